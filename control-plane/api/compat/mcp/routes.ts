import { randomUUID } from 'node:crypto'
import type { FastifyReply, FastifyRequest } from 'fastify'
import { z } from 'zod'
import { PosternError, systemCodeOf } from '../../../../shared/errors.ts'
import { callOf } from '../../call.ts'
import { beginFailure, problemOf } from '../../problems.ts'
import type { Routes } from '../../routes.ts'
import type { Services } from '../../services.ts'
import { refuseRoutes } from '../refuse.ts'

/** A batch would pass the rate limit as one request. The protocol has had none since its version of 2025-06-18. */
const message = z.looseObject(
  { id: z.unknown().optional(), method: z.unknown().optional() },
  'Send one JSON-RPC message, as an object. Batches are not taken.',
)
const cancellation = z.object({
  method: z.literal('notifications/cancelled'),
  params: z.object({ requestId: z.unknown() }),
})

const failure = z.object({
  jsonrpc: z.literal('2.0'),
  id: z.null(),
  error: z.object({ code: z.int(), message: z.string(), data: z.object({ code: z.string() }).optional() }),
})

/** JSON-RPC's code for an error that the server defines. */
const serverError = -32000
const parseError = -32700

/** MCP over Streamable HTTP. Each request gets a server of its own, so any replica can take any request. */
export const mcpRoutes: Routes = (api, services) => {
  /** How to stop each request that this replica is answering. */
  const underWay = new Map<string, () => void>()

  async function answer(body: z.infer<typeof message>, reply: FastifyReply): Promise<void> {
    const { request } = reply
    const { caller, headers } = request
    // Every client counts its requests from zero. A session's id tells apart those that share a key; nothing is kept under it.
    const keyOf = (id: unknown) => JSON.stringify([caller.id, headers['mcp-session-id'], id])
    if (body.method === 'initialize') reply.header('mcp-session-id', randomUUID())
    const cancelled = cancellation.safeParse(body).data
    if (cancelled) underWay.get(keyOf(cancelled.params.requestId))?.()

    const call = callOf(reply, 'mcp')
    // The SDK is slow to load, and many deployments never use it.
    const { openExchange } = await import('./server.ts')
    call.signal.throwIfAborted()
    const { respond, close } = await openExchange(services, call, (error) => problemOf(error, request))
    const key = keyOf(body.id)
    if (body.method === 'tools/call') underWay.set(key, close)
    reply.raw.once('close', () => {
      if (underWay.get(key) === close) underWay.delete(key)
      close()
    })
    await reply.send(await respond(headers, body))
  }

  api.setErrorHandler((error, _request, reply) => {
    const { code, detail } = beginFailure(error, reply)
    const number = systemCodeOf(error) === 'FST_ERR_CTP_INVALID_JSON_BODY' ? parseError : serverError
    return reply.send({ jsonrpc: '2.0', id: null, error: { code: number, message: detail, data: { code } } })
  })
  api.addHook('onRequest', (request) => admit(request, services))

  api.post(
    '/mcp',
    {
      config: { needs: 'caller' },
      schema: {
        tags: ['Compatibility'],
        summary: 'Send one message of the Model Context Protocol',
        description: 'Send `Accept: application/json, text/event-stream`.',
        body: message,
        response: {
          200: {
            content: {
              'text/event-stream': { schema: z.looseObject({ data: z.string().describe('A JSON-RPC message.') }) },
            },
          },
          202: z.undefined().describe('A notification was taken.'),
          '4XX': failure,
          '5XX': failure,
        },
      },
    },
    ({ body }, reply) => answer(body, reply),
  )

  refuseRoutes(api, ['GET', 'DELETE'], ['/mcp'], (reply) => {
    const error = { code: serverError, message: 'This server keeps no sessions and no open streams. Use POST.' }
    void reply.code(405).header('allow', 'POST').send({ jsonrpc: '2.0', id: null, error })
  })
}

async function admit({ caller, headers: { origin } }: FastifyRequest, services: Services): Promise<void> {
  if (caller.isSignedIn) {
    throw new PosternError('unauthorized', 'MCP takes no sign-in cookie. Send a key, as "Authorization: Bearer KEY".')
  }
  if (origin === undefined || origin === new URL(services.publicUrl()).origin) return
  if (await services.workspaces.allowsOrigin(origin, caller.workspaceId)) return
  throw new PosternError('forbidden', "This origin is not allowed. Add it to the workspace's corsOrigins.")
}
