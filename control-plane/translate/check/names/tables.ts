import type { Notice } from '../../../../shared/errors.ts'
import type { EngineName, SchemaDocument, Table } from '../../../../shared/schema/schema.ts'
import { tableName, tableNameParts } from '../../../../shared/schema/table-name.ts'
import { quoteTable } from '../../../../shared/sql/dialect.ts'
import { nameRules } from './engines.ts'
import { didYouMean, isSameWords, nearNames } from '../../../catalog/near.ts'

/** Finds the schema's tables by the names that a query gives them. */
export interface Tables {
  all: Table[]
  find(path: string[]): Table | undefined
  /** As the API names it, whether or not the schema has it. */
  nameOf(path: string[]): string
  /** Whether it should be in the schema and is not. */
  lacks(path: string[]): boolean
  /** The error for one that the schema lacks. */
  explain(path: string[]): Notice
}

const indexes = new WeakMap<SchemaDocument, { byName: Map<string, Table>; namespaces: Set<string> }>()

function indexOf(schema: SchemaDocument) {
  const { tables } = schema.schema
  const index = indexes.get(schema) ?? {
    byName: new Map(tables.map((table) => [table.name, table])),
    namespaces: new Set(tables.flatMap(({ name }) => tableNameParts(name).slice(-2, -1))),
  }
  indexes.set(schema, index)
  return index
}

export function tablesOf(engine: EngineName, schema: SchemaDocument | undefined): Tables {
  const { catalog, defaultNamespace } = nameRules[engine]
  const all = schema?.schema.tables ?? []
  const index = schema && indexOf(schema)

  /** The path, and the path without each qualifier that may be the connection's own. */
  function spellings(path: string[]): string[][] {
    const namespace = path.at(-2)
    if (namespace === undefined) return defaultNamespace ? [path, [defaultNamespace, ...path]] : [path]
    const mayBeDefault = defaultNamespace ? namespace === defaultNamespace : !index?.namespaces.has(namespace)
    return [path, path.slice(-2), ...(mayBeDefault ? [path.slice(-1)] : [])]
  }

  function find(path: string[]): Table | undefined {
    if (catalog.test(path.join('.'))) return index?.byName.get(tableName(path))
    const names = spellings(path).map(tableName)
    // One shard of a BigQuery table, or some of them, is that table.
    if (engine === 'bigquery') names.push(...names.map((name) => name.replace(/\d{8}$|\d*\*$/, '*')))
    return names.map((name) => index?.byName.get(name)).find(Boolean)
  }

  const nameOf = (path: string[]) =>
    find(path)?.name ?? tableName(defaultNamespace && path.at(-2) === defaultNamespace ? path.slice(-1) : path)

  // A wildcard can also stand for tables that are not shards by date.
  const lacks = (path: string[]) =>
    schema !== undefined && !find(path) && !catalog.test(path.join('.')) && !path.at(-1)?.endsWith('*')

  function explain(path: string[]): Notice {
    return { code: 'unknown_table', message: `There is no table "${nameOf(path)}".${hint(path.at(-1) ?? '')}` }
  }

  function hint(name: string): string {
    const aliased = all.find(({ alias }) => isSameWords(name, alias))
    if (aliased) return ` That is the alias of "${aliased.name}": SQL must use the real name.`
    const lastPart = (table: Table) => tableNameParts(table.name).at(-1) ?? ''
    const cased = all.find((table) => lastPart(table) !== name && lastPart(table).toLowerCase() === name.toLowerCase())
    if (cased) return ` Case matters: write ${quoteTable(engine, cased.name)}.`
    const candidates = all.map((table) => ({ name: table.name, labels: [lastPart(table), table.alias ?? table.name] }))
    return didYouMean(nearNames(name, candidates))
  }

  return { all, find, nameOf, lacks, explain }
}
