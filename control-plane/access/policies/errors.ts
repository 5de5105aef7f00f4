import { PosternError, type ErrorCode } from '../../../shared/errors.ts'
import type { EngineName } from '../../../shared/schema/schema.ts'
import { findPlaceholders } from '../../../shared/sql/placeholders.ts'
import { withoutValues } from '../../../shared/sql/without-values.ts'
import type { Grant } from './grants.ts'

/** The usual messages name the agent, the host, the role, or a table or function that only a row filter uses. */
const phrases: Partial<Record<ErrorCode, string>> = {
  agent_offline: 'The database cannot be reached just now. Try again later.',
  database_unavailable: 'The database is not available just now. Try again later.',
  forbidden: 'The agent, or the role that it uses, does not allow this query. An admin can run it to see why.',
  not_read_only: 'The database refused the query, because it could do more than read.',
  internal: 'The agent failed. Its log says why.',
  rate_limited: 'The database is busy. Try again in a moment.',
  unavailable: 'The database cannot take the query just now. Try again.',
  cancelled: 'The query was cancelled.',
}

/** With a row filter, these can give the size of the whole table. */
const measures: Partial<Record<ErrorCode, string>> = {
  too_large: 'The query needs more than the database or its agent allows. Ask for less.',
  timeout: 'The query did not finish in time. Ask for less, or allow it longer with timeoutMs.',
}

/** ClickHouse and BigQuery suggest names from the real table, and ClickHouse quotes the query as it got it. */
const hintOrEcho =
  /[\s;:,]*(?:\n|\b(?:(?:Maybe|Perhaps) you meant|Did you mean|in scope|while (?:processing|executing))\b).*/is

interface Circumstances {
  /** What the caller wrote, which is no news to them. */
  sql: string
  isFiltered: boolean
}

/**
 * What a caller under a policy is told of a failure at the agent. Of an engine's message it gets only its own words
 * and the common ones: a row filter runs on every row, so its errors could quote its text or a row that it drops.
 */
export function screenError(error: unknown, { sql, isFiltered }: Circumstances): unknown {
  if (!(error instanceof PosternError)) return error
  const { code, details } = error
  const phrase = phrases[code] ?? (isFiltered ? measures[code] : undefined)
  if (phrase) return new PosternError(code, phrase, { retryAfterSeconds: details.retryAfterSeconds })
  const plain = error.message.replace(hintOrEcho, '')
  const isTelling = isFiltered || code === 'invalid_sql'
  return new PosternError(code, isTelling ? withoutValues(plain, sql) : plain, details)
}

export function unfitFilter(engine: EngineName, { table, rows = '' }: Grant): PosternError {
  const names = findPlaceholders(engine, rows, ':name').map((name) => `"${name}"`)
  const unfit = names.length > 0 ? `Your ${names.join(' or ')} may be of the wrong type for it, or the` : 'The'
  const message = `The database rejects your policy's row filter for "${table.name}". ${unfit} schema may have changed.`
  return new PosternError('forbidden', message, { reason: 'unfit_policy' })
}
