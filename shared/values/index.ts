import { limits as contractLimits } from '../limits.ts'
import type { ColumnValue, DatabaseOperations, ValueLookUp, ValueLookUps } from '../operations.ts'
import { maxValueLength } from './column.ts'
import { findMatches } from './match.ts'
import { completions, holds, nearestValues } from './nearest.ts'
import { createReadings, type Limits, type Source } from './readings.ts'

export interface ValueIndex extends Pick<DatabaseOperations, 'matchValues' | 'lookUpValues' | 'completeValues'> {
  /** Stops the scans under way and frees the memory. */
  close(): void
}

export interface ValueIndexOptions extends Partial<Limits> {
  /** How long a request waits for values that are being read. Default 3 s. */
  waitMs?: number
}

const isText = (wanted: ValueLookUp): wanted is ColumnValue => wanted.value !== null

/** Up to this many tables are read in full for one request; more are surveyed. */
const maxStudied = 60
const maxLookUps = 200
const maxCompletions = 100

/** The text values of one database, read lazily through `sample` and kept in memory only. */
export function createValueIndex(source: Source, options: ValueIndexOptions = {}): ValueIndex {
  const { memoryBytes = 32 * 1024 * 1024, scanRows = 100_000, scanMs = 15_000, staleMs = 30_000 } = options
  const { waitMs = 3000, now = () => performance.now() } = options
  const limits = { memoryBytes, scanRows, scanMs, staleMs, now }
  const readings = createReadings(source, limits)

  /** Starts reading what is due, and gives the tables that have text, once their names are known. */
  async function prepare(named: string[], wait: Wait): Promise<string[] | undefined> {
    const outline = await wait(readings.outline(named))
    if (!outline) return undefined
    let tables = named.length > 0 ? [...new Set(named)].filter((table) => outline.has(table)) : [...outline.keys()]
    if (tables.length <= maxStudied) {
      await wait(Promise.all(readings.study(tables)))
      return tables
    }
    // A view can cost any amount to read, and mostly repeats its tables.
    if (named.length === 0) tables = tables.filter((table) => !outline.get(table)?.computed)
    const scans = readings.survey(tables)
    if (!tables.every(readings.get)) await wait(Promise.all(scans))
    return tables
  }

  const columnOf = ({ table, column }: Omit<ColumnValue, 'value'>) => readings.get(table)?.columns.get(column)

  async function lookUp(wanted: ColumnValue, askedAt: number): Promise<ValueLookUps[number]> {
    const column = columnOf(wanted)
    if (!column || wanted.value.length > maxValueLength) return { nearest: [] }
    if (holds(column, wanted.value)) return { held: true, nearest: [] }
    const isCertain = column.complete && wasReadSince(wanted.table, askedAt)
    return { ...(isCertain && { held: false }), nearest: await nearestValues(column, wanted.value) }
  }

  const wasReadSince = (table: string, time: number) => (readings.get(table)?.startedAt ?? -Infinity) >= time

  return {
    async matchValues({ text, tables: named }, signal) {
      const tables = await prepare(named, patience(waitMs, signal))
      const columns = (tables ?? []).flatMap((table) =>
        Array.from(readings.get(table)?.columns ?? [], ([column, values]) => ({ table, column, values })),
      )
      const matches = findMatches(text.slice(0, contractLimits.questionCharacters), columns)
      const unread = (tables ?? []).filter((table) => readings.get(table)?.failed)
      return {
        matches,
        index: tables?.every(readings.get) ? 'ready' : 'building',
        ...(unread.length > 0 && { unread }),
      }
    },

    async lookUpValues(values, signal) {
      if (values.length === 0) return []
      const askedAt = now()
      const wait = patience(waitMs, signal)
      const wanted = values.slice(0, maxLookUps)
      const texts = wanted.filter(isText)
      const nulls = wanted.map((one) => (isText(one) ? undefined : readings.holdsNull(one.table, one.column)))
      if (texts.length > 0) await prepare([...new Set(texts.map(({ table }) => table))], wait)

      // A row may have come a moment ago, so only a scan made for this request can say that a value is missing.
      const doubted = texts.filter((one) => {
        const column = columnOf(one)
        return column?.complete && !wasReadSince(one.table, askedAt) && !holds(column, one.value)
      })
      await wait(Promise.all([...new Set(doubted.map(({ table }) => table))].map(readings.reread)))

      const results: ValueLookUps = []
      for (const [index, one] of wanted.entries()) {
        signal.throwIfAborted()
        results.push(isText(one) ? await lookUp(one, askedAt) : { held: await wait(nulls[index]), nearest: [] })
      }
      return values.map((_, index) => results[index] ?? { nearest: [] })
    },

    async completeValues({ prefix, limit, ...place }, signal) {
      await prepare([place.table], patience(waitMs, signal))
      const column = columnOf(place)
      return column ? completions(column, prefix, Math.min(limit, maxCompletions)) : []
    },

    close: () => readings.close(),
  }
}

type Wait = <T>(work: Promise<T> | undefined) => Promise<T | undefined>

/** Waits for one piece of work after another, `ms` in all. Work that is not waited for goes on, for the next request. */
function patience(ms: number, signal: AbortSignal): Wait {
  signal.throwIfAborted()
  const deadline = performance.now() + ms
  return async (work) => {
    let stop = () => {}
    const stopped = new Promise<undefined>((resolve) => (stop = () => resolve(undefined)))
    const timer = setTimeout(stop, Math.max(0, deadline - performance.now()))
    signal.addEventListener('abort', stop)
    try {
      const result = await Promise.race([work, stopped])
      signal.throwIfAborted()
      return result
    } finally {
      clearTimeout(timer)
      signal.removeEventListener('abort', stop)
    }
  }
}
