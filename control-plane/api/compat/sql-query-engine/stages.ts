import type { z } from 'zod'
import { PosternError, hasCode, type Notice } from '../../../../shared/errors.ts'
import { limits } from '../../../../shared/limits.ts'
import { collect, type Result } from '../../../../shared/result.ts'
import type { Call } from '../../../access/call.ts'
import { askRequest, type AskRequest } from '../../../ask/ask.ts'
import { cutOffNotice } from '../../../ask/sentence.ts'
import { checkSql } from '../../../translate/check/check.ts'
import { finish } from '../../../translate/events.ts'
import { extractEmbeddings } from '../../../translate/vector-search.ts'
import type { Services } from '../../services.ts'
import { asRecords } from '../records.ts'
import type { engineRequest, evaluationRequest } from './shapes.ts'

/** One request, with its database and conversation found. */
export interface Session {
  services: Services
  call: Call
  database: string
  conversation: string
}

const defaults = askRequest.omit({ question: true }).parse({ maxQueries: 1, analysis: 'off' })
const mostRepairs = 10

export async function generate({ services, call, ...thread }: Session, question: string) {
  const done = await finish(services.questions.translate({ ...defaults, ...thread, question }, call))
  if ('clarification' in done) throw new PosternError('not_understood', done.clarification)
  const [{ sql, explanation }] = done.queries
  return { agentResponse: { generation: { queryDescription: explanation, sqlQuery: sql } }, warnings: done.warnings }
}

export async function generateAndEvaluate(session: Session, { basePrompt, retryCount }: z.infer<typeof engineRequest>) {
  const maxAttempts = 1 + Math.min(retryCount, mostRepairs)
  const { query, warnings } = await ask(session, { question: basePrompt, maxAttempts })
  const generation = { queryDescription: query.purpose, sqlQuery: query.sql }
  return { agentResponse: { generation, evaluation: evaluationOf(query, warnings) }, warnings }
}

/** Runs the caller's SQL as it is. Only SQL that fails is repaired, and never one that writes or is forbidden. */
export async function evaluate(session: Session, request: z.infer<typeof evaluationRequest>) {
  const { query, warnings } = await run(session, request.baseQuery).catch((error: unknown) => {
    if (!hasCode(error, 'invalid_sql')) throw error
    return repair(session, request, error)
  })
  return { agentResponse: { evaluation: evaluationOf(query, warnings) }, warnings }
}

async function ask({ services, call, ...thread }: Session, request: Partial<AskRequest> & { question: string }) {
  const done = await finish(services.questions.ask({ ...defaults, ...thread, ...request }, call))
  if ('clarification' in done) throw new PosternError('not_understood', done.clarification)
  const [query] = done.queries
  if (!query) throw new Error('An answer has no query.')
  return { query, warnings: done.warnings }
}

async function run({ services, call, database }: Session, sql: string) {
  const { caller, traceId, signal } = call
  const view = await services.authorize(caller, database, { traceId })
  const result = await collect(
    services.questions.operations(call, view).query({ sql, maxRows: limits.defaultRows }, signal),
  )
  const { schema, operations } = view
  const engine = schema.default_engine.type
  const check = await checkSql(extractEmbeddings(sql, engine).sql, { engine, schema, operations }, signal)
  const cutOff = cutOffNotice(result)
  const warnings: Notice[] = [...check.warnings, ...(cutOff ? [{ code: 'truncated', message: cutOff }] : [])]
  return { query: { sql, ...result }, warnings }
}

async function repair(session: Session, request: z.infer<typeof evaluationRequest>, fault: PosternError) {
  const { basePrompt, baseQuery, baseDescription, retryCount } = request
  const unrepaired = (why: string) =>
    new PosternError('invalid_sql', `${fault.message} (It was not repaired. ${why})`, fault.details)
  if (retryCount === 0) throw unrepaired('retryCount is 0.')
  if (session.call.caller.actions?.includes('ask') === false) throw unrepaired('That needs the action "ask".')
  const providers = await session.services.providers.list(session.call.caller.workspaceId)
  if (providers.length === 0) throw unrepaired('That needs a language model, and none is configured.')

  const { query, warnings } = await ask(session, {
    question: basePrompt,
    translator: 'model',
    instructions: `The first query was meant to do this: ${baseDescription}`.slice(0, limits.questionCharacters),
    maxAttempts: Math.min(retryCount, mostRepairs),
    failed: { sql: baseQuery, problems: [{ code: fault.code, message: fault.message, fromEngine: true }] },
  })
  const repaired = { code: 'repaired', message: `The SQL that was sent failed, and was repaired: ${fault.message}` }
  return { query, warnings: [repaired, ...warnings] }
}

/** The observation repeats the warnings, since a program written for SQL Query Engine reads nothing else. */
function evaluationOf({ sql, columns, rows, rowCount, truncated }: Result & { sql: string }, warnings: Notice[]) {
  const outcome = `Query executed successfully and returned ${rowCount} rows.`
  return {
    currentQuery: sql,
    currentObservation: [outcome, ...warnings.map(({ message }) => message)].join(' '),
    results: asRecords({ columns, rows }),
    truncated,
  }
}
