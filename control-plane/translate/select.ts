import type { ValueMatches } from '../../shared/operations.ts'
import type { Table } from '../../shared/schema/schema.ts'
import { searchTables } from '../catalog/search/search.ts'
import { checkSql } from './check/check.ts'
import type { Inquiry } from './inquiry.ts'
import { similarExamples } from './model/relevance.ts'

/** Up to this many tables, the whole schema is cheaper than a missed table. */
const smallSchema = 20

/** The tables for a translator to work with, best first: about `limit` of them when the schema is narrowed. */
export async function selectTables(
  { request, view, history, signal }: Inquiry,
  { values, limit }: { values: ValueMatches['matches']; limit: number },
): Promise<Table[]> {
  const { schema, knowledge } = view
  const all = schema.schema.tables
  const found = searchTables(schema, request.question, { limit, knowledge, values }).map(({ table }) => table)

  // "Split that by region" does not name the tables that it needs, and a verified example knows of some that no word does.
  const precedents = [history.findLast(({ sql }) => sql), ...similarExamples(knowledge.examples, request.question, 1)]
  const used: string[] = []
  for (const { sql } of precedents.filter((precedent) => precedent !== undefined)) {
    used.push(...(await checkSql(sql, { engine: schema.default_engine.type, schema }, signal)).tables)
  }
  const earlier = history.slice(-1).flatMap((turn) => {
    const together = `${turn.question}\n${request.question}`
    return searchTables(schema, together, { limit: Math.ceil(limit / 2), knowledge }).map(({ table }) => table)
  })

  const likely = new Set([...found.slice(0, 2), ...used, ...earlier, ...found])
  const narrows = request.selection === 'auto' ? all.length > smallSchema : request.selection === 'force'
  // With nothing to go by, as for a question in another language, the model gets as much as fits.
  const names = narrows && likely.size > 0 ? likely : new Set([...likely, ...all.map(({ name }) => name)])
  const byName = new Map(all.map((table) => [table.name, table]))
  return [...names].flatMap((name) => byName.get(name) ?? [])
}
