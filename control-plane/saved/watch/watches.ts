import { setTimeout as sleep } from 'node:timers/promises'
import { PosternError } from '../../../shared/errors.ts'
import type { EngineName } from '../../../shared/schema/schema.ts'
import { lexicons } from '../../../shared/sql/lexicons.ts'
import { eachToken, tokenize } from '../../../shared/sql/tokens.ts'
import type { Call } from '../../access/call.ts'
import type { Caller } from '../../access/caller.ts'
import type { History } from '../../access/history/history.ts'
import { collectBounded } from '../bounded.ts'
import type { SavedQuery } from '../records.ts'
import { identityOf, type Permit, type Runs } from '../runs.ts'
import type { Picture, Update } from './changes.ts'
import { createFeeds, isPassing, type Feed, type Source } from './feeds.ts'
import { createPlaces } from './places.ts'

interface Dependencies {
  runs: Runs
  find: (caller: Caller, name: string) => Promise<SavedQuery>
  history: History
}

interface WatchRequest {
  params: Record<string, unknown>
  /** In place of the query's own. */
  key?: string[]
  maxRows: number
  /** The caller as of now. Throws once its credential no longer holds. */
  reauthenticate: () => Promise<Caller>
}

export type WatchEvent = Update | { event: 'paused'; error: unknown } | { event: 'resumed' }

export interface Watch {
  /** Each is worked out when it is asked for, so a slow reader skips states and nothing queues. It ends by throwing. */
  events: AsyncGenerator<WatchEvent, never>
  ended: AbortSignal
}

const recheckMs = 1000
/** Every poll of BigQuery is billed. */
const defaultPollSeconds: Record<EngineName, number> = { postgres: 1, clickhouse: 5, bigquery: 60 }

function sourceOf(permit: Permit, maxRows: number): Source {
  const { query, view } = permit
  const engine = view.schema.default_engine.type
  let isOrdered = false
  eachToken(tokenize(query.sql, lexicons[engine]), ({ key }) => (isOrdered ||= key === 'ORDER'))
  const seconds = Math.max(query.pollSeconds ?? defaultPollSeconds[engine], query.cacheSeconds ?? 0)
  return { id: identityOf(permit, maxRows), intervalMs: 1000 * seconds, isOrdered }
}

interface Following {
  feed: Feed
  key: string[]
  /** Resolves once the feed may have changed, and the caller is known still to have the right to it. */
  next: () => Promise<void>
}

async function* follow({ feed, key, next }: Following): Watch['events'] {
  let sent: Picture | undefined
  let isPaused = false
  for (; ; await next()) {
    const { picture, failure } = feed
    if (failure) {
      if (!sent || !isPassing(failure.error)) throw failure.error
      if (!isPaused) yield { event: 'paused', error: failure.error }
      isPaused = true
      continue
    }
    if (picture && picture !== sent) yield feed.updateFrom(sent, picture, key)
    sent = picture
    if (isPaused) yield { event: 'resumed' }
    isPaused = false
  }
}

export function createWatches({ runs, find, history }: Dependencies) {
  const join = createFeeds()
  const places = createPlaces()

  /** The same checks as when the watch began, on what holds now. */
  async function renew(first: Permit, request: WatchRequest): Promise<Permit> {
    const caller = await request.reauthenticate()
    const query = await find(caller, first.query.name)
    if (query.id !== first.query.id || query.version !== first.query.version) {
      throw new PosternError('conflict', `The saved query "${query.name}" has been changed. Watch it again.`)
    }
    const now = await runs.permit({ ...first.call, caller, via: [] }, query, request)
    if (now.view.restriction !== first.view.restriction) {
      throw new PosternError('forbidden', 'What you may see of this database has changed. Watch the query again.')
    }
    return now
  }

  async function watch(call: Call, query: SavedQuery, request: WatchRequest): Promise<Watch> {
    const { maxRows, key = [query.key ?? []].flat() } = request
    const startedAt = Date.now()
    const first = await runs.permit(call, query, request)
    await runs.spend(first)
    const controller = places.take(call)
    const ended = controller.signal
    let permit = first
    let isStale = false
    let onWake: (() => void) | undefined

    function wake() {
      isStale = true
      onWake?.()
    }
    const read = (signal: AbortSignal) => collectBounded(runs.execute(permit, { maxRows }, signal))
    const { feed, leave } = join(sourceOf(first, maxRows), { read, wake })
    for (const step of [leave, wake]) ended.addEventListener('abort', step)
    history.record(first.call, { kind: 'watch', database: query.database, sql: query.sql, startedAt })

    async function recheck(): Promise<void> {
      try {
        permit = await renew(first, request)
      } catch (error) {
        controller.abort(error)
      }
    }

    async function keepChecking(): Promise<void> {
      while (await sleep(recheckMs, true, { signal: ended }).catch(() => false)) await recheck()
    }

    async function next(): Promise<void> {
      if (!isStale) await new Promise<void>((resolve) => (onWake = resolve))
      isStale = false
      if (!ended.aborted) await recheck()
      ended.throwIfAborted()
    }

    async function* events(): Watch['events'] {
      try {
        return yield* follow({ feed, key, next })
      } catch (error) {
        controller.abort(error)
        throw error
      }
    }

    void keepChecking()
    return { events: events(), ended }
  }

  return { watch, close: places.close }
}
