import { once } from 'node:events'
import { request, type Agent, type IncomingMessage } from 'node:http'
import { pipeline, type Readable } from 'node:stream'
import { setTimeout as sleep } from 'node:timers/promises'
import { urlToHttpOptions } from 'node:url'
import { createGunzip } from 'node:zlib'
import { limits } from '../../../shared/limits.ts'
import { unlessAborted } from '../abortable.ts'
import { rowTooLarge } from '../json/row-writer.ts'
import { networkFailure } from '../network-failure.ts'
import type { TokenSource } from './credentials.ts'
import { failureOf } from './errors.ts'
import { parseReply } from './reply.ts'

export interface Exchange {
  endpoint: URL
  agent: Agent
  accessToken: TokenSource
  method: string
  /** With its query string. */
  path: string
  body?: unknown
}

interface Reply {
  status: number
  /** Undefined when it is not JSON. */
  body: unknown
}

const retryDelaysMs = [250, 1000, 3000]
const passingStatuses = [429, 500, 502, 503, 504]
/** A page holds 10 MB, or one row; JSON's framing of each cell comes on top. */
const longestReply = 2 * limits.rowBytes

/** Tries again after a passing failure, so the request must be safe to repeat. */
export async function exchange(sent: Exchange, signal: AbortSignal): Promise<Reply> {
  for (const delay of retryDelaysMs) {
    try {
      const reply = await attempt(sent, signal)
      if (!isPassing(reply)) return reply
    } catch (error) {
      if (networkFailure(error, sent.endpoint.host).details.reason !== 'connection_lost') throw error
    }
    await sleep(delay * (0.5 + Math.random() / 2), undefined, { signal })
  }
  return attempt(sent, signal)
}

async function attempt({ endpoint, agent, accessToken, method, path, body }: Exchange, signal: AbortSignal) {
  const token = await unlessAborted(accessToken(), signal)
  const headers = {
    'content-type': 'application/json',
    'accept-encoding': 'gzip',
    // Google compresses only for a user agent that says so too.
    'user-agent': 'postern (gzip)',
    ...(token && { authorization: `Bearer ${token}` }),
  }
  const sent = request({ ...urlToHttpOptions(endpoint), method, path, headers, agent, signal })
  // Once the response has begun, a failure is reported there as well.
  sent.on('error', () => undefined).end(JSON.stringify(body))
  const [response] = (await unlessAborted(once(sent, 'response'), signal)) as [IncomingMessage]
  return { status: response.statusCode ?? 0, body: await readJson(response) }
}

const isPassing = ({ status, body }: Reply) =>
  passingStatuses.includes(status) || (status === 403 && failureOf(status, body).reason === 'rateLimitExceeded')

async function readJson(response: IncomingMessage): Promise<unknown> {
  const isCompressed = response.headers['content-encoding'] === 'gzip'
  // A failure of the pipeline is thrown by the loop below.
  const stream: Readable = isCompressed ? pipeline(response, createGunzip(), () => undefined) : response
  const chunks: Buffer[] = []
  let length = 0
  for await (const chunk of stream as AsyncIterable<Buffer>) {
    chunks.push(chunk)
    if ((length += chunk.length) > longestReply) throw rowTooLarge()
  }
  return parseReply(Buffer.concat(chunks))
}
