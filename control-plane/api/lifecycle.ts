import { atMost } from '../../shared/deadline.ts'
import { PosternError } from '../../shared/errors.ts'
import type { Api } from './routes.ts'

/** Each holds memory, so beyond this many a quick refusal is better than a slow death. */
const maxRequests = 2048

/** Gives each request its id, its one log line and a place among those under way. Returns the way to drain them. */
export function trackRequests(api: Api): (patienceMs: number) => Promise<void> {
  let underWay = 0
  let onIdle: (() => void) | undefined

  api.addHook('onRequest', (request, reply, done) => {
    reply.headers({ 'x-request-id': request.id, 'x-content-type-options': 'nosniff' })
    if (onIdle) {
      reply.header('connection', 'close')
      return done(new PosternError('unavailable', 'This replica is shutting down. Try again.'))
    }
    if (underWay >= maxRequests) return done(new PosternError('unavailable', 'Postern is overloaded. Try again.'))
    underWay++
    reply.raw.once('close', () => {
      // The route's pattern, not the URL, which can hold a signed link.
      const { method, routeOptions } = request
      const status = reply.raw.writableFinished ? reply.statusCode : 'cut'
      request.log.info({ method, route: routeOptions.url, status, ms: Math.round(reply.elapsedTime) }, 'request')
      if (--underWay === 0) onIdle?.()
    })
    done()
  })

  return async (patienceMs) => {
    const idle = new Promise<void>((resolve) => (onIdle = resolve))
    if (underWay > 0) await atMost(patienceMs, idle)
  }
}
