import type { FastifyReply, FastifyRequest } from 'fastify'
import type { Call, Origin } from '../access/call.ts'
import type { Caller } from '../access/caller.ts'
import { hangUpSignal } from './hang-up.ts'

/** There is none on an open route, or when authentication has failed. */
export const callerIfAny = (request: Partial<FastifyRequest>): Caller | undefined => request.caller

export function originOf(request: FastifyRequest, surface?: string): Origin {
  const { caller, id, ip } = request
  const ownSurface = callerIfAny(request)?.isSignedIn ? 'dashboard' : 'rest'
  return { caller, traceId: id, surface: surface ?? ownSurface, address: ip }
}

export function callOf(reply: FastifyReply, surface?: string): Call {
  return { ...originOf(reply.request, surface), signal: hangUpSignal(reply) }
}
