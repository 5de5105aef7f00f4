import cookies from '@fastify/cookie'
import type { FastifyRequest } from 'fastify'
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
     * An end user has no role. Default: `admin`, so that a route which forgets to say is closed.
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

/** Who is calling, and the role that it holds. With a key or a token, the cookie does not count. */
async function identify(request: FastifyRequest, services: Services): Promise<[Caller, MemberRole]> {
  const credential = credentialIn(request)
  const chosen = request.headers['x-postern-workspace']?.toString() || undefined
  if (credential) {
    const caller = await services.callers.authenticate(credential, chosen)
    return [caller, caller.role]
  }
  const session = await sessionOf(request, services)
  if (!session) {
    throw new PosternError(
      'unauthorized',
      'Send an API key, as "Authorization: Bearer KEY" or "x-api-key", or sign in.',
    )
  }
  const workspace = session.workspaces.find(({ id }) => !chosen || id === chosen)
  if (!workspace) throw new PosternError('forbidden', 'You are not a member of that workspace.')
  return [callerOf(session, workspace), workspace.role]
}

function requireRole(caller: Caller, held: MemberRole, needed: MemberRole): void {
  if (caller.claims) throw new PosternError('forbidden', "An end user's token cannot do this. Use an API key.")
  if (!outranks(needed, held)) return
  if (caller.isSignedIn) throw new PosternError('forbidden', `Only an ${needed} can do this.`)
  if (needed === 'owner') throw new PosternError('forbidden', 'This needs an owner to sign in.')
  const unlimited = (caller.databases ?? caller.actions) ? ' that is not limited to databases or actions' : ''
  throw new PosternError('forbidden', `This needs an admin key${unlimited}.`)
}

/** The caller, if it may use the route. A long reply can ask again, so as to end with the caller's rights. */
export async function authenticate(request: FastifyRequest, services: Services): Promise<Caller> {
  const { needs = 'admin' } = request.routeOptions.config
  const [identity, held] = await identify(request, services)
  const caller = { ...identity, address: request.ip }
  // Before the checks, so that a refusal is recorded under its name.
  request.caller = caller
  if (isAction(needs)) permit(caller, needs)
  else if (needs !== 'caller' && needs !== 'nothing') requireRole(caller, held, needs)
  return caller
}

/** Guards every route of the scope, before its body is read. */
export const authentication: Routes = (api, services) => {
  void api.register(cookies, { hook: false })
  api.decorateRequest('caller')
  api.addHook('onRequest', async (request, reply) => {
    if (request.routeOptions.config.needs === 'nothing') return
    const caller = await authenticate(request, services)
    // Shared caches keep away from a request with a key, but not from one with a cookie.
    if (caller.isSignedIn) reply.header('cache-control', 'no-store')
  })
}

/** For what only a person can do, and not a key on that person's behalf. */
export async function signedInUser(request: FastifyRequest, services: Services): Promise<Session['user']> {
  const session = request.caller.isSignedIn && (await sessionOf(request, services))
  if (!session) throw new PosternError('forbidden', 'An API key cannot do this. Sign in.')
  return session.user
}
