import { PosternError, type ErrorCode } from '../errors.ts'

/** A stretch of a text, as `text.slice(start, end)`. */
export interface Span {
  start: number
  end: number
}

/** Positions count characters from 1, as engines and people do; offsets count UTF-16 units from 0. */
export const positionAt = (sql: string, offset: number): number => Array.from(sql.slice(0, offset)).length + 1

export const offsetAt = (sql: string, position: number): number =>
  Array.from(sql)
    .slice(0, position - 1)
    .join('').length

export function refusal(code: ErrorCode, message: string, sql: string, offset: number): PosternError {
  return new PosternError(code, message, { position: positionAt(sql, offset) })
}

export function notReadOnly(what: string, sql: string, offset: number): PosternError {
  return refusal('not_read_only', `${what}. Send exactly one query that only reads.`, sql, offset)
}

export function syntaxError(sql: string, near: Span): PosternError {
  const text = sql.slice(near.start, Math.min(near.end, near.start + 40))
  return refusal('invalid_sql', `Syntax error ${text ? `at or near "${text}"` : 'at the end'}.`, sql, near.start)
}

export function tooComplex(cause?: unknown): PosternError {
  const message = 'The SQL chains too many operators, joins or unions. Use IN for a long list, or split the query.'
  return new PosternError('too_large', message, { cause })
}
