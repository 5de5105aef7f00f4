// `share: schema`: names and types leave the network, and nothing that comes from the rows does.
import { PosternError, type ErrorCode, type ErrorReason } from '../../shared/errors.ts'
import type { DatabaseOperations, Statement, Validation } from '../../shared/operations.ts'
import { offsetAt } from '../../shared/sql/refusals.ts'
import type { Engine } from '../engines/engine.ts'
import type { Reads } from './policy.ts'

export function schemaOnly(inner: Reads): DatabaseOperations {
  const refuse = (what: string) => () => {
    const message = `The agent shares only this database's schema (share: schema), so it ${what}. Translating still works.`
    throw new PosternError('forbidden', message)
  }
  return {
    async describe(signal) {
      const document = await inner.describe(signal)
      return { ...document, schema: { tables: document.schema.tables.map(({ rowEstimate, ...table }) => table) } }
    },
    validate: (statement, signal) => inner.validate(statement, signal),
    query: refuse('runs no query'),
    sample: refuse('gives no sample'),
    explain: refuse('gives no plan'),
    matchValues: () => Promise.resolve({ matches: [], index: 'withheld' }),
    lookUpValues: (values) => Promise.resolve(values.map(() => ({ nearest: [] }))),
    completeValues: () => Promise.resolve([]),
  }
}

const phrases: Partial<Record<ErrorReason | ErrorCode, string>> = {
  unknown_table: 'The database has no such table',
  unknown_column: 'The database has no such column',
  permission_denied: "The agent's role may not read that",
  invalid_sql: 'The database rejected the query',
  not_read_only: 'The query does more than read',
  timeout: 'The database did not answer in time',
}

/** These arise before the database has seen the query, so their text cannot hold a value. */
const onConnecting = new Set<ErrorReason | undefined>([
  'wrong_password',
  'unknown_host',
  'connection_refused',
  'connection_timeout',
  'tls_failed',
  'invalid_url',
  'refused_by_agent',
])

/** Validates without computing anything. Of an error, only its kind and its place in the caller's own SQL are kept. */
export async function validateBlindly(
  engine: Pick<Engine, 'validate'>,
  statement: Statement,
  signal: AbortSignal,
): Promise<Validation> {
  try {
    await engine.validate(statement, { evaluate: false }, signal)
    return {}
  } catch (error) {
    if (!(error instanceof PosternError) || error === signal.reason || onConnecting.has(error.details.reason))
      throw error
    const { reason, position } = error.details
    const phrase = (reason && phrases[reason]) ?? phrases[error.code] ?? 'The database could not check the query'
    const near = position && /^[^\s,()]{1,60}/.exec(statement.sql.slice(offsetAt(statement.sql, position)))?.[0]
    const message = `${phrase}${near ? `, at or near ${near}` : ''}. Its own message is withheld (share: schema).`
    throw new PosternError(error.code, message, { reason, position })
  }
}
