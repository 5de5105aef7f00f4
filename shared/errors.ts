/** Every failure that a caller can be told about, with its HTTP status. */
export const errorStatus = {
  invalid_request: 400,
  unauthorized: 401,
  forbidden: 403,
  not_found: 404,
  conflict: 409,
  too_large: 413,
  not_read_only: 422,
  invalid_sql: 422,
  not_understood: 422,
  translation_failed: 422,
  rate_limited: 429,
  cancelled: 499,
  internal: 500,
  model_unavailable: 502,
  database_unavailable: 502,
  agent_offline: 503,
  unavailable: 503,
  timeout: 504,
} as const

export type ErrorCode = keyof typeof errorStatus

/** Finer causes. An engine's message can quote data, so the control plane stores these and never the message. */
export const errorReasons = [
  'wrong_password',
  'unknown_host',
  'connection_refused',
  'connection_timeout',
  'connection_lost',
  'unknown_database',
  'tls_failed',
  'permission_denied',
  'invalid_url',
  'refused_by_agent',
  'cannot_unseal',
  'unknown_table',
  'unknown_column',
  'unfit_policy',
] as const

export type ErrorReason = (typeof errorReasons)[number]

export interface ErrorDetails {
  reason?: ErrorReason
  /** Where in the SQL, in characters from 1. */
  position?: number
  retryAfterSeconds?: number
  /** Further members for the problem document, such as the words that were not understood. */
  extra?: Record<string, unknown>
  cause?: unknown
}

/** A failure whose message is fit to show: it names the cause, says what to do, and holds no secret. */
export class PosternError extends Error {
  override readonly name = 'PosternError'
  readonly code: ErrorCode
  readonly details: Omit<ErrorDetails, 'cause'>

  constructor(code: ErrorCode, message: string, { cause, ...details }: ErrorDetails = {}) {
    super(message, { cause })
    this.code = code
    this.details = details
  }
}

/** An error or a warning in a list. */
export interface Notice {
  code: string
  message: string
}

export function isErrorCode(code: string): code is ErrorCode {
  return Object.hasOwn(errorStatus, code)
}

export function hasCode<Code extends ErrorCode>(
  error: unknown,
  ...codes: Code[]
): error is PosternError & { code: Code } {
  return error instanceof PosternError && codes.some((code) => code === error.code)
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error)
}

/** The `code` that Node and most drivers put on their errors, such as `ECONNREFUSED`. */
export function systemCodeOf(error: unknown): string | undefined {
  return error instanceof Error && 'code' in error && typeof error.code === 'string' ? error.code : undefined
}
