import type { FastifyReply, FastifyRequest } from 'fastify'
import type { Call, Origin } from '../access/call.ts'
import type { Caller } from '../access/caller.ts'
import { hangUpSignal } from './hang-up.ts'

/** There is none on an open route, or when authentication has failed. */
export const callerIfAny = (request: Partial<FastifyRequest>): Caller | undefined => request.caller

/** By the start of a route's path, for a request that is refused before its handler can say which it is. */
const foreignSurfaces = Object.entries({
  '/v1/': 'openai',
  '/mcp': 'mcp',
  '/inference/': 'sql-query-engine',
  '/queries': 'catalyzed',
  '/dataset-tables': 'catalyzed',
  '/_api/': 'solidb',
  '/translate': 'quantleaf',
})

function surfaceOf(request: FastifyRequest): string {
  const { url = '' } = request.routeOptions
  const foreign = foreignSurfaces.find(([start]) => url.startsWith(start))
  return foreign?.[1] ?? (callerIfAny(request)?.isSignedIn ? 'dashboard' : 'rest')
}

export function originOf(request: FastifyRequest, surface = surfaceOf(request)): Origin {
  const { caller, id, ip } = request
  return { caller, traceId: id, surface, address: ip }
}

export function callOf(reply: FastifyReply, surface?: string): Call {
  return { ...originOf(reply.request, surface), signal: hangUpSignal(reply) }
}
