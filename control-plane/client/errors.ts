import type { Shapes } from './routes.ts'

export type Problem = Shapes['Problem']

/** The API's codes, and `unreachable` for when no reply came or it broke off. */
export type ErrorCode = Problem['code'] | 'unreachable'

/** A failure that the client itself reports. */
interface Failure {
  code: ErrorCode
  detail: string
  status?: number
}

/** Every failure of a call, but for an abort. Its message says what went wrong and what to do. */
export class PosternApiError extends Error {
  override readonly name = 'PosternApiError'
  readonly code: ErrorCode
  /** 0 when there was no reply. */
  readonly status: number
  /** The whole reply, with such as `requestId`, `reason` and `position`. Empty when Postern sent none. */
  readonly problem: Partial<Problem>
  readonly retryAfterSeconds?: number

  constructor(problem: Problem | Failure, options: { retryAfterSeconds?: number; cause?: unknown } = {}) {
    super(problem.detail, options)
    this.code = problem.code
    this.status = problem.status ?? 0
    this.problem = 'requestId' in problem ? problem : {}
    this.retryAfterSeconds = options.retryAfterSeconds
  }
}

const isProblem = (body: unknown): body is Problem =>
  typeof body === 'object' && body !== null && 'code' in body && 'detail' in body && 'requestId' in body

/** What a proxy or another site said in Postern's place. */
export const strangerIn = ({ status }: Response): Failure => ({
  status,
  code: 'unavailable',
  detail: `Something other than Postern answered, with status ${status}.`,
})

export async function errorIn(response: Response): Promise<PosternApiError> {
  const retryAfterSeconds = Number(response.headers.get('retry-after')) || undefined
  const body: unknown = await response.json().catch(() => undefined)
  return new PosternApiError(isProblem(body) ? body : strangerIn(response), { retryAfterSeconds })
}

export const brokenOff = (cause?: unknown): PosternApiError =>
  new PosternApiError({ code: 'unreachable', detail: 'The connection broke before the reply was complete.' }, { cause })
