import type { FastifyRequest } from 'fastify'
import { PosternError } from '../../shared/errors.ts'
import type { Caller, Role } from '../access/caller.ts'
import type { Routes } from './routes.ts'

declare module 'fastify' {
  interface FastifyRequest {
    /** Unset on a route that needs nothing. */
    caller: Caller
  }
  interface FastifyContextConfig {
    /** The least role that may use the route. Default: `admin`, so that a route which forgets to say is closed. */
    needs?: Role | 'nothing'
  }
}

export function credentialIn({ headers }: FastifyRequest): string | undefined {
  const key = /^Bearer +(.+)$/i.exec(headers.authorization ?? '')?.[1] ?? headers['x-api-key']
  return typeof key === 'string' ? key : undefined
}

/** Guards every route of the scope, before its body is read. */
export const authentication: Routes = (api, services) => {
  api.decorateRequest('caller')
  api.addHook('onRequest', async (request) => {
    const { needs = 'admin' } = request.routeOptions.config
    if (needs === 'nothing') return
    const key = credentialIn(request)
    if (!key) throw new PosternError('unauthorized', 'Send an API key, as "Authorization: Bearer KEY" or "x-api-key".')
    const caller = await services.keys.authenticate(key)
    if (!caller) throw new PosternError('unauthorized', 'The API key is wrong, or it was revoked.')
    if (needs === 'admin' && caller.role !== 'admin') throw new PosternError('forbidden', 'This needs an admin key.')
    request.caller = caller
  })
}
