import { z } from 'zod'
import type { Result, ResultColumn, Value } from '../../shared/result.ts'

const scalar = z.union([z.number(), z.string()])
type Scalar = z.infer<typeof scalar>

export const columnStatistics = z
  .object({
    column: z.string(),
    count: z.int().describe('Of values that are not null.'),
    nulls: z.int(),
    distinct: z.int(),
    min: scalar.optional(),
    max: scalar.optional(),
    sum: scalar.optional().describe('Exact unless the column is floating-point; a string when no double holds it.'),
    mean: z.number().optional(),
    median: z.number().optional(),
  })
  .describe('Of one column, over the rows that were returned.')
export type ColumnStatistics = z.infer<typeof columnStatistics>

export function statisticsOf({ columns, rows }: Pick<Result, 'columns' | 'rows'>): ColumnStatistics[] {
  return columns.map((column, index) => {
    const values = rows.map((row) => row[index] ?? null).filter((value) => value !== null)
    const distinct = new Set(values.map((value) => (typeof value === 'object' ? JSON.stringify(value) : value))).size
    const counts = { column: column.name, count: values.length, nulls: rows.length - values.length, distinct }
    if (column.kind === 'number') return { ...counts, ...ofNumbers(values.filter(isFinite), column) }
    return ['date', 'time', 'datetime'].includes(column.kind) ? { ...counts, ...ofTimes(values) } : counts
  })
}

/** `NaN` and the infinities arrive as strings, like the numbers that a double cannot hold. */
export const isFinite = (value: Value | undefined): value is Scalar =>
  typeof value === 'number' || (typeof value === 'string' && /^-?\d+(\.\d+)?(e[-+]?\d+)?$/i.test(value))

export function compareNumbers(a: Scalar, b: Scalar): number {
  if (a === b) return 0
  return Number(a) - Number(b) || Math.sign(Number(add(decimalOf(a), negated(decimalOf(b))).units))
}

function ofNumbers(values: Scalar[], { type }: ResultColumn): Partial<ColumnStatistics> {
  if (values.length === 0) return {}
  const sorted = values.toSorted(compareNumbers)
  const total = values.map(decimalOf).reduce(add)
  const approximate = Number(textOf(total))
  const middle = (sorted.length - 1) / 2
  const range = { min: sorted[0], max: sorted.at(-1) }
  if (!Number.isFinite(approximate)) return range
  return {
    ...range,
    sum: /float|double|real/i.test(type) ? approximate : asValue(total),
    mean: approximate / values.length,
    median: Number(sorted[Math.floor(middle)]) / 2 + Number(sorted[Math.ceil(middle)]) / 2,
  }
}

function ofTimes(values: Value[]): Partial<ColumnStatistics> {
  // Without the Z, which would sort a whole second after its own fractions.
  const key = (time: string) => time.replace(/Z$/, '')
  const sorted = values.filter((value) => typeof value === 'string').sort((a, b) => (key(a) < key(b) ? -1 : 1))
  return sorted.length > 0 ? { min: sorted[0], max: sorted.at(-1) } : {}
}

/** `units` × 10 to the power of −`scale`. */
interface Decimal {
  units: bigint
  scale: number
}

function decimalOf(value: Scalar): Decimal {
  const [digits = '', exponent = 0] = String(value).split(/e/i)
  const [whole, fraction = ''] = digits.split('.')
  const scale = fraction.length - Number(exponent)
  return { units: BigInt(whole + fraction) * 10n ** BigInt(Math.max(0, -scale)), scale: Math.max(0, scale) }
}

const negated = ({ units, scale }: Decimal) => ({ units: -units, scale })

function add(a: Decimal, b: Decimal): Decimal {
  const scale = Math.max(a.scale, b.scale)
  return { units: a.units * 10n ** BigInt(scale - a.scale) + b.units * 10n ** BigInt(scale - b.scale), scale }
}

function textOf({ units, scale }: Decimal): string {
  const digits = String(units < 0n ? -units : units).padStart(scale + 1, '0')
  const point = digits.length - scale
  const fraction = digits.slice(point).replace(/0+$/, '')
  return `${units < 0n ? '-' : ''}${digits.slice(0, point)}${fraction && `.${fraction}`}`
}

/** By the API's rule: a number when a double holds it exactly. */
function asValue(decimal: Decimal): Scalar {
  const text = textOf(decimal)
  const fits = text.includes('.') ? text.replace(/^[-0.]+|\./g, '').length <= 15 : Number.isSafeInteger(Number(text))
  return fits ? Number(text) : text
}
