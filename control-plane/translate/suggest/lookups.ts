import { hasCode } from '../../../shared/errors.ts'
import type { ValueMatches } from '../../../shared/operations.ts'
import type { Table } from '../../../shared/schema/schema.ts'
import type { View } from '../../access/view.ts'
import { searchTables } from '../../catalog/search/search.ts'
import { graphOf } from '../rules/schema/graph.ts'

type Matches = ValueMatches['matches']

/** The agent reads the values of the tables that are named, so a large schema must not have it read them all. */
const mostGrounded = 50
const mostLikely = 12

/** The tables that a text is likely to be about, best first. */
export function likelyTables({ schema, knowledge }: Pick<View, 'schema' | 'knowledge'>, text: string): Table[] {
  const { tables } = graphOf(schema)
  return searchTables(schema, text, { limit: mostLikely, knowledge }).flatMap(({ table }) => tables.get(table) ?? [])
}

/** The text's words that are values in the database. There are none when the agent cannot or may not say. */
export async function valuesIn(view: View, text: string, signal: AbortSignal): Promise<Matches> {
  const all = view.schema.schema.tables
  const tables = (all.length > mostGrounded ? likelyTables(view, text) : all).map(({ name }) => name)
  if (!view.operations || tables.length === 0 || text.trim() === '') return []
  return (await unlessUnavailable(view.operations.matchValues({ text, tables }, signal)))?.matches ?? []
}

/** For what improves a reply that can do without it. */
export async function unlessUnavailable<Answer>(request: Promise<Answer>): Promise<Answer | undefined> {
  try {
    return await request
  } catch (error) {
    if (hasCode(error, 'agent_offline', 'database_unavailable', 'forbidden', 'timeout', 'rate_limited'))
      return undefined
    throw error
  }
}
