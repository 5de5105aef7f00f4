import type { Value } from '../../shared/result.ts'
import { mainMeasure, rolesOf, type RoleColumn, type Rows } from './roles.ts'
import { compareNumbers, isFinite } from './statistics.ts'

const listed = 5
const longestCell = 80

/** Says what a result holds, and nothing that the rows in hand do not prove. */
export function sentenceOf(result: Rows): string {
  const { rows, truncated } = result
  const columns = rolesOf(result)
  if (rows.length === 0) return 'No rows match.'
  if (rows.length === 1 && !truncated) return aboutOneRow(columns)

  const count = truncated ? `More than ${rows.length} ${rows.length === 1 ? 'row' : 'rows'}` : `${rows.length} rows`
  const { names, separator } = namingColumns(columns)
  const measure = mainMeasure(columns.filter((column) => !names.includes(column)))
  const nameOf = (row: number) => names.map((column) => cellText(column, row)).join(separator)
  const isBreakdown = measure !== undefined && columns.length <= 4
  const what = isBreakdown ? capitalized(`${measure.title} by ${names.map(({ title }) => title).join(' and ')}`) : count

  if (isBreakdown && rows.length > listed && !truncated) {
    const extremes = aboutExtremes(measure, nameOf)
    if (extremes) return `${what}: of these ${count}, ${extremes}.`
  }
  const items = rows
    .slice(0, listed)
    .map((_, row) => (isBreakdown ? `${nameOf(row)} (${cellText(measure, row)})` : nameOf(row)))
  const isAll = rows.length <= listed && !truncated
  return withStop(`${what}${isAll ? ': ' : ', starting with '}${inWords(items)}`)
}

/** Follows any sentence about a result that was cut off, whoever wrote it. */
export function cutOffNotice({ rows, truncated }: Rows): string | undefined {
  if (!truncated) return undefined
  return `The result was cut off: only the first ${rows.length === 1 ? 'row is' : `${rows.length} rows are`} shown.`
}

/** What a reader would call a row by: its first label, and a second where one does not tell the rows apart. */
function namingColumns(columns: RoleColumn[]): { names: RoleColumn[]; separator: string } {
  const [first, second] = columns.filter(({ role }) => role === 'label' || role === 'time' || role === 'period')
  if (!first) return { names: columns.slice(0, 1), separator: '' }
  if (second && /first ?name$/.test(first.title) && /(last ?|sur)name$/.test(second.title))
    return { names: [first, second], separator: ' ' }
  const start = first.values.slice(0, 50)
  return { names: second && new Set(start).size < start.length ? [first, second] : [first], separator: ' / ' }
}

function aboutOneRow(columns: RoleColumn[]): string {
  const [only] = columns
  if (only && columns.length === 1) {
    return only.values[0] === null
      ? `There is no value for the ${only.title}.`
      : withStop(`The ${only.title} is ${cellText(only, 0)}`)
  }
  const facts = columns.slice(0, 6).map((column) => `${column.title} is ${cellText(column, 0)}`)
  const more = columns.length - facts.length
  return withStop(
    `One row: ${inWords(more > 0 ? [...facts, `${more} more ${more === 1 ? 'column' : 'columns'}`] : facts)}`,
  )
}

function aboutExtremes(measure: RoleColumn, nameOf: (row: number) => string): string | undefined {
  const present = measure.values.filter((value) => value !== null)
  if (!present.every(isFinite)) return undefined
  const sorted = present.toSorted(compareNumbers)
  const [lowest, highest] = [sorted[0], sorted.at(-1)]
  if (lowest === undefined || highest === undefined || compareNumbers(lowest, highest) === 0) return undefined
  const describe = (extreme: number | string) => {
    const holders = measure.values.flatMap((value, row) =>
      isFinite(value) && compareNumbers(value, extreme) === 0 ? row : [],
    )
    const [row = 0] = holders
    return `${cellText(measure, row)} (${holders.length === 1 ? nameOf(row) : `${holders.length} rows`})`
  }
  return `the highest is ${describe(highest)} and the lowest is ${describe(lowest)}`
}

function cellText({ values, role, title }: RoleColumn, row: number): string {
  const value: Value = values[row] ?? null
  if (value === null || value === '') return value === null ? 'null' : '""'
  const text = typeof value === 'object' ? JSON.stringify(value) : String(value)
  if (role === 'time') return timeText(text, title)
  if (role === 'measure' && isFinite(value)) return numberText(text)
  const characters = [...text.slice(0, 4 * longestCell).replace(/\s+/g, ' ')]
  return characters.length > longestCell ? `${characters.slice(0, longestCell).join('')}…` : characters.join('')
}

/** A year or a month comes as its first midnight. */
function timeText(text: string, title: string): string {
  const date = text.replace(/T00:00:00(\.0+)?Z?$/, '')
  if (title.endsWith('year')) return date.replace(/^(\d{4})-01-01$/, '$1')
  return title.endsWith('month') ? date.replace(/^(\d{4}-\d\d)-01$/, '$1') : date
}

/** Digits as they are, so that they can be found in the table, except for the long tail of a quotient. */
function numberText(text: string): string {
  const exact = /^-?\d+\.\d+$/.test(text) ? text.replace(/\.?0+$/, '') : text
  const size = Math.abs(Number(exact))
  if (!/\.\d{7,}$/.test(exact) || size >= 1e12) return exact
  const rounded = Number(size >= 1 ? Number(exact).toFixed(2) : Number(exact).toPrecision(3))
  return rounded === Number(exact) ? exact : `about ${rounded}`
}

const inWords = (items: string[]) => new Intl.ListFormat('en-GB').format(items)

const capitalized = (text: string) => text.replace(/^./u, (first) => first.toUpperCase())

const withStop = (sentence: string) => (/[.!?…]$/.test(sentence) ? sentence : `${sentence}.`)
