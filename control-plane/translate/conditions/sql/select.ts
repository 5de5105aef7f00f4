import { PosternError } from '../../../../shared/errors.ts'
import { limits } from '../../../../shared/limits.ts'
import { valueType, type EngineName, type SchemaDocument } from '../../../../shared/schema/schema.ts'
import { dialects, quoteTable } from '../../../../shared/sql/dialect.ts'
import { unusedName } from '../../rules/print/scope.ts'
import { all, printFilter } from './filter.ts'
import { idioms } from './idioms.ts'
import { printOrder, sortKeys, totalOrder, type Key } from './order.ts'
import type { JoinRequest, TableQuery } from './request.ts'
import { joinPairs, referencesOf, resolve, sourceOf, type Reference, type Source } from './sources.ts'

/** A query whose names have been checked, in pieces of SQL. */
export interface Select {
  engine: EngineName
  columns: string[]
  from: string
  where: string[]
  /** The order that was asked for. */
  sorted: Key[]
  /** That order, extended so that it can be paged through. */
  keys: Key[]
}

export function planSelect(query: TableQuery, schema: SchemaDocument): Select {
  const engine = schema.default_engine.type
  const first = sourceOf(query, [], schema)
  const sources = [first]
  const from = [printSource(first)]
  for (const join of query.joins ?? []) {
    const source = sourceOf(join, sources, schema, !join.inner)
    from.push(printJoin(join, source, sources))
    sources.push(source)
  }
  const shown = query.columns?.map((key) => resolve(key, sources)) ?? sources.flatMap(referencesOf)
  const sorted = sortKeys(query.sort, sources)
  return {
    engine,
    columns: printColumns(shown, first),
    from: from.join('\n'),
    where: query.condition ? [printFilter(query.condition, sources)] : [],
    sorted,
    keys: totalOrder(sorted, sources, shown, engine),
  }
}

const printSource = ({ engine, table, alias }: Source) => `${quoteTable(engine, table.name)} AS ${alias}`

function printJoin(join: JoinRequest, source: Source, earlier: Source[]): string {
  const { identifier } = dialects[source.engine]
  const nullable = source.optional ? idioms[source.engine].nullable : undefined
  const columns = referencesOf(source).map(({ sql, field }) => {
    const { type } = valueType(field)
    return `${nullable && type !== 'array' && type !== 'object' ? nullable(sql) : sql} AS ${identifier(field.name)}`
  })
  const where = join.condition ? ` WHERE ${printFilter(join.condition, [source])}` : ''
  const rows =
    nullable || where
      ? `(SELECT ${columns.join(', ')} FROM ${printSource(source)}${where}) AS ${source.alias}`
      : printSource(source)
  const pairs = joinPairs(join, source, earlier).map(([left, right]) => `${left.sql} = ${right.sql}`)
  return `${source.optional ? 'LEFT' : 'INNER'} JOIN ${rows} ON ${pairs.join(' AND ')}`
}

/** A joined table's columns are headed `alias_column`: not every engine takes a dot, or the same heading twice. */
function printColumns(shown: Reference[], first: Source): string[] {
  const headings: string[] = []
  return shown.map(({ source, field, sql }) => {
    const prefix = source === first ? '' : `${source.name.replace(/[^\p{L}\p{N}]/gu, '_')}_`
    const heading = unusedName(prefix + field.name, headings)
    headings.push(heading)
    return `${sql} AS ${dialects[source.engine].identifier(heading)}`
  })
}

interface Window {
  order: Key[]
  backward?: boolean
  limit?: number
  offset?: number
}

export function printSelect({ columns, from, where }: Select, window: Window): string {
  const { order, backward = false, limit, offset } = window
  const sql = [
    `SELECT ${columns.join(', ')}`,
    `FROM ${from}`,
    where.length > 0 && `WHERE ${all(where)}`,
    order.length > 0 && `ORDER BY ${printOrder(order, backward)}`,
    limit && `LIMIT ${limit}`,
    offset && `OFFSET ${offset}`,
  ]
    .filter(Boolean)
    .join('\n')
  if (Buffer.byteLength(sql) <= limits.sqlBytes) return sql
  throw new PosternError('too_large', 'The query comes to more than 256 KiB of SQL. Send fewer or shorter values.')
}
