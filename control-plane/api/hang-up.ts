import type { FastifyReply } from 'fastify'
import { PosternError } from '../../shared/errors.ts'

const hungUp = new PosternError('cancelled', 'The caller hung up.')

/** Aborts when the caller goes away before the reply is complete. */
export function hangUpSignal({ raw }: FastifyReply): AbortSignal {
  const controller = new AbortController()
  if (raw.destroyed) controller.abort(hungUp)
  else raw.once('close', () => raw.writableFinished || controller.abort(hungUp))
  return controller.signal
}
