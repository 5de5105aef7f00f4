import { valueType, type EngineName } from '../../schema/schema.ts'
import { dialects } from '../dialect.ts'
import { isPseudoColumn, passedOnAs, type SourceColumn } from './source.ts'

/** No planner moves a condition from outside below these, since that could change which rows they keep. */
const fences: Record<EngineName, string> = {
  postgres: 'OFFSET 0',
  clickhouse: 'LIMIT 9223372036854775807',
  bigquery: 'LIMIT 9223372036854775807',
}

interface Subquery {
  /** The real table as SQL, with its modifiers. */
  from: string
  columns?: SourceColumn[]
  pseudoColumns: string[]
  conditions: string[]
  isFenced: boolean
}

export function subquerySql(
  engine: EngineName,
  { from, conditions, isFenced, pseudoColumns, columns: all }: Subquery,
): string {
  const { identifier } = dialects[engine]
  const columns = engine === 'bigquery' ? all?.filter(({ name }) => !isPseudoColumn(name)) : all
  const read = [
    ...(columns?.map(({ name }) => identifier(name)) ?? ['*']),
    ...pseudoColumns.map((name) => `${name} AS ${passedOnAs(name)}`),
  ]
  const where = conditions.length > 0 ? ` WHERE ${conditions.map((condition) => `(${condition})`).join(' AND ')}` : ''
  // Only Postgres can select no columns, and the rows can still be counted.
  const list = read.join(', ') || (engine === 'postgres' ? '' : '1')
  const rows = `(SELECT ${list} FROM ${from}${where}${isFenced ? ` ${fences[engine]}` : ''})`
  if (!columns?.some(({ name, as = name, masked }) => masked || as !== name)) return rows

  // Masks and new names get a level of their own: in ClickHouse an alias would stand for the column in WHERE too.
  const shown = columns.map((column) => {
    const value = `postern_rows.${identifier(column.name)}`
    return `${column.masked ? mask(engine, column, value) : value} AS ${identifier(column.as ?? column.name)}`
  })
  return `(SELECT ${[...shown, ...pseudoColumns.map(passedOnAs)].join(', ')} FROM ${rows} AS postern_rows)`
}

/** Of the column's type, so that the query still compiles, and the same in every row. */
function mask(engine: EngineName, column: SourceColumn, value: string): string {
  const type = column.type && valueType(column.type)
  if (type?.type === 'string' && !type.opaque) return engine === 'postgres' ? "CAST('***' AS text)" : "'***'"
  const cannotBeNull = engine === 'clickhouse' && (!type || type.type === 'array' || type.type === 'object')
  return cannotBeNull ? `defaultValueOfArgumentType(${value})` : `CASE WHEN FALSE THEN ${value} END`
}
