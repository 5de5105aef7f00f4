import cookies from '@fastify/cookie'
import type { FastifyReply, FastifyRequest } from 'fastify'
import { PosternError } from '../../shared/errors.ts'
import { isAction, permit, type Action } from '../access/actions.ts'
import { outranks, type Caller, type MemberRole } from '../access/caller.ts'
import { callerOf, type Session } from '../access/sessions.ts'
import type { Routes } from './routes.ts'
import type { Services } from './services.ts'
import { sessionTokenIn } from './session-cookie.ts'

declare module 'fastify' {
  interface FastifyRequest {
    /** Unset on a route that needs nothing. */
    caller: Caller
  }
  interface FastifyContextConfig {
    /**
     * The least role that may use the route, or the action that it is, or any `caller` when its handler checks actions.
     * Default: `admin`, so that a route which forgets to say is closed.
     */
    needs?: MemberRole | Action | 'caller' | 'nothing'
  }
}

export function credentialIn({ headers }: FastifyRequest): string | undefined {
  const key = /^Bearer +(.+)$/i.exec(headers.authorization ?? '')?.[1] ?? headers['x-api-key']
  return typeof key === 'string' ? key : undefined
}

export async function sessionOf(request: FastifyRequest, services: Services): Promise<Session | undefined> {
  const token = sessionTokenIn(request, services)
  return token === undefined ? undefined : services.sessions.find(token)
}

/** Guards every route of the scope, before its body is read. A key, when there is one, counts and the cookie does not. */
export const authentication: Routes = (api, services) => {
  async function byKey(key: string, needs: MemberRole): Promise<Caller> {
    const caller = await services.keys.authenticate(key)
    if (!caller) throw new PosternError('unauthorized', 'The API key is wrong, or it was revoked.')
    if (!outranks(needs, caller.role)) return caller
    throw new PosternError('forbidden', `This needs ${needs === 'owner' ? 'an owner to sign in' : 'an admin key'}.`)
  }

  async function bySession(request: FastifyRequest, reply: FastifyReply, needs: MemberRole): Promise<Caller> {
    const session = await sessionOf(request, services)
    if (!session) {
      throw new PosternError(
        'unauthorized',
        'Send an API key, as "Authorization: Bearer KEY" or "x-api-key", or sign in.',
      )
    }
    const { 'x-postern-workspace': chosen } = request.headers
    const workspace = session.workspaces.find(({ id }) => !chosen || id === chosen)
    if (!workspace) throw new PosternError('forbidden', 'You are not a member of that workspace.')
    if (outranks(needs, workspace.role)) throw new PosternError('forbidden', `Only an ${needs} can do this.`)
    // Shared caches keep away from a request with a key, but not from one with a cookie.
    reply.header('cache-control', 'no-store')
    return callerOf(session, workspace)
  }

  void api.register(cookies, { hook: false })
  api.decorateRequest('caller')
  api.addHook('onRequest', async (request, reply) => {
    const { needs = 'admin' } = request.routeOptions.config
    if (needs === 'nothing') return
    const key = credentialIn(request)
    const role = isAction(needs) || needs === 'caller' ? 'member' : needs
    request.caller = await (key ? byKey(key, role) : bySession(request, reply, role))
    if (isAction(needs)) permit(request.caller, needs)
  })
}

/** For what only a person can do, and not a key on that person's behalf. */
export async function signedInUser(request: FastifyRequest, services: Services): Promise<Session['user']> {
  const session = request.caller.isSignedIn && (await sessionOf(request, services))
  if (!session) throw new PosternError('forbidden', 'An API key cannot do this. Sign in.')
  return session.user
}
