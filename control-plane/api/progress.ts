import { PassThrough } from 'node:stream'
import type { FastifyReply } from 'fastify'
import { finish, type Steps } from '../translate/events.ts'
import { problemOf } from './problems.ts'

/** Proxies drop a quiet connection, and a model can think for a minute. */
const heartbeatMs = 15_000

/**
 * Replies with the result as JSON, or with server-sent events when those are accepted: any number of `progress`, then
 * one `result` or one `error`. A failure before the first event is thrown, and so becomes a status.
 */
export async function sendSteps(reply: FastifyReply, steps: Steps<object>): Promise<FastifyReply> {
  const { request } = reply
  if (!request.headers.accept?.includes('text/event-stream')) return reply.send(await finish(steps))

  const first = await steps.next()
  const stream = new PassThrough()
  const send = (event: string, data: object) => stream.write(`event: ${event}\ndata: ${JSON.stringify(data)}\n\n`)
  const heartbeat = setInterval(() => stream.write(':\n\n'), heartbeatMs)
  void reply.type('text/event-stream').headers({ 'cache-control': 'no-store', 'x-accel-buffering': 'no' }).send(stream)
  try {
    if (!first.done) send('progress', first.value)
    send('result', first.done ? first.value : await finish(steps, (progress) => send('progress', progress)))
  } catch (error) {
    send('error', problemOf(error, request))
  } finally {
    clearInterval(heartbeat)
    stream.end()
  }
  return reply
}
