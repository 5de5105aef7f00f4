import type { FastifyReply } from 'fastify'
import { finish, type Steps } from '../translate/events.ts'
import { eventText, openEventStream } from './event-stream.ts'
import { problemOf } from './problems.ts'

/**
 * Replies with the result as JSON, or with server-sent events when those are accepted: any number of `progress`, then
 * one `result` or one `error`. A failure before the first event is thrown, and so becomes a status.
 */
export async function sendSteps(reply: FastifyReply, steps: Steps<object>): Promise<FastifyReply> {
  const { request } = reply
  if (!request.headers.accept?.includes('text/event-stream')) return reply.send(await finish(steps))

  const first = await steps.next()
  const stream = openEventStream(reply)
  const send = (event: string, data: object) => stream.write(eventText(event, JSON.stringify(data)))
  try {
    if (!first.done) send('progress', first.value)
    send('result', first.done ? first.value : await finish(steps, (progress) => send('progress', progress)))
  } catch (error) {
    send('error', problemOf(error, request))
  } finally {
    stream.end()
  }
  return reply
}
