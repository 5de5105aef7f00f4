import type { z } from 'zod'
import { PosternError, hasCode, type Notice } from '../../../../shared/errors.ts'
import { limits } from '../../../../shared/limits.ts'
import type { Result } from '../../../../shared/result.ts'
import type { Call } from '../../../access/call.ts'
import { cutOffNotice } from '../../../ask/sentence.ts'
import type { Services } from '../../services.ts'
import { askOne, translateOne } from '../one-query.ts'
import { runOwnSql } from '../../own-sql.ts'
import { asRecords } from '../records.ts'
import type { engineRequest, evaluationRequest } from './shapes.ts'

/** One request, with its database and conversation found. */
export interface Session {
  services: Services
  call: Call
  database: string
  conversation: string
}

const mostRepairs = 10

export async function generate({ services, call, ...thread }: Session, question: string) {
  const { query, warnings } = await translateOne(services.questions, { ...thread, question }, call)
  const generation = { queryDescription: withWarnings(query.explanation, warnings), sqlQuery: query.sql }
  return { agentResponse: { generation }, warnings }
}

export async function generateAndEvaluate(
  { services, call, ...thread }: Session,
  { basePrompt: question, retryCount }: z.infer<typeof engineRequest>,
) {
  const maxAttempts = 1 + Math.min(retryCount, mostRepairs)
  const { query, warnings } = await askOne(services.questions, { ...thread, question, maxAttempts }, call)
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

async function run({ services, call, database }: Session, sql: string) {
  const view = await services.authorize(call.caller, database, { traceId: call.traceId })
  const { result, warnings } = await runOwnSql(services.questions, view, { sql, maxRows: limits.defaultRows }, call)
  const cutOff = cutOffNotice(result)
  return {
    query: { sql, ...result },
    warnings: cutOff ? [...warnings, { code: 'truncated', message: cutOff }] : warnings,
  }
}

async function repair(
  { services, call, ...thread }: Session,
  request: z.infer<typeof evaluationRequest>,
  fault: PosternError,
) {
  const { basePrompt, baseQuery, baseDescription, retryCount } = request
  const unrepaired = (why: string) =>
    new PosternError('invalid_sql', `${fault.message} (It was not repaired. ${why})`, fault.details)
  if (retryCount === 0) throw unrepaired('retryCount is 0.')
  if (call.caller.actions?.includes('ask') === false) throw unrepaired('That needs the action "ask".')
  const providers = await services.providers.list(call.caller.workspaceId)
  if (providers.length === 0) throw unrepaired('That needs a language model, and none is configured.')

  const { query, warnings } = await askOne(
    services.questions,
    {
      ...thread,
      question: basePrompt,
      translator: 'model',
      instructions: `The first query was meant to do this: ${baseDescription}`.slice(0, limits.questionCharacters),
      maxAttempts: Math.min(retryCount, mostRepairs),
      failed: { sql: baseQuery, problems: [{ code: fault.code, message: fault.message, fromEngine: true }] },
    },
    call,
  )
  const repaired = { code: 'repaired', message: `The SQL that was sent failed, and was repaired: ${fault.message}` }
  return { query, warnings: [repaired, ...warnings] }
}

/** A program written for SQL Query Engine knows no `warnings`, so a text that it does read repeats them. */
const withWarnings = (text: string, warnings: Notice[]) => [text, ...warnings.map(({ message }) => message)].join(' ')

function evaluationOf({ sql, columns, rows, rowCount, truncated }: Result & { sql: string }, warnings: Notice[]) {
  const outcome = `Query executed successfully and returned ${rowCount} rows.`
  return {
    currentQuery: sql,
    currentObservation: withWarnings(outcome, warnings),
    results: asRecords({ columns, rows }),
    truncated,
  }
}
