import type { Shapes } from '../api/client.ts'

type Column = Shapes['Column']

/** A value exactly as it arrived: nothing is rounded, grouped or moved to another time zone. */
export const textOf = (value: unknown): string =>
  value === null ? 'null' : typeof value === 'string' ? value : JSON.stringify(value)

/** In characters, judged by some 200 rows from all through the result. */
export function widthOf(column: Column, index: number, rows: unknown[][]): number {
  const stride = Math.ceil(rows.length / 200)
  const lengths = rows.filter((_, at) => at % stride === 0).map((row) => textOf(row[index]).length + 1)
  return Math.min(44, Math.max(6, column.name.length + 2, ...lengths))
}

const collator = new Intl.Collator()
const byCodePoint = (a: string, b: string) => (a < b ? -1 : a > b ? 1 : 0)

function compareNumbers(a: string, b: string): number {
  const [x, y] = [Number(a), Number(b)]
  // As in Postgres, NaN is the largest.
  if (Number.isNaN(x) || Number.isNaN(y)) return Number(Number.isNaN(x)) - Number(Number.isNaN(y))
  if (x !== y) return x < y ? -1 : 1
  // Two 64-bit integers or long decimals can be one double. Their digits tell them apart.
  return (x < 0 ? -1 : 1) * (a.search(/\.|$/) - b.search(/\.|$/) || byCodePoint(a, b))
}

/** Without its `Z`, a whole second comes before its fractions. */
const compareTimes = (a: string, b: string) => byCodePoint(a.replace(/Z$/, ''), b.replace(/Z$/, ''))

const comparisons: Partial<Record<Column['kind'], (a: string, b: string) => number>> = {
  number: compareNumbers,
  datetime: compareTimes,
  time: compareTimes,
}

export interface Order {
  index: number
  kind: Column['kind']
  direction: 'ascending' | 'descending'
}

/** Nulls come last, in both directions. */
export function sorted(rows: unknown[][], { index, kind, direction }: Order): unknown[][] {
  const compare = comparisons[kind] ?? collator.compare
  const sign = direction === 'ascending' ? 1 : -1
  const keyed = rows.filter((row) => row[index] !== null).map((row) => ({ row, key: textOf(row[index]) }))
  keyed.sort((a, b) => sign * compare(a.key, b.key))
  return keyed.map(({ row }) => row).concat(rows.filter((row) => row[index] === null))
}
