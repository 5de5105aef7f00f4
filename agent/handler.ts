import { PosternError, hasCode } from '../shared/errors.ts'
import type { DatabaseOperations } from '../shared/operations.ts'
import type { DatabaseRef } from '../shared/tunnel/frames.ts'
import { jsonReply, perform } from '../shared/tunnel/operations.ts'
import type { Handler } from '../shared/tunnel/responder.ts'
import type { Databases, Lease } from './databases.ts'
import type { Keyring } from './keyring.ts'

/** Answers the control plane's requests, each from the database that it names. */
export function createHandler(databases: Databases, keyring: Keyring, complain: (message: string) => void): Handler {
  async function reseal(database: DatabaseRef) {
    return { sealed: Buffer.from(await keyring.reseal(database)).toString('base64') }
  }

  return async function* ({ database: ref, operation, timeoutMs }, signal) {
    if (!ref) throw new PosternError('invalid_request', 'The request names no database.')
    let lease: Lease | undefined
    try {
      if (operation.case === 'reseal') yield* jsonReply(reseal(ref))
      else {
        lease = databases.lease(ref)
        yield* perform(operation, withTimeout((await lease.database).operations, timeoutMs), signal)
      }
    } catch (error) {
      if (isForOperator(error)) complain(`Database "${ref.name}": ${error.message}`)
      throw error
    } finally {
      lease?.release()
    }
  }
}

/** The engine is told the deadline too, so that a query stops even if the agent is killed. */
function withTimeout(operations: DatabaseOperations, timeoutMs: number): DatabaseOperations {
  if (timeoutMs === 0) return operations
  return { ...operations, query: (query, signal) => operations.query({ ...query, timeoutMs }, signal) }
}

/** Failures to get in at all. Any other is the caller's business, and its message can quote data. */
function isForOperator(error: unknown): error is PosternError {
  if (hasCode(error, 'database_unavailable')) return error.details.reason !== undefined
  return error instanceof PosternError && ['refused_by_agent', 'invalid_url'].includes(error.details.reason ?? '')
}
