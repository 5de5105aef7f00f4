import type { Result, Value } from '../../shared/result.ts'
import { partCamelCase } from '../catalog/words.ts'

export type Rows = Pick<Result, 'columns' | 'rows' | 'truncated'>

/** What a column is to a reader. A number is not always a quantity: nobody wants the sum of years or of ids. */
export type Role = 'measure' | 'time' | 'period' | 'label' | 'id' | 'other'

export interface RoleColumn {
  index: number
  name: string
  /** The name as words. */
  title: string
  role: Role
  values: Value[]
}

export function rolesOf({ columns, rows }: Rows): RoleColumn[] {
  return columns.map(({ name, kind }, index) => {
    const title = titleOf(name)
    const values = rows.map((row) => row[index] ?? null)
    const role = (): Role => {
      if (kind === 'date' || kind === 'datetime') return 'time'
      if (kind === 'json') return 'other'
      if (/(^| )(id|uuid|key)$/.test(title) || (kind === 'number' && isFoldedId(title))) return 'id'
      const isPeriod = /(^| )(year|yr|quarter|month|week|day|hour|date)$/.test(title) && !isAggregate(title)
      if (isPeriod && (kind !== 'number' || values.every((value) => Number.isInteger(value ?? 0)))) return 'period'
      return kind === 'number' ? 'measure' : 'label'
    }
    return { index, name, title, role: role(), values }
  })
}

/** The quantity that a result is about: the one that it is sorted by, or else the last. */
export function mainMeasure(columns: RoleColumn[]): RoleColumn | undefined {
  const measures = columns.filter(({ role }) => role === 'measure')
  const isSorted = ({ values }: RoleColumn) => {
    const steps = values.slice(1).map((value, row) => Math.sign(Number(value) - Number(values[row])))
    return steps.includes(1) !== steps.includes(-1)
  }
  return measures.findLast(isSorted) ?? measures.at(-1)
}

/** Postgres folds `CustomerId` into one word, which ends as few ordinary words do. */
const isFoldedId = (title: string) =>
  /^\w{3,}id$/.test(title) && !/(paid|valid|void|liquid|bid|grid|said|fluid)$/.test(title)

const isAggregate = (title: string) => /\b(per|count|sum|total|avg|average|this|last)\b/.test(title)

/** How SQL's abbreviations are read out at the start of a name, as in `avg_price`. */
const spelledOut = new Map(Object.entries({ sum: 'sum of', avg: 'average', min: 'minimum', max: 'maximum' }))

function titleOf(name: string): string {
  // The names that Postgres and BigQuery give to an unnamed expression.
  if (/^(\?column\?|f\d+_)$/.test(name)) return 'result'
  const words = partCamelCase(name)
    .replace(/_+|\(\)$/g, ' ')
    .trim()
    .toLowerCase()
  return words.replace(/^\w+(?= (?!of ))/, (first) => spelledOut.get(first) ?? first) || 'result'
}
