import type { FastifyReply } from 'fastify'
import type { Call } from '../access/call.ts'
import { hangUpSignal } from './hang-up.ts'

export function callOf(reply: FastifyReply, surface = 'rest'): Call {
  const { caller, id, ip } = reply.request
  return { caller, traceId: id, signal: hangUpSignal(reply), surface, address: ip }
}
