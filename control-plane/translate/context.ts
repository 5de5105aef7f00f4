import { PosternError, hasCode, type Notice } from '../../shared/errors.ts'
import type { ValueMatches } from '../../shared/operations.ts'
import type { Table } from '../../shared/schema/schema.ts'
import { shownHistory, shownValues } from './disclosure.ts'
import type { Progress, Steps } from './events.ts'
import { todayOf, type Inquiry } from './inquiry.ts'
import { pickTables } from './model/pick-tables.ts'
import { sampleTables } from './samples.ts'
import { selectTables } from './select.ts'
import type { Context } from './translator.ts'

const selectedTables = 12
const groundedTables = 50
const tablesToPickFrom = 60
const sampledTables = 6

export interface Grounding {
  values: ValueMatches
  warnings: Notice[]
}

/** Finds the question's words among the database's values. Selection has the last word after it: a value points to a table. */
export async function* ground(inquiry: Inquiry): Steps<Grounding> {
  const { request, view, toRun, signal } = inquiry
  const without = { values: { matches: [], index: 'withheld' as const }, warnings: [] }
  if (!view.operations) return without
  yield { type: 'grounding', message: "Looking for the question's words in the data" }
  // The agent reads the values of the tables that are named, so a large schema must not have it read them all.
  const all = view.schema.schema.tables
  const likely = all.length > groundedTables ? await selectTables(inquiry, { values: [], limit: selectedTables }) : all
  const tables = likely.slice(0, groundedTables).map(({ name }) => name)
  try {
    const values = await view.operations.matchValues({ text: request.question, tables }, signal)
    if (values.index !== 'building') return { values, warnings: [] }
    const message = "The agent is still indexing values, so the question's words may not match them as they are stored."
    return { values, warnings: [{ code: 'values_not_ready', message }] }
  } catch (error) {
    // Validation will meet the same failure, and warn of it.
    if (!toRun && isOutOfReach(error)) return without
    throw error
  }
}

/** The warning for tables whose values the agent could not read. Given `queries`, only for the tables that they use. */
export function unreadValues({ unread = [] }: ValueMatches, queries?: { tables: string[] }[]): Notice[] {
  const relevant = unread.filter((table) => queries?.some(({ tables }) => tables.includes(table)) ?? true)
  if (relevant.length === 0) return []
  const message = `The agent could not read the values of ${relevant.slice(0, 5).join(', ')}, so the question's words were not matched with them.`
  return [{ code: 'values_not_read', message }]
}

export const isOutOfReach = (error: unknown): error is PosternError =>
  hasCode(error, 'agent_offline', 'database_unavailable')

export async function* contextForRules(inquiry: Inquiry, values: ValueMatches): Steps<Context> {
  const tables = await selectTables(inquiry, { values: values.matches, limit: selectedTables })
  yield selected(inquiry, tables)
  return { ...common(inquiry), tables, values, history: inquiry.history.filter(({ sql }) => sql), samples: new Map() }
}

/** Holds nothing beyond what the database's `modelSees` allows. */
export async function* contextForModel(inquiry: Inquiry, found: ValueMatches): Steps<Context> {
  const { request, view, models, signal } = inquiry
  const values = shownValues(found, view)
  const picker = request.selection === 'disable' ? undefined : models.select
  let tables = await selectTables(inquiry, {
    values: values.matches,
    limit: picker ? tablesToPickFrom : selectedTables,
  })
  if (picker) {
    const earlier = inquiry.history.slice(-1).map((turn) => `(It follows: ${turn.question})`)
    const question = [request.question, ...earlier, request.instructions].filter(Boolean).join('\n')
    tables = await pickTables(picker, tables, question, signal)
  }
  yield selected(inquiry, tables)

  const names = new Set(tables.map(({ name }) => name))
  return {
    ...common(inquiry),
    tables,
    values: { ...values, matches: values.matches.filter(({ table }) => names.has(table)) },
    history: shownHistory(inquiry.history, view),
    samples: await sampleTables(view, values.index === 'withheld' ? [] : tables.slice(0, sampledTables), signal),
  }
}

function common(inquiry: Inquiry) {
  const { question, timeZone, allowClarification } = inquiry.request
  const { schema, knowledge } = inquiry.view
  return { question, timeZone, allowClarification, schema, knowledge, today: todayOf(inquiry), rejected: [] }
}

function selected({ view }: Inquiry, tables: Table[]): Progress {
  const total = view.schema.schema.tables.length
  const message = tables.length === total ? 'Using the whole schema' : `Selected ${tables.length} of ${total} tables`
  return { type: 'selected', message, tables: tables.slice(0, tablesToPickFrom).map(({ name }) => name) }
}
