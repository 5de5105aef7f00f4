import { createHash } from 'node:crypto'
import { PosternError, hasCode } from '../../shared/errors.ts'
import { limits as contract } from '../../shared/limits.ts'
import type { Query, Statement } from '../../shared/operations.ts'
import type { ResultPart } from '../../shared/result.ts'
import type { Authorize } from '../access/authorize.ts'
import type { Call } from '../access/call.ts'
import type { History } from '../access/history/history.ts'
import type { Limits } from '../access/limits/limits.ts'
import type { View } from '../access/view.ts'
import type { Questions } from '../ask/questions.ts'
import { requireAccess } from './access.ts'
import { withoutPosition } from './check.ts'
import { statementOf } from './parameters/statement.ts'
import { readArguments } from './parameters/values.ts'
import type { SavedQuery } from './records.ts'
import { createSharedRuns } from './shared-runs.ts'

export type Runs = ReturnType<typeof createRuns>

export interface RunDependencies {
  authorize: Authorize
  questions: Questions
  limits: Limits
  history: History
}

interface RunRequest extends Pick<Query, 'maxRows' | 'format' | 'timeoutMs'> {
  params: Record<string, unknown>
}

/** A saved query that one caller may run, with one set of values. */
export interface Permit {
  query: SavedQuery
  call: Call
  view: View
  statement: Statement
}

/** Equal only where the query, the values, the manner and all that the caller may see are. */
export const identityOf = ({ query, view, statement }: Permit, manner: unknown): string =>
  createHash('sha256')
    .update(JSON.stringify([query.id, query.version, view.fingerprint, statement, manner]))
    .digest('base64')

export function createRuns({ authorize, questions, limits, history }: RunDependencies) {
  const share = createSharedRuns()

  async function permit(call: Call, query: SavedQuery, { params, timeoutMs }: RunRequest): Promise<Permit> {
    const view = await authorize(call.caller, query.database, { traceId: call.traceId, timeoutMs })
    const given = readArguments(query.params, params)
    requireAccess(call.caller, query, given)
    const statement = statementOf(view.schema.default_engine.type, query.sql, given)
    if (Buffer.byteLength(JSON.stringify(statement.params ?? [])) > contract.paramsBytes) {
      throw new PosternError('too_large', 'The parameters are over 512 KiB.')
    }
    const via = { type: 'savedQuery' as const, id: query.id, name: query.name, limits: query.limits ?? [] }
    return { query, view, statement, call: { ...call, via: [...(call.via ?? []), via] } }
  }

  /** Records nothing: one execution can serve many callers, or be one of a watch's many polls. */
  async function* execute(
    { call, view, statement }: Permit,
    manner: Omit<RunRequest, 'params' | 'timeoutMs'>,
    signal: AbortSignal,
  ) {
    try {
      yield* questions.operations({ ...call, isRecorded: false }, view).query({ ...statement, ...manner }, signal)
    } catch (error) {
      throw view.restriction === undefined ? withoutPosition(error) : withoutNames(error)
    }
  }

  /** Only the query's own limits: those of what led to it, such as a webhook, have been spent. */
  const spend = ({ call }: Permit) => limits.spend({ ...call, via: call.via?.slice(-1) })

  async function* run(call: Call, query: SavedQuery, request: RunRequest): AsyncGenerator<ResultPart, void> {
    const startedAt = Date.now()
    const permitted = await permit(call, query, request)
    await spend(permitted)
    const { maxRows, format, timeoutMs } = request
    const outcome: { rowCount?: number; cached?: true; error?: unknown } = {}
    const shared = {
      key: identityOf(permitted, [maxRows, format, timeoutMs]),
      keepMs: Math.ceil(1000 * (query.cacheSeconds ?? 0)),
      execute: (signal: AbortSignal) => execute(permitted, { maxRows, format }, signal),
      onShared: () => void (outcome.cached = true),
    }
    try {
      for await (const part of share(shared, call.signal)) {
        if (part.type === 'end') outcome.rowCount = part.rowCount
        yield part
      }
    } catch (error) {
      outcome.error = error
      throw error
    } finally {
      if (outcome.rowCount === undefined) outcome.error ??= call.signal.reason
      history.record(permitted.call, { kind: 'query', database: query.database, sql: query.sql, startedAt, ...outcome })
    }
  }

  return { permit, spend, execute, run }
}

/** The caller did not write the SQL, so a name in an error can be the first that it hears of something hidden. */
function withoutNames(error: unknown): unknown {
  if (!hasCode(error, 'invalid_sql', 'forbidden', 'not_read_only')) return error
  const isHidden =
    error.code === 'forbidden' || ['unknown_table', 'unknown_column'].includes(error.details.reason ?? '')
  return isHidden
    ? new PosternError('forbidden', 'This saved query reads something that your policy does not allow.')
    : new PosternError(error.code, 'This saved query failed in the database. Check the values of its parameters.')
}
