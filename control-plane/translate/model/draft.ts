import { z } from 'zod'
import { PosternError } from '../../../shared/errors.ts'
import type { EngineName } from '../../../shared/schema/schema.ts'
import type { DraftQuery, Outcome } from '../translator.ts'
import { quoted } from './budget.ts'
import type { ChatReply } from './chat.ts'
import { afterReasoning, bareSql, fencedSql, findJson, startsAsQuery, startsAsSql } from './reply.ts'

/** What the model is asked for. Every member is required and none is null, which all strict modes accept. */
export const draftShape = z.object({
  queries: z.array(z.object({ explanation: z.string(), sql: z.string() })),
  assumptions: z.array(z.string()),
  clarification: z.string(),
  options: z.array(z.string()),
  refusal: z.string(),
})

const text = z.string().trim().catch('')
const texts = z.array(text).catch([])
const query = z.object({ sql: text, SQL: text, sql_query: text, query: text, explanation: text, purpose: text })

/** What is taken: models that are not held to the shape leave members out, or put one query at the top. */
const loose = query
  .extend({
    queries: z.array(z.union([query, z.string().transform((sql) => query.parse({ sql }))])).catch([]),
    assumptions: texts,
    warnings: texts,
    clarification: text,
    options: texts,
    refusal: text,
    error: text,
  })
  .transform((reply) => ({
    ...reply,
    refusal: reply.refusal || reply.error,
    queries: (reply.queries.length > 0 ? reply.queries : [reply])
      .map((one): DraftQuery => ({
        sql: one.sql || one.SQL || one.sql_query || one.query,
        explanation: one.explanation || one.purpose,
      }))
      .filter(({ sql }) => sql),
  }))
  .refine(({ queries, clarification, refusal }) => queries.length > 0 || clarification || refusal)

/** A reply that cannot be used, though another may be. */
export class UnusableReply extends PosternError {
  readonly problem: 'cut_off' | 'no_sql' | 'too_many_queries'

  constructor(problem: UnusableReply['problem'], message: string) {
    super('translation_failed', message)
    this.problem = problem
  }
}

export function readDraft(
  reply: Pick<ChatReply, 'text' | 'cutOff'>,
  { engine, maxQueries }: { engine: EngineName; maxQueries: number },
): Outcome {
  const text = afterReasoning(reply.text)
  // Half a query can be a valid query, without its last conditions.
  if (reply.cutOff || text === undefined) throw new UnusableReply('cut_off', 'The reply was cut off before its end.')

  // SQL may hold JSON in a string, and JSON may hold a fence.
  const opensAsJson = /^(```json\s*)?\{/.test(text)
  const { statements, rest: unfenced } = opensAsJson ? { statements: [], rest: text } : fencedSql(text)
  const json = startsAsSql(unfenced) ? undefined : findJson(unfenced, loose)
  if (!json) return fromText(statements, unfenced, engine)

  const [first, ...rest] = json.queries.map((one) => ({
    ...one,
    sql: (one.sql.startsWith('```') && fencedSql(one.sql).statements[0]) || one.sql,
  }))
  if (!first) {
    return json.clarification
      ? { type: 'clarification', question: json.clarification, options: json.options.filter(Boolean).slice(0, 5) }
      : { type: 'refusal', reason: json.refusal, words: [], suggestions: [] }
  }
  if (rest.length >= maxQueries) {
    throw new UnusableReply('too_many_queries', `The reply held ${rest.length + 1} queries; the most is ${maxQueries}.`)
  }
  // A doubt that comes along with a query is still a doubt.
  const doubts = [...json.assumptions, ...json.warnings, json.clarification, json.refusal].filter(
    (doubt) => !isBlank(doubt),
  )
  const warnings = doubts.slice(0, 5).map((message) => ({ code: 'assumption', message }))
  return { type: 'draft', queries: [first, ...rest], warnings }
}

function fromText(fenced: string[], prose: string, engine: EngineName): Outcome {
  // Broken JSON may hold a part of its SQL on a line of its own.
  const isBrokenJson = !startsAsSql(prose) && /\{\s*"/.test(prose)
  // A model that corrects itself puts its answer last, and one that goes on to suggest an index does not mean that.
  const sql = fenced.findLast(startsAsQuery) ?? fenced.at(-1) ?? (isBrokenJson ? undefined : bareSql(prose, engine))
  if (!sql) {
    // A model that is not held to the shape refuses in its own words, which say more than ours.
    const said = prose ? ` It began: ${quoted(prose, 60)}` : ''
    throw new UnusableReply('no_sql', `The reply held no complete SQL query.${said}`)
  }
  const count = new Set(fenced).size
  const message = `The model wrote ${count} statements, of which only the last query was used.`
  return {
    type: 'draft',
    queries: [{ sql, explanation: count === 1 ? explanationIn(prose) : '' }],
    warnings: count > 1 ? [{ code: 'assumption', message }] : [],
  }
}

/** The sentence that comes with a fence and says what the query does, as opposed to "Here you are:". */
const explanationIn = (prose: string) => /^(?:This|The query|It) [^\n]{10,300}\.(?=\s|$)/m.exec(prose)?.[0] ?? ''

const isBlank = (text: string) => /^(none|null|n\/a)?\.?$/i.test(text)
