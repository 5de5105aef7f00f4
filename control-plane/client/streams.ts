import { createParser, type EventSourceMessage } from 'eventsource-parser'
import { PosternApiError, brokenOff, type Problem } from './errors.ts'
import type { components } from './generated/api.ts'

type Body = ReadableStream<Uint8Array> | null

/** The bytes of a reply. Leaving the loop early hangs up, which stops the query. */
export async function* bytesOf(body: Body, signal?: AbortSignal): AsyncGenerator<Uint8Array, void> {
  // A reader rather than `for await`, which Safari's streams lack.
  const reader = body?.getReader()
  if (!reader) throw brokenOff()
  try {
    for (let read = await reader.read(); !read.done; read = await reader.read()) yield read.value
  } catch (error) {
    throw signal?.aborted ? error : brokenOff(error)
  } finally {
    await reader.cancel().catch(() => undefined)
  }
}

async function* textOf(body: Body, signal?: AbortSignal): AsyncGenerator<string, void> {
  const decoder = new TextDecoder()
  for await (const bytes of bytesOf(body, signal)) yield decoder.decode(bytes, { stream: true })
}

export type RowEvent =
  | { type: 'columns'; columns: components['schemas']['Column'][] }
  | { type: 'row'; row: unknown[] }
  | { type: 'end'; rowCount: number; truncated: boolean; stats: Record<string, number> }

type Line =
  | unknown[]
  | Omit<RowEvent & { type: 'columns' }, 'type'>
  | Omit<RowEvent & { type: 'end' }, 'type'>
  | { error: Problem }

/** An NDJSON result. It ends with `end`, or throws: a short result never passes for a whole one. */
export async function* rowsOf(body: Body, signal?: AbortSignal): AsyncGenerator<RowEvent, void> {
  let partial = ''
  for await (const text of textOf(body, signal)) {
    const lines = text.split('\n')
    lines[0] = partial + (lines[0] ?? '')
    partial = lines.pop() ?? ''
    for (const line of lines) {
      const parsed = JSON.parse(line) as Line
      if (Array.isArray(parsed)) yield { type: 'row', row: parsed }
      else if ('error' in parsed) throw new PosternApiError(parsed.error)
      else if ('columns' in parsed) yield { type: 'columns', ...parsed }
      else {
        yield { type: 'end', ...parsed }
        return
      }
    }
  }
  throw brokenOff()
}

async function* eventsOf(body: Body, signal?: AbortSignal): AsyncGenerator<EventSourceMessage, void> {
  const events: EventSourceMessage[] = []
  const parser = createParser({ onEvent: (event) => events.push(event) })
  for await (const text of textOf(body, signal)) {
    parser.feed(text)
    yield* events.splice(0)
  }
}

/** A step on the way of a question. `message` says it in a line. */
export interface Progress {
  type: string
  message: string
  sql?: string
}

export type Step<Result> = { type: 'progress'; progress: Progress } | { type: 'result'; result: Result }

/** Progress, and last the result. */
export async function* stepsOf<Result>(body: Body, signal?: AbortSignal): AsyncGenerator<Step<Result>, void> {
  for await (const { event, data } of eventsOf(body, signal)) {
    if (event === 'progress') yield { type: event, progress: JSON.parse(data) as Progress }
    else if (event === 'error') throw new PosternApiError(JSON.parse(data) as Problem)
    else if (event === 'result') {
      yield { type: event, result: JSON.parse(data) as Result }
      return
    }
  }
  throw brokenOff()
}

/** Follows steps to their result. */
export async function resultOf<Result>(
  steps: AsyncIterable<Step<Result>>,
  onProgress: (progress: Progress) => void,
): Promise<Result> {
  for await (const step of steps) {
    if (step.type === 'result') return step.result
    onProgress(step.progress)
  }
  throw brokenOff()
}
