import { randomUUID } from 'node:crypto'
import type { Readable } from 'node:stream'
import { setTimeout as sleep } from 'node:timers/promises'
import { ClickHouseLogLevel, createClient } from '@clickhouse/client'
import { PosternError } from '../../../shared/errors.ts'
import type { Value } from '../../../shared/result.ts'
import type { EngineOptions } from '../engine.ts'
import { PinnedAgent } from '../http-agent.ts'
import { networkFailure } from '../network-failure.ts'
import { openSlots } from '../slots.ts'
import { trackWork } from '../under-way.ts'
import type { Address } from './address.ts'
import { serverError, type Source } from './errors.ts'
import { NotRows, readError, readLines, type Lines } from './lines.ts'

export interface Request {
  /** Sent as `before + sql + after`. Errors are placed within `sql`. */
  source: Source & { after: string }
  params?: Record<string, Value>
  settings: Record<string, string>
  errorsAsRows: boolean
  /** Given the server's counters as they stood when its response began. */
  onSummary?: (summary: { read_rows: string; read_bytes: string; result_rows: string }) => void
}

export interface Transport {
  /** A line of names, a line of types, then the rows. To stop reading, or to abort, stops the query in the server. */
  send(request: Request, signal: AbortSignal): AsyncGenerator<Lines>
  close(): Promise<void>
}

const killTimeoutMs = 5000
const killRetryMs = 250

export function openTransport(address: Address, ca: string | undefined, options: EngineOptions): Transport {
  const { origin, ...login } = address
  const route = { resolveHost: options.resolveHost.bind(options), secure: origin.protocol === 'https:', ca }
  const client = createClient({
    ...login,
    url: origin,
    application: 'postern',
    http_agent: new PinnedAgent(route),
    // The caller's signal is the only clock: a query may be silent for long, and so may a slow reader.
    request_timeout: 0,
    log: { level: ClickHouseLogLevel.OFF },
  })
  // A KILL takes no slot, so it never waits behind the queries that it is to stop.
  const slots = openSlots(options.maxConnections)
  const work = trackWork('ClickHouse')

  /** Closing the connection does not stop a query, unless the user may turn on the setting for that. */
  async function kill(queryId: string): Promise<void> {
    const query = `KILL QUERY WHERE query_id = '${queryId}'`
    const abort_signal = AbortSignal.timeout(killTimeoutMs)
    const attempt = async () => (await client.query({ query, format: 'TabSeparated', abort_signal })).text()
    // A KILL can overtake its query, and then finds nothing.
    if ((await attempt()) === '') await sleep(killRetryMs).then(attempt)
  }

  async function* send(request: Request, signal: AbortSignal): AsyncGenerator<Lines> {
    const { stop, end } = work.begin(signal)
    const { before, sql, after } = request.source
    const queryId = randomUUID()
    let body: Readable | undefined
    let release: (() => void) | undefined
    stop.signal.addEventListener('abort', () => {
      const hasEnded = body && 'complete' in body && body.complete
      if (release && !hasEnded) work.cancelInBackground(kill(queryId))
      body?.destroy()
      release?.()
    })
    try {
      release = await slots.take(stop.signal)
      stop.signal.throwIfAborted()
      const response = await client.exec({
        query: before + sql + after,
        query_id: queryId,
        query_params: request.params,
        clickhouse_settings: { ...request.settings, default_format: 'JSONCompactEachRowWithNamesAndTypes' },
        abort_signal: stop.signal,
        ignore_error_response: true,
      })
      body = response.stream
      if (response.summary) request.onSummary?.(response.summary)
      if (response.http_status_code !== 200) throw refusal(await readError(chunksOf(body)), response.http_status_code)
      for await (const lines of readLines(chunksOf(body), request.errorsAsRows)) {
        stop.signal.throwIfAborted()
        yield lines
      }
      stop.signal.throwIfAborted()
    } catch (error) {
      stop.signal.throwIfAborted()
      if (error instanceof NotRows) throw serverError(error.message, request.source) ?? cutShort()
      throw networkFailure(error, `ClickHouse at ${origin.host}`)
    } finally {
      end()
      if (body && !body.readableEnded) stop.abort()
      release?.()
    }

    /** What is not ClickHouse's is not shown: the URL could name any service in the network. */
    function refusal({ message }: NotRows, status?: number): PosternError {
      const advice = 'Check that it is up, and that the URL names its HTTP port: 8123, or 8443 with clickhouses://.'
      return (
        serverError(message, request.source) ??
        new PosternError('database_unavailable', `${origin.host} answered ${status}, and not as ClickHouse. ${advice}`)
      )
    }
  }

  return {
    send,
    async close() {
      await work.close()
      await client.close()
    },
  }
}

export const cutShort = (): PosternError =>
  new PosternError('database_unavailable', 'The response broke off, or is not from ClickHouse. Try again.', {
    reason: 'connection_lost',
  })

async function* chunksOf(body: Readable): AsyncGenerator<Buffer> {
  try {
    yield* body as AsyncIterable<Buffer>
  } catch (error) {
    // When the connection breaks, Node skips what it had buffered, and the server's error is in there.
    const unread: unknown = body.read()
    if (unread instanceof Buffer) yield unread
    throw error
  }
}
