import type { Result, Value } from '../../shared/result.ts'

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

function titleOf(name: string): string {
  // The names that Postgres and BigQuery give to an unnamed expression.
  if (/^(\?column\?|f\d+_)$/.test(name)) return 'result'
  const words = name.replace(/(\p{Ll})(\p{Lu})/gu, '$1 $2').replace(/_+|\(\)$/g, ' ')
  return words.trim().toLowerCase() || 'result'
}
