import { setTimeout as sleep } from 'node:timers/promises'
import { PosternError } from '../../shared/errors.ts'

/** What an engine over HTTP has going on at its server, so that closing it leaves nothing running there. */
export function trackWork(server: string) {
  const running = new Set<AbortController>()
  const cancels = new Set<Promise<unknown>>()

  return {
    /** `stop` aborts with `signal`, and when the engine closes. Call `end` once the work is over. */
    begin(signal: AbortSignal): { stop: AbortController; end: () => void } {
      signal.throwIfAborted()
      const stop = new AbortController()
      const follow = () => stop.abort(signal.reason)
      signal.addEventListener('abort', follow)
      running.add(stop)
      const end = () => {
        signal.removeEventListener('abort', follow)
        running.delete(stop)
      }
      return { stop, end }
    },

    /** A failure is dropped: the caller has its answer, and nothing more could be done about a server that does not listen. */
    cancelInBackground(cancel: Promise<unknown>): void {
      const done: Promise<unknown> = cancel.catch(() => undefined).then(() => cancels.delete(done))
      cancels.add(done)
    },

    async close(): Promise<void> {
      const reason = new PosternError('database_unavailable', `The agent closed its connection to ${server}.`)
      for (const stop of running) stop.abort(reason)
      // Each aborted query asks for its cancel as it unwinds.
      await sleep(0)
      await Promise.all(cancels)
    },
  }
}
