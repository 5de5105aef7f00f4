import { PosternError, type ErrorCode, type ErrorReason } from '../../../shared/errors.ts'
import { looksLikeWrite } from '../../../shared/sql/writes.ts'

/** The caller's SQL, and the text that was sent before it. */
export interface Source {
  sql: string
  before: string
}

/** By the server's name for the error. Any other is the query's fault. */
const meanings: [names: RegExp, code: ErrorCode, reason?: ErrorReason][] = [
  [/^(AUTHENTICATION_FAILED|UNKNOWN_USER|WRONG_PASSWORD|REQUIRED_PASSWORD)$/, 'database_unavailable', 'wrong_password'],
  [/^(IP_ADDRESS_NOT_ALLOWED|USER_EXPIRED)$/, 'database_unavailable', 'permission_denied'],
  [/^(ACCESS_DENIED|DATABASE_ACCESS_DENIED|SETTING_CONSTRAINT_VIOLATION)$/, 'forbidden', 'permission_denied'],
  [/^(READONLY|QUERY_IS_PROHIBITED|INTO_OUTFILE_NOT_ALLOWED)$/, 'not_read_only'],
  [/^(UNKNOWN|BAD)_QUERY_PARAMETER$/, 'invalid_request'],
  [/^UNKNOWN_(TABLE|DATABASE)$/, 'invalid_sql', 'unknown_table'],
  [/^(UNKNOWN_IDENTIFIER|NO_SUCH_COLUMN_IN_TABLE|THERE_IS_NO_COLUMN)$/, 'invalid_sql', 'unknown_column'],
  [/^(TIMEOUT_EXCEEDED|TOO_SLOW)$/, 'timeout'],
  [/^QUERY_WAS_CANCELLED/, 'cancelled'],
  [/^(TOO_MANY_SIMULTANEOUS_QUERIES|QUOTA_EXCEEDED|SERVER_OVERLOADED)$/, 'rate_limited'],
  [/^(MEMORY_LIMIT_EXCEEDED|SET_SIZE_LIMIT_EXCEEDED|TOO_MANY_(ROWS|BYTES|ROWS_OR_BYTES))$/, 'too_large'],
  [/^(NETWORK_ERROR|SOCKET_TIMEOUT|ALL_CONNECTION_TRIES_FAILED|KEEPER_EXCEPTION|ABORTED)$/, 'database_unavailable'],
]

const exception = /Code: \d+\. (?:\w+::)*\w*Exception: (.*?)\.? \(([A-Z][A-Z\d_]+)\)(?:,| \(version)/s
/** Under `http_write_exception_in_output_format`, the default before 25.11, an error is written as a last row. */
export const exceptionRow = /^\["Code: \d+\. (?:\w+::)*\w*Exception: (?:[^"\\]|\\.)*\(version (?:[^"\\]|\\.)*"\]$/m

/** The server's error in the text of a response, if there is one. */
export function serverError(text: string, source: Source): PosternError | undefined {
  const row = exceptionRow.exec(text)?.[0]
  const [, message, name] = exception.exec(row ? String(JSON.parse(row)) : text) ?? []
  if (message === undefined || name === undefined) return undefined
  if (name === 'SYNTAX_ERROR') return syntaxError(message, source)
  const [, code = 'invalid_sql', reason] = meanings.find(([names]) => names.test(name)) ?? []
  return new PosternError(code, `${message} (${name})`, { reason })
}

function syntaxError(message: string, { sql, before }: Source): PosternError {
  // In the brackets that every statement is sent in, all but a query is a syntax error. This only words the refusal.
  if (looksLikeWrite(sql) || message.includes('Multi-statements')) {
    return new PosternError('not_read_only', 'Only one query that reads can run here.')
  }
  const place = / at position (\d+)/.exec(message)?.[1]
  // The server counts bytes, in the text as it was sent.
  const bytesBefore = Math.max(0, Number(place) - 1 - Buffer.byteLength(before))
  const position = place ? Array.from(Buffer.from(sql).toString('utf8', 0, bytesBefore)).length + 1 : undefined
  const shown = message
    .replace(/ at position \d+/, ` at position ${position}`)
    .replace(/ \(line \d+, col \d+\)/, '')
    // The closing bracket is ours.
    .replace(/ \(\)\): \)\./, ' (end of query).')
    .replace(/\n\)(?=[.)])/g, '')
  return new PosternError('invalid_sql', `${shown.trimEnd()} (SYNTAX_ERROR)`, { position })
}
