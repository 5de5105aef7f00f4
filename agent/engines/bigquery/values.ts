import { z } from 'zod'
import type { ResultPart } from '../../../shared/result.ts'
import { writeJson } from '../json/document.ts'
import { fitsDouble } from '../json/number.ts'
import { RowWriter } from '../json/row-writer.ts'
import { Rows, unreadable } from './reply.ts'
import type { FieldSchema } from './types.ts'

/** Each row is `{f: [{v: …}, …]}`. They are checked as they are written, rather than copied by a parser first. */
export const rows = z.instanceof(Rows).default(() => new Rows())

/** Gives a cell's value as JSON. */
type Encode = (value: unknown) => string

const shortDecimal = /^(?=.{1,15}$)-?(?:0|[1-9]\d*)(?:\.\d+)?$/
const exact = (text: string) => (shortDecimal.test(text) || fitsDouble(text) ? text : JSON.stringify(text))
const withoutLastZeros = (text: string) => (text.includes('.') ? text.replace(/\.?0*$/, '') : text)

/** BigQuery sends every scalar as text. These give its JSON; any other type is a string as it came. */
const scalars = new Map<string, (text: string, field: FieldSchema) => string>([
  ['INT64', exact],
  ['NUMERIC', exact],
  ['BIGNUMERIC', exact],
  ['FLOAT64', float],
  ['JSON', document],
  ['BOOL', (text) => String(text === 'true')],
  ['TIME', (text) => JSON.stringify(withoutLastZeros(text))],
  ['DATETIME', (text) => JSON.stringify(withoutLastZeros(text))],
  ['TIMESTAMP', (text) => `"${instant(text)}"`],
  ['INTERVAL', (text) => JSON.stringify(interval(text))],
  ['RANGE', (text, field) => JSON.stringify(range(text, field))],
])

/** Rows as the contract has them, in batches. */
export function* encodeRows(fields: FieldSchema[], page: Iterable<unknown>): Generator<ResultPart> {
  const out = new RowWriter()
  const encodeCells = recordOf(fields, () => '')
  for (const row of page) {
    out.text(`[${encodeCells(row)}]`)
    out.endRow()
    if (out.isFull) yield { type: 'rows', ...out.take() }
  }
  if (out.count > 0) yield { type: 'rows', ...out.take() }
}

export function cellsOf(row: unknown, count: number): unknown[] {
  const cells = typeof row === 'object' && row !== null && 'f' in row ? row.f : undefined
  if (!Array.isArray(cells) || cells.length !== count) throw unreadable()
  return cells
}

function valueOf(cell: unknown): unknown {
  if (typeof cell !== 'object' || cell === null) throw unreadable()
  return 'v' in cell ? cell.v : null
}

function encoderOf(field: FieldSchema): Encode {
  const encode =
    field.mode === 'REPEATED' ? arrayOf(field) : field.type === 'STRUCT' ? structOf(field) : scalarOf(field)
  return (value) => (value === null ? 'null' : encode(value))
}

function arrayOf(field: FieldSchema): Encode {
  const encode = encoderOf({ ...field, mode: undefined })
  return (items) => {
    if (!Array.isArray(items)) throw unreadable()
    return `[${items.map((item) => encode(valueOf(item))).join(',')}]`
  }
}

function structOf({ fields = [] }: FieldSchema): Encode {
  const encodeMembers = recordOf(fields, (name) => `${JSON.stringify(name)}:`)
  return (struct) => `{${encodeMembers(struct)}}`
}

/** The cells of a row or a struct, each after its label, without the brackets. */
function recordOf(fields: FieldSchema[], labelOf: (name: string) => string): Encode {
  const members = fields.map((field) => ({ label: labelOf(field.name), encode: encoderOf(field) }))
  return (record) => {
    const cells = cellsOf(record, members.length)
    return members.map(({ label, encode }, index) => label + encode(valueOf(cells[index]))).join(',')
  }
}

function scalarOf(field: FieldSchema): Encode {
  const toJson = scalars.get(field.type) ?? ((text: string) => JSON.stringify(text))
  return (text) => {
    if (typeof text !== 'string') throw unreadable()
    return toJson(text, field)
  }
}

function document(text: string): string {
  const source = Buffer.from(text)
  const out = new RowWriter()
  writeJson(out, source, 0, source.length)
  return out.reserve(0).toString('utf8', 0, out.length)
}

function float(text: string): string {
  const value = Number(text.replace(/inf$/i, 'Infinity'))
  if (!Number.isFinite(value)) return `"${value}"`
  return Object.is(value, -0) ? '-0' : String(value)
}

/** From microseconds since 1970, which a double cannot count to the year 9999. */
function instant(text: string): string {
  if (!/^-?\d+$/.test(text)) throw unreadable()
  const micros = BigInt(text)
  const fraction = ((micros % 1_000_000n) + 1_000_000n) % 1_000_000n
  const second = new Date(Number((micros - fraction) / 1000n)).toISOString().slice(0, 19)
  return `${withoutLastZeros(`${second}.${String(fraction).padStart(6, '0')}`)}Z`
}

/** From `Y-M D H:M:S` to ISO 8601, as Postgres writes it. One sign covers years and months, and one the time. */
function interval(text: string): string {
  const parts = /^(-?)(\d+)-(\d+) (-?\d+) (-?)(\d+):(\d+):([\d.]+)$/.exec(text)
  if (!parts) throw unreadable()
  const [, dateSign = '', years, months, days, timeSign = '', hours, minutes, seconds] = parts
  const part = (sign: string, amount = '0', unit: string) => (Number(amount) ? sign + Number(amount) + unit : '')
  const date = part(dateSign, years, 'Y') + part(dateSign, months, 'M') + part('', days, 'D')
  const time = part(timeSign, hours, 'H') + part(timeSign, minutes, 'M') + part(timeSign, seconds, 'S')
  return date || time ? `P${date}${time && `T${time}`}` : 'PT0S'
}

/** The bounds of a range of timestamps are microseconds too. */
function range(text: string, { rangeElementType }: FieldSchema): string {
  return rangeElementType?.type === 'TIMESTAMP' ? text.replace(/-?\d+/g, instant) : text
}
