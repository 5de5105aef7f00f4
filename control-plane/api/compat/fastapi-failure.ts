// SQL Query Engine is built on FastAPI, and its clients expect that framework's statuses on both of its APIs.
import type { FastifyReply } from 'fastify'
import { hasZodFastifySchemaValidationErrors } from 'fastify-type-provider-zod'
import { z } from 'zod'
import { beginFailure, type Problem } from '../problems.ts'

export const faults = z.array(z.object({ loc: z.array(z.string()), msg: z.string(), type: z.string() }))

export interface Failure {
  status: number
  problem: Problem
  /** Set when the request itself is at fault. */
  faults?: z.infer<typeof faults>
}

/** A bad request is 422, and every failure of the server or of what lies behind it is 500. */
export function failureOf(problem: Problem, error: unknown): Failure {
  if (problem.status !== 400) return { status: Math.min(problem.status, 500), problem }
  if (!hasZodFastifySchemaValidationErrors(error)) {
    return { status: 422, problem, faults: [{ loc: [], msg: problem.detail, type: 'value_error' }] }
  }
  const part = 'validationContext' in error && error.validationContext === 'querystring' ? 'query' : 'body'
  const found = error.validation.slice(0, 20).map(({ instancePath, message = 'invalid', keyword }) => ({
    loc: [part, ...instancePath.split('/').filter(Boolean)],
    msg: message,
    type: message.endsWith('received undefined') ? 'missing' : keyword,
  }))
  return { status: 422, problem, faults: found }
}

/** An error handler that replies with the body that `bodyOf` makes. */
export function sendFailure(error: unknown, reply: FastifyReply, bodyOf: (failure: Failure) => object): void {
  const failure = failureOf(beginFailure(error, reply), error)
  // OpenAI's SDKs repeat a 500 unless told not to, and the query would be just as slow again.
  if (failure.problem.code === 'timeout') reply.header('x-should-retry', 'false')
  void reply
    .code(failure.status)
    .type('application/json')
    .send(JSON.stringify(bodyOf(failure)))
}
