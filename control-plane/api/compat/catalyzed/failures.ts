import type { FastifyReply, FastifyRequest } from 'fastify'
import { z } from 'zod'
import { beginFailure, type Problem } from '../../problems.ts'

const failure = z.object({ error: z.string(), code: z.string() }).meta({ id: 'CatalyzedFailure' })

/** A route's replies, for the OpenAPI document. */
export const replies = <Shape extends z.ZodType>(shape: Shape) => ({ 200: shape, '4XX': failure, '5XX': failure })

export function sendFailure(error: unknown, _request: FastifyRequest, reply: FastifyReply): FastifyReply {
  const problem = beginFailure(error, reply)
  // Catalyzed counts a question that is too long as a request that is not valid.
  if (problem.code === 'too_large') reply.code(400)
  return reply.send({ error: problem.detail, code: codeOf(problem) })
}

const codes: Record<string, string> = {
  too_large: 'INVALID_REQUEST',
  not_found: 'TABLES_NOT_FOUND',
  not_understood: 'TRANSLATION_FAILED',
  model_unavailable: 'TRANSLATION_FAILED',
}

/** Catalyzed's code where it has one, and otherwise ours in capitals. */
function codeOf({ code, lastAttempt }: Problem): string {
  if (code === 'translation_failed' && lastAttempt !== undefined) return 'VALIDATION_FAILED'
  return codes[code] ?? code.toUpperCase()
}
