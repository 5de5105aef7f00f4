import { PosternError, type ErrorCode } from '../../../shared/errors.ts'
import { withoutValues } from '../../../shared/sql/without-values.ts'

/** The usual messages name the agent, the host or the role. */
const outages: Partial<Record<ErrorCode, string>> = {
  agent_offline: 'The database cannot be reached just now. Try again later.',
  database_unavailable: 'The database is not available just now. Try again later.',
}

/** With a row filter, these can give the size of the whole table. */
const measures: Partial<Record<ErrorCode, string>> = {
  too_large: 'The query needs more than the database or its agent allows. Ask for less.',
  timeout: 'The query did not finish in time.',
}

interface Circumstances {
  /** What the caller wrote, which is no news to them. */
  sql: string
  isFiltered: boolean
  namesSecret: (text: string) => boolean
}

/** What a caller under a policy is told of a failure at the agent. */
export function screenError(error: unknown, circumstances: Circumstances): unknown {
  if (!(error instanceof PosternError)) return error
  const { reason, position, retryAfterSeconds } = error.details
  const details = { retryAfterSeconds, ...(!outages[error.code] && { reason, position }) }
  return new PosternError(error.code, outages[error.code] ?? screenMessage(error, circumstances), details)
}

function screenMessage({ code, message }: PosternError, { sql, isFiltered, namesSecret }: Circumstances): string {
  const measure = isFiltered && measures[code]
  if (measure) return measure
  // ClickHouse and BigQuery suggest from the real table, and ClickHouse quotes the query as it got it.
  const plain = message.replace(
    /[\s;:,]*\b(?:(?:Maybe|Perhaps) you meant|Did you mean|in scope|while processing)\b.*/is,
    '',
  )
  // The filter runs on every row, so an error of its own could quote its text, or a row that it would have dropped.
  // A hidden name is treated the same whether or not the caller guessed it: only its own words come back.
  const isEngines = code === 'invalid_sql'
  return isEngines || namesSecret(plain) ? withoutValues(plain, sql) : plain
}
