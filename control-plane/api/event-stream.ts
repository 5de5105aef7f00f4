import { PassThrough } from 'node:stream'
import type { FastifyReply } from 'fastify'

/** Proxies drop a quiet connection, and a model can think for a minute. */
const heartbeatMs = 15_000

/** Begins a reply of server-sent events, which lasts until the stream is ended. */
export function openEventStream(reply: FastifyReply): PassThrough {
  const stream = new PassThrough()
  const heartbeat = setInterval(
    () => stream.writable && !stream.writableNeedDrain && stream.write(':\n\n'),
    heartbeatMs,
  )
  stream.once('close', () => clearInterval(heartbeat))
  void reply.type('text/event-stream').headers({ 'cache-control': 'no-store', 'x-accel-buffering': 'no' }).send(stream)
  return stream
}

/** `json` holds no line break. */
export const eventText = (event: string, json: string) => `event: ${event}\ndata: ${json}\n\n`
