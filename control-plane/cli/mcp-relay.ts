// `postern mcp` knows no tools. It passes each message to the control plane's /mcp, and the replies back.
import { StdioServerTransport } from '@modelcontextprotocol/sdk/server/stdio.js'
import {
  CancelledNotificationSchema,
  ErrorCode,
  InitializeResultSchema,
  JSONRPCMessageSchema,
  isJSONRPCRequest,
  type JSONRPCMessage,
  type JSONRPCRequest,
  type RequestId,
} from '@modelcontextprotocol/sdk/types.js'
import { EventSourceParserStream } from 'eventsource-parser/stream'
import { z } from 'zod'
import { PosternError, messageOf, systemCodeOf } from '../../shared/errors.ts'
import { prose } from './print.ts'

interface Target {
  url: string
  apiKey: string
}

const refusal = z.object({ error: z.object({ message: z.string() }) })

/** Standard output is the protocol's alone. Clients keep standard error as the server's log. */
const log = (message: string) => console.error(`postern: ${prose(message)}`)

/** Lasts until standard input ends and the last request is answered. */
export async function relay(target: Target): Promise<void> {
  const stdio = new StdioServerTransport()
  const underWay = new Map<RequestId, AbortController>()
  let protocolVersion: string | undefined

  async function forward(request: JSONRPCRequest): Promise<void> {
    const { id, method } = request
    const controller = new AbortController()
    underWay.set(id, controller)
    try {
      for await (const reply of repliesTo(request, target, protocolVersion, controller.signal)) {
        if (method === 'initialize' && 'result' in reply) {
          protocolVersion = InitializeResultSchema.parse(reply.result).protocolVersion
        }
        await stdio.send(reply)
      }
    } catch (error) {
      if (controller.signal.aborted) return
      const message = error instanceof PosternError ? error.message : unreachable(target, error)
      log(message)
      await stdio.send({ jsonrpc: '2.0', id, error: { code: ErrorCode.InternalError, message } })
    } finally {
      underWay.delete(id)
    }
  }

  // The control plane keeps no session, so no notification matters to it. To hang up cancels, on whichever replica.
  stdio.onmessage = (message) => {
    if (isJSONRPCRequest(message)) return void forward(message)
    const cancelled = CancelledNotificationSchema.safeParse(message).data?.params.requestId
    if (cancelled !== undefined) underWay.get(cancelled)?.abort()
  }
  stdio.onerror = () => log('A line of standard input is not a JSON-RPC message, and was passed over.')
  await stdio.start()
}

/** Any progress, and then the response. */
async function* repliesTo(
  request: JSONRPCRequest,
  { url, apiKey }: Target,
  protocolVersion: string | undefined,
  signal: AbortSignal,
): AsyncGenerator<JSONRPCMessage> {
  const response = await fetch(`${url.replace(/\/+$/, '')}/mcp`, {
    method: 'POST',
    headers: {
      authorization: `Bearer ${apiKey}`,
      accept: 'application/json, text/event-stream',
      'content-type': 'application/json',
      ...(protocolVersion && { 'mcp-protocol-version': protocolVersion }),
    },
    body: JSON.stringify(request),
    signal,
  })
  if (!response.ok || !response.body || !response.headers.get('content-type')?.startsWith('text/event-stream')) {
    throw await failureOf(response, url)
  }
  let isAnswered = false
  for await (const { data } of response.body
    .pipeThrough(new TextDecoderStream())
    .pipeThrough(new EventSourceParserStream())) {
    const message = JSONRPCMessageSchema.parse(JSON.parse(data))
    isAnswered ||= !('method' in message)
    yield message
  }
  if (!isAnswered) throw new PosternError('unavailable', `Postern at ${url} hung up before it answered. Try again.`)
}

async function failureOf(response: Response, url: string): Promise<PosternError> {
  const said = refusal.safeParse(await response.json().catch(() => undefined)).data?.error.message
  if (said && response.status === 401) return new PosternError('unauthorized', `${said} Check POSTERN_API_KEY.`)
  const stranger = `${url} answered ${response.status}, and not as Postern's MCP server does. Check POSTERN_URL.`
  return new PosternError('unavailable', said ?? stranger)
}

function unreachable({ url }: Target, error: unknown): string {
  const cause = error instanceof Error && error.cause ? error.cause : error
  const why = systemCodeOf(cause) ?? messageOf(cause)
  return `Cannot reach Postern at ${url} (${why}). Check that it is running, and that POSTERN_URL names it.`
}
