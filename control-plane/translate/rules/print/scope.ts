import type { EngineName, Table } from '../../../../shared/schema/schema.ts'
import { tableNameParts } from '../../../../shared/schema/table-name.ts'
import { dialects } from '../../../../shared/sql/dialect.ts'
import type { Query } from '../query/query.ts'
import type { Column } from '../schema/columns.ts'
import { reservedWords, spellings } from './spellings.ts'
import { qualify } from './sql-text.ts'

/** Whom the SQL is for. */
export interface Target {
  engine: EngineName
  timeZone: string
}

/** How one query, or subquery, refers to its tables. */
export interface Scope extends Target {
  query: Query
  aliases: Map<Table, string>
  /** Whether columns carry their table's name. */
  qualified: boolean
}

/** Quotes a name only where it must. */
export function identifier(name: string, { engine }: Target): string {
  const plain = spellings[engine].plainName.test(name) && !reservedWords.has(name.toLowerCase())
  return plain ? name : dialects[engine].identifier(name)
}

const shortName = (table: Table) => tableNameParts(table.name).at(-1) ?? table.name

/** The name itself, or else with the first number that sets it apart. */
export function unusedName(name: string, taken: Iterable<string>): string {
  const used = new Set([...taken].map((each) => each.toLowerCase()))
  let candidate = name
  for (let number = 2; used.has(candidate.toLowerCase()); number++) candidate = `${name}_${number}`
  return candidate
}

/** The names of the query's tables and of all their columns. */
export const namesIn = ({ from, joins }: Query) =>
  [from, ...joins.map(({ table }) => table)].flatMap(({ name, fields }) => [name, ...fields.map((field) => field.name)])

/** `outer` is the scope that the query's conditions will refer to, if any. */
export function scopeOf(query: Query, { engine, timeZone }: Target, outer?: Scope): Scope {
  const aliases = new Map<Table, string>()
  for (const table of [query.from, ...query.joins.map((join) => join.table)]) {
    const name = shortName(table).replace(/_?\*$/, '')
    aliases.set(table, unusedName(name, [...aliases.values(), ...(outer?.aliases.values() ?? [])]))
  }
  // In BigQuery, a bare name that is both a table's and a column's means the table.
  const shadowed =
    engine === 'bigquery' &&
    query.from.fields.some(({ name }) => name.toLowerCase() === aliases.get(query.from)?.toLowerCase())
  return { engine, timeZone, query, aliases, qualified: aliases.size > 1 || outer !== undefined || shadowed }
}

export function printAlias(table: Table, scope: Scope): string {
  return identifier(scope.aliases.get(table) ?? shortName(table), scope)
}

export function printTable(table: Table, scope: Scope): string {
  const name = tableNameParts(table.name)
    .map((part) => identifier(part, scope))
    .join('.')
  return scope.aliases.get(table) === shortName(table) ? name : `${name} AS ${printAlias(table, scope)}`
}

export function printColumn({ table, field }: Column, scope: Scope): string {
  return `${scope.qualified ? `${printAlias(table, scope)}.` : ''}${identifier(field.name, scope)}`
}

/** SQL that a person wrote over one table's columns, which a join must not make ambiguous. */
export function printFragment(sql: string, table: Table, scope: Scope): string {
  const prefix = scope.qualified ? `${printAlias(table, scope)}.` : ''
  return qualify(
    sql,
    table.fields.map(({ name }) => name),
    prefix,
    scope.engine,
  )
}
