import type { Result, Value } from '../../../../shared/result.ts'

/** About 12,000 tokens of data: clients refuse or cut a much longer result, and it crowds out the conversation. */
const outputBytes = 40_000
const textCharacters = 2000
const mostColumns = 200

export type Budget = ReturnType<typeof createBudget>

const sizeOf = (value: unknown) => Buffer.byteLength(JSON.stringify(value)) + 1

/** The room in one tool result. It notes every cut that it makes, since a model takes what it sees for the whole. */
export function createBudget() {
  let left = outputBytes
  const cuts = new Set<string>()

  function text(whole: string, most = textCharacters): string {
    if (whole.length <= most) return whole
    cuts.add('Long texts were shortened. Each ends in "…[cut: N more characters]".')
    const kept = whole.slice(0, most).replace(/\p{Surrogate}$/u, '')
    return `${kept}…[cut: ${whole.length - kept.length} more characters]`
  }

  /** An array or an object that is too long becomes the start of its JSON. */
  function cell(value: Value): Value {
    if (typeof value === 'string') return text(value)
    const json = JSON.stringify(value)
    return json.length > textCharacters ? text(json) : value
  }

  /** The first items that fit in `share` of the room that is left. `say` words the cut, given how many are shown. */
  function list<Item, Shown>(
    items: Item[],
    show: (item: Item) => Shown,
    say: (count: number) => string,
    share = 1,
  ): Shown[] {
    const floor = left * (1 - share)
    const shown: Shown[] = []
    for (const item of items) {
      const next = show(item)
      const size = sizeOf(next)
      if (left - size < floor) break
      left -= size
      shown.push(next)
    }
    if (shown.length < items.length) cuts.add(say(shown.length))
    return shown
  }

  function result(whole: Omit<Result, 'stats'>, subject = 'The result', share = 1) {
    const sayColumns = (count: number) =>
      `${subject} shows the first ${count} of ${whole.columns.length} columns. Select those that you need.`
    const sayRows = (count: number) =>
      `${subject} shows the first ${count} of the ${whole.rowCount} rows read, as no more fit. Aggregate, or select fewer columns.`

    const some = whole.columns.slice(0, mostColumns)
    const columns = list(some, ({ name, type }) => ({ name, type }), sayColumns, share / 2)
    if (columns.length < whole.columns.length) cuts.add(sayColumns(columns.length))
    const rows = list(whole.rows, (row) => row.slice(0, columns.length).map(cell), sayRows, share)
    if (whole.truncated) {
      cuts.add(`${subject} has more than the ${whole.rowCount} rows read. Aggregate, filter, or raise maxRows.`)
    }
    return { columns, rows, rowCount: rows.length, truncated: whole.truncated || rows.length < whole.rowCount }
  }

  return { text, list, result, note: (cut: string) => void cuts.add(cut), cuts: () => [...cuts] }
}
