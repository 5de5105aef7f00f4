// Reads replies. Each reader ends with the whole reply or throws: a short one never passes for a whole one.
import { createParser, type EventSourceMessage } from 'eventsource-parser'
import { PosternApiError, brokenOff, strangerIn, type ErrorCode, type Problem } from './errors.ts'
import type { Shapes } from './routes.ts'

/** The bytes of a reply. Leaving the loop early hangs up, which stops the query. So does a wait of `silenceMs`. */
export async function* bytesOf(
  response: Response,
  signal?: AbortSignal,
  silenceMs?: number,
): AsyncGenerator<Uint8Array, void> {
  // A reader rather than `for await`, which Safari's streams lack.
  const reader: ReadableStreamDefaultReader<Uint8Array> | undefined = response.body?.getReader()
  if (!reader) return
  // Node forgets a request's signal once the request has been collected as garbage.
  const hangUp = () => void reader.cancel().catch(() => undefined)
  signal?.addEventListener('abort', hangUp)
  try {
    if (response.headers.get('content-type')?.includes('text/html')) throw new PosternApiError(strangerIn(response))
    for (;;) {
      const silence = silenceMs === undefined ? undefined : setTimeout(hangUp, silenceMs)
      const { done, value } = await reader
        .read()
        .finally(() => clearTimeout(silence))
        .catch((error: unknown) => {
          signal?.throwIfAborted()
          throw brokenOff(error)
        })
      signal?.throwIfAborted()
      if (done) return
      yield value
    }
  } finally {
    signal?.removeEventListener('abort', hangUp)
    hangUp()
  }
}

async function* textOf(response: Response, signal?: AbortSignal, silenceMs?: number): AsyncGenerator<string, void> {
  const decoder = new TextDecoder()
  for await (const bytes of bytesOf(response, signal, silenceMs)) yield decoder.decode(bytes, { stream: true })
}

function parse<Value>(json: string): Value {
  try {
    return JSON.parse(json) as Value
  } catch (error) {
    throw brokenOff(error)
  }
}

export async function wholeOf(response: Response, signal?: AbortSignal): Promise<unknown> {
  if (response.status === 204) return undefined
  let text = ''
  for await (const part of textOf(response, signal)) text += part
  return response.headers.get('content-type')?.includes('application/json') ? parse(text) : text
}

export type RowEvent =
  | { type: 'columns'; columns: Shapes['Column'][] }
  | { type: 'row'; row: unknown[] }
  | { type: 'end'; rowCount: number; truncated: boolean; stats: Record<string, number>; warnings?: Shapes['Notice'][] }

type Line =
  | unknown[]
  | Omit<RowEvent & { type: 'columns' }, 'type'>
  | Omit<RowEvent & { type: 'end' }, 'type'>
  | { error: Problem }

/** An NDJSON result. */
export async function* rowsOf(response: Response, signal?: AbortSignal): AsyncGenerator<RowEvent, void, void> {
  let partial = ''
  for await (const text of textOf(response, signal)) {
    const lines = text.split('\n')
    lines[0] = partial + (lines[0] ?? '')
    partial = lines.pop() ?? ''
    for (const line of lines) {
      signal?.throwIfAborted()
      const parsed = parse<Line>(line)
      if (Array.isArray(parsed)) yield { type: 'row', row: parsed }
      else if ('error' in parsed) throw new PosternApiError(parsed.error)
      else if ('columns' in parsed) yield { type: 'columns', ...parsed }
      else return yield { type: 'end', ...parsed }
    }
  }
  throw brokenOff()
}

/** Server-sent events, for as long as they come. An `error` event is thrown. */
async function* eventsOf(
  response: Response,
  signal?: AbortSignal,
  silenceMs?: number,
): AsyncGenerator<{ event?: string; data: unknown }, void> {
  const events: EventSourceMessage[] = []
  const parser = createParser({ onEvent: (event) => events.push(event) })
  for await (const text of textOf(response, signal, silenceMs)) {
    parser.feed(text)
    for (const { event, data } of events.splice(0)) {
      signal?.throwIfAborted()
      if (event === 'error') throw new PosternApiError(parse<Problem>(data))
      yield { event, data: parse(data) }
    }
  }
}

export type Progress = Shapes['Progress']

export type Step<Result> = { type: 'progress'; progress: Progress } | { type: 'result'; result: Result }

/** Progress, and last the result. */
export async function* stepsOf<Result>(
  response: Response,
  signal?: AbortSignal,
): AsyncGenerator<Step<Result>, void, void> {
  for await (const { event, data } of eventsOf(response, signal)) {
    if (event === 'progress') yield { type: event, progress: data as Progress }
    else if (event === 'result') return yield { type: event, result: data as Result }
  }
  throw brokenOff()
}

export type WatchEvent =
  | { type: 'result'; result: Shapes['WatchResult'] }
  | { type: 'changes'; changes: Shapes['WatchChanges'] }
  | { type: 'paused'; problem: Omit<Partial<Problem>, 'code'> & { code: ErrorCode; detail: string } }
  | { type: 'resumed' }

/** Three of the server's heartbeats. A connection that a router has forgotten gives no other sign. */
const watchSilenceMs = 45_000

/** A watch has no good end: when it stops, what was shown is going stale. */
export async function* watchOf(response: Response, signal?: AbortSignal): AsyncGenerator<WatchEvent, void, void> {
  for await (const { event, data } of eventsOf(response, signal, watchSilenceMs)) {
    if (event === 'result') yield { type: event, result: data as Shapes['WatchResult'] }
    else if (event === 'changes') yield { type: event, changes: data as Shapes['WatchChanges'] }
    else if (event === 'paused') yield { type: event, problem: data as Problem }
    else if (event === 'resumed') yield { type: event }
  }
  throw brokenOff()
}

/** Follows the steps of `ask` or `translate` to their result. */
export async function resultOf<Result>(
  steps: AsyncIterable<Step<Result>>,
  onProgress?: (progress: Progress) => void,
): Promise<Result> {
  for await (const step of steps) {
    if (step.type === 'result') return step.result
    onProgress?.(step.progress)
  }
  throw brokenOff()
}
