import type { components } from './generated/api.ts'

export type Problem = components['schemas']['Problem']

/** A failure that the API reported, or `unreachable` when no reply came or it broke off. */
export class PosternApiError extends Error {
  override readonly name = 'PosternApiError'
  readonly code: string
  /** 0 when there was no reply. */
  readonly status: number
  readonly problem: Partial<Problem>
  readonly retryAfterSeconds?: number

  constructor(
    problem: Partial<Problem> & Pick<Problem, 'code' | 'detail'>,
    options: { retryAfterSeconds?: number; cause?: unknown } = {},
  ) {
    super(problem.detail, options)
    this.code = problem.code
    this.status = problem.status ?? 0
    this.problem = problem
    this.retryAfterSeconds = options.retryAfterSeconds
  }
}

export async function errorIn(response: Response): Promise<PosternApiError> {
  const { status, headers } = response
  const retryAfterSeconds = Number(headers.get('retry-after')) || undefined
  const problem = headers.get('content-type')?.includes('problem+json')
    ? ((await response.json()) as Problem)
    : { status, code: 'unavailable', detail: `Something other than Postern answered, with status ${status}.` }
  return new PosternApiError(problem, { retryAfterSeconds })
}

export const brokenOff = (cause?: unknown) =>
  new PosternApiError({ code: 'unreachable', detail: 'The connection broke before the reply was complete.' }, { cause })
