import { LRUCache } from 'lru-cache'
import { hasCode } from '../../../shared/errors.ts'
import type { Page } from '../../store/store.ts'
import type { Origin } from '../call.ts'
import type { Caller } from '../caller.ts'
import type { Foundation } from '../foundation.ts'
import { repeat } from '../repeat.ts'
import { rowOf, type Happening } from './entry.ts'
import { entriesFor, readEntries, sumEntries, type HistoryFilter } from './reading.ts'
import { createRetention, sweep } from './retention.ts'
import { createWriter } from './writer.ts'

export type History = ReturnType<typeof createHistory>

/** A refusal costs its caller nothing, so without a bound one client could fill the store. */
const refusalsPerMinute = 60

/** Who did what, and what came of it. Never a row, an answer, a parameter's value or an error's text. */
export function createHistory({ store, log }: Foundation) {
  const writer = createWriter({ store, log })
  const sweeper = repeat(
    60_000,
    (signal) => sweep(store, signal),
    (error) => log.warn({ err: error }, 'could not delete expired history'),
  )
  const recorded = new WeakSet<Error>()
  const refusals = new LRUCache<string, number>({ max: 10_000, ttl: 60_000, noUpdateTTL: true })

  /** Returns at once, and never fails. */
  function record(origin: Origin, happening: Happening): void {
    if (origin.isRecorded === false) return
    if (happening.error instanceof Error) recorded.add(happening.error)
    writer.add(rowOf(origin, happening))
  }

  return {
    record,
    retention: createRetention(store),
    state: writer.state,

    /** Does some work and records how it went, with the `rowCount` of its result if that has one. */
    async around<Result>(origin: Origin, happening: Happening, work: () => Promise<Result>): Promise<Result> {
      const begun = { ...happening, startedAt: Date.now() }
      try {
        const result = await work()
        const count = result instanceof Object && 'rowCount' in result ? Number(result.rowCount) : undefined
        record(origin, { ...begun, rowCount: count })
        return result
      } catch (error) {
        record(origin, { ...begun, error })
        throw error
      }
    },

    /** Records an error if it is a refusal that has not been recorded yet. What a policy hides is `not_found`. */
    refused(origin: Origin, error: unknown, what: Partial<Happening> = {}): void {
      if (!hasCode(error, 'unauthorized', 'forbidden', 'not_found', 'rate_limited') || recorded.has(error)) return
      const key = `${origin.caller.workspaceId}/${origin.caller.id}`
      const count = refusals.get(key) ?? 0
      if (count >= refusalsPerMinute) return
      refusals.set(key, count + 1)
      record(origin, { kind: 'denied', ...what, error })
    },

    /** Like `sums`, it includes all that this replica has recorded so far. */
    async list(caller: Caller, filter: HistoryFilter, page: Page) {
      await writer.flush()
      return readEntries(entriesFor(store, caller, filter), page)
    },

    async sums(caller: Caller, filter: HistoryFilter, interval: 'hour' | 'day', timeZone: string) {
      await writer.flush()
      return sumEntries(entriesFor(store, caller, filter), interval, timeZone)
    },

    async close(): Promise<void> {
      await Promise.all([sweeper.stop(), writer.close()])
    },
  }
}
