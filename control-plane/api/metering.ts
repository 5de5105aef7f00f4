import { createHash } from 'node:crypto'
import type { FastifyRequest } from 'fastify'
import { LRUCache } from 'lru-cache'
import { hasCode } from '../../shared/errors.ts'
import { audit } from './audit.ts'
import { credentialIn } from './authentication.ts'
import { callerIfAny, originOf } from './call.ts'
import type { Routes } from './routes.ts'

declare module 'fastify' {
  interface FastifyContextConfig {
    /** No limit keeps an admin from this route. */
    isWayOut?: boolean
  }
}

/** Digests of the credentials that have lately been right. */
const proven = new LRUCache<string, true>({ max: 50_000 })

const digestOf = (request: FastifyRequest) =>
  createHash('sha256')
    .update(credentialIn(request) ?? request.headers.cookie ?? '')
    .digest('base64')

/**
 * Goes before authentication. An address that has failed too often gets no more credentials looked at, except those
 * that are known to be good: many clients can share an address, and one of them must not lock the others out.
 */
export const addressLimits: Routes = (api, services) => {
  api.addHook('onRequest', async (request) => {
    const { addresses } = services.limits
    if (request.routeOptions.config.needs === 'nothing') await addresses.admitOpen(request.ip)
    else if (!proven.has(digestOf(request))) addresses.admitAttempt(request.ip)
  })
  api.addHook('onError', (request, _reply, error, done) => {
    if (request.routeOptions.config.needs !== 'nothing' && hasCode(error, 'unauthorized')) {
      proven.delete(digestOf(request))
      services.limits.addresses.countFailure(request.ip)
    }
    done()
  })
}

/** Whatever has used up a limit, an admin can raise it, and one who is signed in can revoke the key to blame. */
function isExempt({ caller, routeOptions: { config } }: FastifyRequest): boolean {
  const { needs = 'admin', isWayOut = false } = config
  return caller.role === 'admin' && (isWayOut || (caller.isSignedIn === true && ['admin', 'owner'].includes(needs)))
}

/** Goes after authentication. It counts each request against its caller's limits, and keeps the history's side of it. */
export const metering: Routes = (api, services) => {
  api.addHook('onRequest', async (request) => {
    if (!callerIfAny(request)) return
    proven.set(digestOf(request), true)
    if (!isExempt(request)) await services.limits.admit(originOf(request))
  })
  audit(api, services)
}
