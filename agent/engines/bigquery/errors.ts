import { z } from 'zod'
import { PosternError, type ErrorCode, type ErrorReason } from '../../../shared/errors.ts'

export const errorProto = z.object({ reason: z.string().optional(), message: z.string().default('') })
type ErrorProto = z.infer<typeof errorProto>

const errorReply = z.object({ error: z.object({ message: z.string(), errors: z.array(errorProto).optional() }) })

/** By BigQuery's `reason`. */
const meanings = new Map<string | undefined, [ErrorCode, ErrorReason?]>([
  ['invalidQuery', ['invalid_sql']],
  ['invalid', ['invalid_sql']],
  ['notFound', ['invalid_sql', 'unknown_table']],
  ['duplicate', ['conflict']],
  ['accessDenied', ['forbidden', 'permission_denied']],
  ['billingNotEnabled', ['forbidden', 'permission_denied']],
  ['policyViolation', ['forbidden', 'permission_denied']],
  ['authError', ['database_unavailable', 'wrong_password']],
  ['bytesBilledLimitExceeded', ['too_large']],
  ['billingTierLimitExceeded', ['too_large']],
  ['resourcesExceeded', ['too_large']],
  ['responseTooLarge', ['too_large']],
  ['quotaExceeded', ['rate_limited']],
  ['rateLimitExceeded', ['rate_limited']],
  ['jobRateLimitExceeded', ['rate_limited']],
  ['timeout', ['timeout']],
  ['stopped', ['cancelled']],
])

/** Where the message says more than the reason. */
const refinements: [RegExp, ErrorCode, ErrorReason?][] = [
  [/^(Unrecognized name: |Name \S+ not found inside |Field name \S+ does not exist)/, 'invalid_sql', 'unknown_column'],
  [/^Job execution was cancelled: Job timed out/, 'timeout'],
  [/^(Query parameter .* not found|Query parameter number \d+ is not defined)/, 'invalid_request'],
  [/^(Not found: Project |ProjectId must be non-empty)/, 'database_unavailable', 'unknown_database'],
]

const reasonOfStatus = new Map([
  [400, 'invalid'],
  [401, 'authError'],
  [403, 'accessDenied'],
  [404, 'notFound'],
  [409, 'duplicate'],
  [429, 'rateLimitExceeded'],
])

/** The error in a reply whose status is not 200. Any other body is not shown: the endpoint could be any service. */
export function failureOf(status: number, body: unknown): ErrorProto {
  const error = errorReply.safeParse(body).data?.error
  if (!error) return { message: `The endpoint answered ${status}, and not as BigQuery.` }
  const reason = error.errors?.[0]?.reason
  return { reason: meanings.has(reason) ? reason : reasonOfStatus.get(status), message: error.message }
}

export function toPosternError({ reason, message }: ErrorProto, sql?: string): PosternError {
  const [, ...refined] = refinements.find(([pattern]) => pattern.test(message)) ?? []
  const [code = 'database_unavailable', finer] = refined.length > 0 ? refined : (meanings.get(reason) ?? [])
  return new PosternError(code, message, { reason: finer, position: sql ? positionIn(sql, message) : undefined })
}

/** BigQuery writes "at [line:column]", and counts a tab up to the next multiple of eight. */
function positionIn(sql: string, message: string): number | undefined {
  const place = / at \[(\d+):(\d+)\]$/.exec(message)
  if (!place) return undefined
  const lines = sql.split(/(?<=\n|\r(?!\n))/)
  const lineIndex = Number(place[1]) - 1
  let position = Array.from(lines.slice(0, lineIndex).join('')).length + 1
  let column = 1
  for (const character of lines[lineIndex] ?? '') {
    if (column >= Number(place[2])) break
    column += character === '\t' ? 8 - ((column - 1) % 8) : 1
    position++
  }
  return position
}
