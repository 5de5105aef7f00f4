import { LRUCache } from 'lru-cache'
import { PosternError } from '../../shared/errors.ts'
import type { View } from '../access/view.ts'
import { searchTables } from '../catalog/search/search.ts'
import { checkSql } from './check/check.ts'

/** So that a restriction keeps its schema object, and with it the indexes that were built on that. */
const recent = new WeakMap<View['schema'], LRUCache<string, Pick<View, 'schema' | 'knowledge'>>>()

/** The view with only the named tables, and only the knowledge about those. */
export async function restrict(view: View, names: string[], signal: AbortSignal): Promise<View> {
  const fingerprint = JSON.stringify([view.fingerprint, names.toSorted()])
  const restrictions = recent.get(view.schema) ?? new LRUCache({ max: 20 })
  const narrowed = restrictions.get(fingerprint) ?? (await narrow(view, new Set(names), signal))
  recent.set(view.schema, restrictions.set(fingerprint, narrowed))
  return { ...view, ...narrowed, fingerprint }
}

async function narrow({ name: database, schema, knowledge }: View, names: Set<string>, signal: AbortSignal) {
  const tables = schema.schema.tables.filter(({ name }) => names.has(name))
  const missing = [...names].find((name) => !tables.some((table) => table.name === name))
  if (missing !== undefined) {
    const [near] = searchTables(schema, missing, { limit: 1 })
    const hint = near ? ` Did you mean "${near.table}"?` : ''
    throw new PosternError('invalid_request', `The database "${database}" has no table "${missing}".${hint}`, {
      reason: 'unknown_table',
    })
  }

  const isKept = ({ table }: { table?: string }) => table === undefined || names.has(table)
  const examples = []
  for (const example of knowledge.examples) {
    const check = await checkSql(example.sql, { engine: schema.default_engine.type, schema }, signal)
    if (check.tables.every((table) => names.has(table))) examples.push(example)
  }
  return {
    schema: {
      ...schema,
      schema: { tables: tables.map((table) => ({ ...table, foreignKeys: table.foreignKeys?.filter(isKept) })) },
    },
    knowledge: {
      ...knowledge,
      glossary: knowledge.glossary.filter(isKept),
      metrics: knowledge.metrics.filter(isKept),
      examples,
    },
  }
}
