import { PosternError, type ErrorCode, type ErrorReason } from '../../../shared/errors.ts'

/** By SQLSTATE, or by its first two characters. Whatever is not here is a fault in the query. */
const meanings: Record<string, [ErrorCode, ErrorReason?]> = {
  '08': ['database_unavailable', 'connection_lost'],
  '25006': ['not_read_only'],
  '25001': ['not_read_only'],
  '3F000': ['invalid_sql', 'unknown_table'],
  '40': ['database_unavailable'],
  '42501': ['forbidden', 'permission_denied'],
  '42703': ['invalid_sql', 'unknown_column'],
  '42P01': ['invalid_sql', 'unknown_table'],
  '53': ['database_unavailable'],
  '54': ['too_large'],
  '55P03': ['timeout'],
  '57014': ['timeout'],
  '58': ['database_unavailable'],
  HV: ['database_unavailable'],
  XX001: ['database_unavailable'],
  XX002: ['database_unavailable'],
}

export function connectionLost(why: string, cause?: unknown): PosternError {
  const message = `The connection to Postgres was lost: ${why}. Try again.`
  return new PosternError('database_unavailable', message, { reason: 'connection_lost', cause })
}

export function notOneQuery(): PosternError {
  return new PosternError('not_read_only', 'Only a single query that reads can be run, such as one SELECT.')
}

/** Reads an ErrorResponse. Its position is kept only if the statement was the caller's own text. */
export function serverError(body: Buffer, { positioned }: { positioned: boolean }): PosternError {
  const fields = Object.fromEntries(
    Array.from(body.toString().split('\0'), (field) => [field.charAt(0), field.slice(1)]),
  )
  const { C: state = '', M: message = '', D: detail, H: hint, P: position, V: severity, R: routine } = fields
  if (severity === 'FATAL' || severity === 'PANIC') return connectionLost(message)
  if (state === '42601' && routine === 'exec_parse_message') return notOneQuery()

  const [code, reason] = meanings[state] ?? meanings[state.slice(0, 2)] ?? ['invalid_sql']
  const advice = [detail, hint].filter(Boolean).join(' ')
  return new PosternError(code, advice ? `${message}. ${advice}` : message, {
    reason,
    position: positioned && position ? Number(position) : undefined,
  })
}
