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

interface Found {
  matches: Matches
  /** Each reason why there may be more. */
  gaps: string[]
}

const indexGaps: Record<ValueMatches['index'], string[]> = {
  ready: [],
  building: ['The agent is still indexing them.'],
  withheld: ['The agent shares no values.'],
}

/** The text's words that are values in the database. There are none when the agent cannot or may not say. */
export async function valuesIn(view: View, text: string, signal: AbortSignal): Promise<Found> {
  if (!view.operations) return { matches: [], gaps: ['There is no agent to ask.'] }
  const all = view.schema.schema.tables
  const tables = (all.length > mostGrounded ? likelyTables(view, text) : all).map(({ name }) => name)
  const gaps =
    tables.length < all.length ? [`Only the likeliest ${tables.length} of ${all.length} tables were read.`] : []
  if (tables.length === 0 || text.trim() === '') return { matches: [], gaps }
  try {
    const { matches, index, unread = [] } = await view.operations.matchValues({ text, tables }, signal)
    if (unread.length > 0) gaps.push(`The agent could not read ${unread.slice(0, 5).join(', ')}.`)
    return { matches, gaps: [...indexGaps[index], ...gaps] }
  } catch (error) {
    if (isUnavailable(error)) return { matches: [], gaps: [error.message] }
    throw error
  }
}

const isUnavailable = (error: unknown) =>
  hasCode(error, 'agent_offline', 'database_unavailable', 'forbidden', 'timeout', 'rate_limited')

/** For what improves a reply that can do without it. */
export async function unlessUnavailable<Answer>(request: Promise<Answer>): Promise<Answer | undefined> {
  try {
    return await request
  } catch (error) {
    if (isUnavailable(error)) return undefined
    throw error
  }
}
