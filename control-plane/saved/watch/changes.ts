import { PosternError, type Notice } from '../../../shared/errors.ts'
import type { Result, ResultColumn, Value } from '../../../shared/result.ts'

/** A result as it is compared. Rows are JSON text, which is compact and compares in one step. */
export interface Picture {
  columns: ResultColumn[]
  rows: string[]
  truncated: boolean
  warnings?: Notice[]
}

/** `data` is JSON text, since many watchers are sent the same. */
export interface Update {
  event: 'result' | 'changes'
  data: string
}

export const pictureOf = ({ columns, rows, truncated, warnings }: Result): Picture => ({
  columns,
  rows: rows.map((row) => JSON.stringify(row)),
  truncated,
  warnings,
})

const areEqual = (one: string[], other: string[]) =>
  one.length === other.length && one.every((each, index) => each === other[index])

const haveSameColumns = (one: Picture, other: Picture) => JSON.stringify(one.columns) === JSON.stringify(other.columns)

/** With no ORDER BY an engine may shuffle its rows on every run, which is no change. */
export function isSamePicture(one: Picture, other: Picture, isOrdered: boolean): boolean {
  if (one.truncated !== other.truncated || !haveSameColumns(one, other)) return false
  return areEqual(one.rows, other.rows) || (!isOrdered && areEqual(one.rows.toSorted(), other.rows.toSorted()))
}

function placesOf(key: string[], columns: ResultColumn[]): number[] {
  const names = columns.map(({ name }) => name)
  return key.map((name) => {
    const place = names.indexOf(name)
    if (place >= 0 && place === names.lastIndexOf(name)) return place
    const fault = place < 0 ? 'is not a column of the result' : 'names more than one column'
    throw new PosternError('invalid_request', `The key "${name}" ${fault}. The columns are ${names.join(', ')}.`)
  })
}

function rowsByKey({ rows }: Picture, places: number[]): Map<string, string> {
  return new Map(
    rows.map((row) => {
      const values = JSON.parse(row) as Value[]
      return [JSON.stringify(places.map((place) => values[place])), row]
    }),
  )
}

const truncated: Notice = {
  code: 'truncated',
  message: 'The query has more rows than maxRows. These are the first, and a change in the others is not seen.',
}
const duplicateKey: Notice = {
  code: 'duplicate_key',
  message: 'Several rows have the same key, so the whole result is sent in place of changes.',
}

const array = (items: Iterable<string>) => `[${[...items].join(',')}]`

/**
 * What takes a watcher from one picture to the next. Changes are sent only when they tell the whole truth: a row that
 * slips past the cap has not been deleted, and a key that two rows share identifies neither.
 */
export function updateBetween(before: Picture | undefined, after: Picture, key: string[], isOrdered: boolean): Update {
  const places = placesOf(key, after.columns)
  const now = key.length > 0 ? rowsByKey(after, places) : undefined
  const warnings = [
    ...(after.truncated ? [truncated] : []),
    ...(now && now.size < after.rows.length ? [duplicateKey] : []),
  ]
  const rowCount = after.rows.length

  const isComparable = now && before && warnings.length === 0 && !before.truncated && haveSameColumns(before, after)
  const then = isComparable ? rowsByKey(before, places) : undefined
  if (!now || !then || then.size !== before?.rows.length) {
    warnings.push(...(after.warnings ?? []))
    const rest = { columns: after.columns, rowCount, truncated: after.truncated, warnings, key: now && places }
    return { event: 'result', data: `{"rows":${array(after.rows)},${JSON.stringify(rest).slice(1)}` }
  }

  const inserts = [...now].filter(([id]) => !then.has(id))
  const updates = [...now].filter(([id, row]) => then.has(id) && then.get(id) !== row)
  const deletes = [...then].filter(([id]) => !now.has(id))
  const lists = Object.entries({ inserts, updates, deletes }).map(
    ([name, entries]) => `"${name}":${array(entries.map(([, row]) => row))}`,
  )
  const appended = [...[...then.keys()].filter((id) => now.has(id)), ...inserts.map(([id]) => id)]
  if (isOrdered && !areEqual(appended, [...now.keys()])) lists.push(`"order":${array(now.keys())}`)
  return { event: 'changes', data: `{${lists.join(',')},"rowCount":${rowCount}}` }
}
