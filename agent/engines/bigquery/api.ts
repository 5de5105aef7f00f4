import { setMaxListeners } from 'node:events'
import { BigQuery } from '@google-cloud/bigquery'
import type { z } from 'zod'
import type { Connection } from '../../../shared/connection.ts'
import type { EngineOptions } from '../engine.ts'
import { PinnedAgent } from '../http-agent.ts'
import { networkFailure } from '../network-failure.ts'
import { tokenSource } from './credentials.ts'
import { failureOf, toPosternError } from './errors.ts'
import { exchange } from './http.ts'
import { unreadable } from './reply.ts'

type RequestOptions = Parameters<BigQuery['request']>[0]

interface Call<Reply> {
  projectId: string
  /** Has the client make one request, which must be safe to repeat. The client does not percent-encode ids. */
  send(client: BigQuery): Promise<unknown>
  reply: z.ZodType<Reply>
  /** The SQL that an error's position would be in. */
  sql?: string
}

export interface Api {
  call<Reply>(call: Call<Reply>, signal: AbortSignal): Promise<Reply>
  close(): void
}

/**
 * Google's client makes the requests, and they are carried here. Its own transport cannot be aborted or held to the
 * addresses that `resolveHost` gives, obeys BIGQUERY_EMULATOR_HOST, and rewrites "{{projectId}}" in the caller's SQL.
 */
export function openApi(endpoint: URL, { credentials, ca }: Connection, options: EngineOptions): Api {
  const secure = endpoint.protocol === 'https:'
  const resolveHost = options.resolveHost.bind(options)
  const agent = new PinnedAgent({ resolveHost, secure, ca, useProxy: secure })
  const accessToken = tokenSource({ credentials, endpoint, allowAmbient: options.allowAmbient, agent, resolveHost })

  async function carry<Reply>(request: RequestOptions, call: Call<Reply>, signal: AbortSignal): Promise<Reply> {
    const { method = 'GET', json: body } = request as { method?: string; json?: unknown }
    const sent = { endpoint, agent, accessToken, method, path: pathOf(call.projectId, request), body }
    const answer = await exchange(sent, signal).catch((error: unknown) => {
      throw networkFailure(error, `BigQuery at ${endpoint.host}`)
    })
    if (answer.status !== 200) throw toPosternError(failureOf(answer.status, answer.body), call.sql)
    const reply = call.reply.safeParse(answer.body)
    if (!reply.success) throw unreadable()
    return reply.data
  }

  return {
    async call<Reply>(call: Call<Reply>, signal: AbortSignal) {
      signal.throwIfAborted()
      // Discovery makes many calls at once on one signal, which Node would take for a leak.
      setMaxListeners(0, signal)
      let reply: Promise<Reply> | undefined
      const client = new BigQuery({ projectId: call.projectId })
      client.request = (request, done) => {
        reply = carry(request, call, signal)
        reply.then((body) => done(null, body), done)
      }
      await call.send(client).finally(() => signal.throwIfAborted())
      if (!reply) throw new Error('The call made no request.')
      return reply
    },
    close: () => agent.destroy(),
  }
}

/** A page of rows as BigQuery sent it. The client's own methods for these would round numbers and times. */
export function rawPage(client: BigQuery, path: string[], qs: object): Promise<void> {
  // Otherwise a timestamp comes as a float, which loses microseconds.
  const request = {
    uri: path.map(encodeURIComponent).join('/'),
    qs: { ...qs, 'formatOptions.useInt64Timestamp': true },
  }
  return new Promise((resolve, reject) => client.request(request, (error) => (error ? reject(error) : resolve())))
}

function pathOf(projectId: string, { uri, qs }: RequestOptions): string {
  const search = new URLSearchParams({ prettyPrint: 'false' })
  for (const [name, value] of Object.entries((qs ?? {}) as Record<string, string | number | undefined>)) {
    if (value !== undefined && name !== 'autoPaginate') search.set(name, String(value))
  }
  const resource = uri.replace(/^\//, '').replace('/:', ':')
  return `/bigquery/v2/projects/${encodeURIComponent(projectId)}/${resource}?${search.toString()}`
}
