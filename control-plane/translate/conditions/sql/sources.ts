import { closest } from 'fastest-levenshtein'
import type { EngineName, Field, SchemaDocument, Table } from '../../../../shared/schema/schema.ts'
import { tableNameParts } from '../../../../shared/schema/table-name.ts'
import { dialects } from '../../../../shared/sql/dialect.ts'
import { graphOf } from '../../rules/schema/graph.ts'
import { invalid, type JoinRequest, type TableQuery } from './request.ts'

/** One table of a query. */
export interface Source {
  table: Table
  /** What the request calls it. */
  name: string
  /** What the SQL calls it, so that no name from the request gets there. */
  alias: string
  engine: EngineName
  /** A row of the result may have none of its rows. */
  optional: boolean
}

/** A column of a source. */
export interface Reference {
  source: Source
  field: Field
  sql: string
  nullable: boolean
}

function suggestion(typed: string, names: string[]): string {
  return names.length > 0 ? ` Did you mean "${closest(typed.slice(0, 64), names)}"?` : ''
}

/** The first table, then one for each join. Only what the schema shows can be named. */
export function sourceOf(
  { table: tableName, as }: Pick<TableQuery, 'table' | 'as'>,
  earlier: Source[],
  schema: SchemaDocument,
  optional = false,
): Source {
  const { tables } = graphOf(schema)
  const table = tables.get(tableName)
  if (!table) {
    throw invalid(`There is no table "${tableName}".${suggestion(tableName, [...tables.keys()])}`, 'unknown_table')
  }
  const name = as ?? tableNameParts(table.name).at(-1) ?? table.name
  if (earlier.some((source) => source.name === name)) {
    throw invalid(`Two tables are called "${name}". Give one another name with "as".`)
  }
  return { table, name, alias: `t${earlier.length}`, engine: schema.default_engine.type, optional }
}

function referenceTo(source: Source, field: Field): Reference {
  const sql = `${source.alias}.${dialects[source.engine].identifier(field.name)}`
  return { source, field, sql, nullable: source.optional || field.type === 'nullable' }
}

export const referencesOf = (source: Source) => source.table.fields.map((field) => referenceTo(source, field))

/** `alias.column`, or a bare name: that of the first table, or of the only other one that has it. */
export function resolve(key: string, sources: Source[]): Reference {
  const named = (source: Source, name: string) =>
    source.table.fields.filter((field) => field.name === name).map((field) => referenceTo(source, field))
  const qualified = sources.flatMap((source) =>
    key.startsWith(`${source.name}.`) ? named(source, key.slice(source.name.length + 1)) : [],
  )
  const [found, rival] = qualified.length > 0 ? qualified : sources.flatMap((source) => named(source, key))
  if (!found) {
    const keys = sources.flatMap(({ name, table }) =>
      table.fields.map((field) => (key.includes('.') ? `${name}.${field.name}` : field.name)),
    )
    throw invalid(`There is no column "${key}".${suggestion(key, keys)}`, 'unknown_column')
  }
  if (rival && found.source !== sources[0]) {
    throw invalid(`Several tables have "${key}". Write "${found.source.name}.${key}" or "${rival.source.name}.${key}".`)
  }
  return found
}

/** The pairs of equal columns that a join names, or else those of the only foreign key that can be meant. */
export function joinPairs({ on }: JoinRequest, source: Source, earlier: Source[]): [Reference, Reference][] {
  if (on) return [on].flat().map(({ left, right }) => [resolve(left, earlier), resolve(right, [source])])
  const keysBetween = (from: Source, to: Source) =>
    (from.table.foreignKeys ?? [])
      .filter(({ table }) => table === to.table.name)
      .map(({ columns, references }) =>
        columns.map((column, at): [Reference, Reference] => [
          resolve(column, [from]),
          resolve(references[at] ?? '', [to]),
        ]),
      )
  const [only, other] = earlier.flatMap((each) => [...keysBetween(each, source), ...keysBetween(source, each)])
  if (only && !other) return only
  throw invalid(`${only ? 'More than one' : 'No'} foreign key joins "${source.name}". Name the columns with "on".`)
}
