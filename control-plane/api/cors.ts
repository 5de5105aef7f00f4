import type { FastifyReply, FastifyRequest } from 'fastify'
import { PosternError } from '../../shared/errors.ts'
import type { Routes } from './routes.ts'

const methods = 'GET, HEAD, POST, PUT, PATCH, DELETE'
const exposed = [
  'content-disposition',
  'etag',
  'mcp-protocol-version',
  'mcp-session-id',
  'retry-after',
  'www-authenticate',
  'x-request-id',
].join(', ')

/**
 * Lets the pages of a workspace's origins call the API with a key or a token, and never with cookies. Where there is
 * no caller to tell the workspace by, as in a preflight or a 401, an origin that any workspace lists will do: such a
 * reply holds nothing of a workspace. @fastify/cors decides once for both, before the caller is known.
 */
export const cors: Routes = (api, { workspaces }) => {
  const decided = new WeakSet<FastifyRequest>()

  api.addHook('onRequest', (request, reply, done) => {
    // On the raw reply, here and below, so that a handler which takes it over sends them too.
    reply.raw.setHeader('vary', 'origin')
    const { origin, 'access-control-request-method': method } = request.headers
    if (request.method !== 'OPTIONS' || !origin || !method) return done()
    decided.add(request)
    preflight(origin, reply).catch(done)
  })

  async function preflight(origin: string, reply: FastifyReply): Promise<void> {
    if (!(await workspaces.allowsOrigin(origin))) {
      throw new PosternError('forbidden', "This origin is not allowed. Add it to the workspace's corsOrigins.")
    }
    // SDKs send headers of their own. The one that goes with a session is for the dashboard alone.
    const asked = reply.request.headers['access-control-request-headers']?.split(',') ?? []
    const headers = asked.map((name) => name.trim().toLowerCase()).filter((name) => name !== 'x-postern-csrf')
    void reply
      .code(204)
      .headers({
        'access-control-allow-origin': origin,
        'access-control-allow-methods': methods,
        'access-control-allow-headers': headers.join(', '),
        'access-control-max-age': 600,
        vary: 'origin, access-control-request-headers',
      })
      .send()
  }

  function decide(request: FastifyRequest, { raw }: FastifyReply, done: () => void): void {
    const { caller }: Partial<FastifyRequest> = request
    const { origin } = request.headers
    if (!origin || caller?.isSignedIn || decided.has(request)) return done()
    decided.add(request)
    const allow = () => {
      raw.setHeader('access-control-allow-origin', origin)
      raw.setHeader('access-control-expose-headers', exposed)
    }
    // With the store away the reply goes out all the same, closed to other origins.
    void workspaces
      .allowsOrigin(origin, caller?.workspaceId)
      .then((isAllowed) => isAllowed && allow())
      .catch(() => undefined)
      .then(() => done())
  }

  api.addHook('preHandler', decide)
  // For a refusal, which reaches no handler.
  api.addHook('onSend', (request, reply, _payload, done) => decide(request, reply, done))
}
