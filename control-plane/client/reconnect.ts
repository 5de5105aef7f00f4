import { PosternApiError } from './errors.ts'
import type { WatchEvent } from './streams.ts'

const firstWaitMs = 500
const longestWaitMs = 30_000
/** A connection that is dropped sooner than this has not ended the outage, so the waits go on growing. */
const steadyMs = 10_000

/** Whether the same request could succeed later. A 4xx is the caller's to mend. */
const isPassing = (error: unknown): error is PosternApiError =>
  error instanceof PosternApiError && (error.status < 400 || error.status >= 500)

/** Half of it is random, so that a replica's watchers do not all return at once. */
function waitMs(failures: number, { retryAfterSeconds = 0 }: PosternApiError): number {
  const ceiling = Math.min(firstWaitMs * 2 ** failures, longestWaitMs)
  return Math.min(1000 * retryAfterSeconds, 10 * longestWaitMs) + (ceiling * (1 + Math.random())) / 2
}

async function sleep(ms: number, signal?: AbortSignal): Promise<void> {
  signal?.throwIfAborted()
  await new Promise<void>((resolve) => {
    const timer = setTimeout(wake, ms)
    function wake() {
      clearTimeout(timer)
      signal?.removeEventListener('abort', wake)
      resolve()
    }
    signal?.addEventListener('abort', wake)
  })
  signal?.throwIfAborted()
}

/**
 * One watch, over as many connections as it takes. A gap is told as any other outage is: `paused`, and then a whole
 * `result` and `resumed`. A failure before the first event is thrown, since the address may simply be wrong.
 */
export async function* reconnecting(
  connect: () => AsyncIterable<WatchEvent>,
  signal?: AbortSignal,
): AsyncGenerator<WatchEvent, void, void> {
  let state: 'new' | 'connected' | 'dropped' = 'new'
  for (let failures = 0; ; failures++) {
    const startedAt = Date.now()
    try {
      for await (const event of connect()) {
        yield event
        if (state === 'dropped') yield { type: 'resumed' }
        state = 'connected'
      }
    } catch (error) {
      signal?.throwIfAborted()
      if (state === 'new' || !isPassing(error)) throw error
      if (state === 'connected') {
        if (Date.now() - startedAt >= steadyMs) failures = 0
        state = 'dropped'
        yield { type: 'paused', problem: { ...error.problem, code: error.code, detail: error.message } }
      }
      await sleep(waitMs(failures, error), signal)
    }
  }
}
