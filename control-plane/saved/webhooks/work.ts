// What a webhook does for a delivery that has been let in.
import { PosternError } from '../../../shared/errors.ts'
import type { Call } from '../../access/call.ts'
import type { Caller } from '../../access/caller.ts'
import { askRequest } from '../../ask/ask.ts'
import type { Questions } from '../../ask/questions.ts'
import { finish } from '../../translate/events.ts'
import { collectBounded } from '../bounded.ts'
import { isRequired, listWhereDeclared, readArguments } from '../parameters/values.ts'
import type { SavedQuery } from '../records.ts'
import type { SavedQueries } from '../saved-queries.ts'
import type { Webhook } from './records.ts'
import type { Inbound } from './signatures.ts'
import { fillQuestion, missingFrom, valuesIn } from './sources.ts'

export interface WorkDependencies {
  savedQueries: SavedQueries
  questions: Questions
}

export type Work = (call: Call) => Promise<{ result: object; rowCount: number }>

/** Never an admin, whoever made it, so that policies, access rules and limits hold for it. */
export function callerOf({ id, workspaceId, name, claims, database, savedQuery }: Webhook): Caller {
  const actions: Caller['actions'] = [savedQuery === undefined ? 'ask' : 'run']
  return { id: `webhook:${id}`, workspaceId, name, role: 'member', claims, databases: [database], actions }
}

function queryWork(savedQueries: SavedQueries, webhook: Webhook, query: SavedQuery, request: Inbound): Work {
  const values = valuesIn(
    request,
    webhook.params,
    query.params.map((each) => each.name),
  )
  const missing = query.params.find((each) => isRequired(each) && values.get(each.name) === undefined)
  if (missing) throw missingFrom(webhook.params, missing.name)
  // A source for a parameter that the query has since lost may be all that kept it to one customer's rows.
  const lost = Object.keys(webhook.params).find((each) => !values.has(each))
  if (lost) throw new PosternError('invalid_request', `The saved query no longer takes "${lost}". Update the webhook.`)
  const params = Object.fromEntries(
    [...values].map(([each, value]) => [each, listWhereDeclared(query.params, each, value)]),
  )
  readArguments(query.params, params)

  return async (call) => {
    const result = await collectBounded(savedQueries.run(call, query, { params, maxRows: webhook.maxRows }))
    return { result: { id: call.traceId, ...result }, rowCount: result.rowCount }
  }
}

function questionWork(questions: Questions, webhook: Webhook, request: Inbound): Work {
  const question = fillQuestion(webhook.question ?? '', webhook.params, request)
  const asked = askRequest.safeParse({ question, maxRows: webhook.maxRows })
  if (!asked.success) {
    throw new PosternError(
      'invalid_request',
      'With its parameters, the question must have 1 to 4,000 characters and no NUL.',
    )
  }
  return async (call) => {
    const { databaseId, ...result } = await finish(questions.ask({ ...asked.data, database: webhook.database }, call))
    const queries = 'queries' in result ? result.queries : []
    return { result, rowCount: queries.reduce((sum, { rowCount }) => sum + rowCount, 0) }
  }
}

/** Throws for a request whose parameters are wrong, so that its sender is told even when the work comes later. */
export async function workFor(
  { savedQueries, questions }: WorkDependencies,
  webhook: Webhook,
  caller: Caller,
  request: Inbound,
): Promise<Work> {
  if (webhook.savedQuery === undefined) return questionWork(questions, webhook, request)
  return queryWork(savedQueries, webhook, await savedQueries.find(caller, webhook.savedQuery), request)
}
