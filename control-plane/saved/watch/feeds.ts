import { setTimeout as sleep } from 'node:timers/promises'
import { PosternError, hasCode } from '../../../shared/errors.ts'
import type { Result } from '../../../shared/result.ts'
import { isSamePicture, pictureOf, updateBetween, type Picture, type Update } from './changes.ts'

/** What is polled. Watchers with the same `id` share one poll. */
export interface Source {
  id: string
  intervalMs: number
  isOrdered: boolean
}

interface Watcher {
  /** Runs the query, under this watcher's view as last authorized. */
  read(signal: AbortSignal): Promise<Result>
  /** Called when the feed's picture or failure has changed. */
  wake(): void
}

export interface Feed {
  /** The same object until the result changes. */
  picture?: Picture
  /** Why the last poll failed. */
  failure?: { error: unknown }
  /** From what a watcher was last sent to `picture`. It is worked out once for all who were sent the same. */
  updateFrom(sent: Picture | undefined, picture: Picture, key: string[]): Update
}

/** Whether a poll that failed so could succeed later, with the query unchanged. */
export const isPassing = (error: unknown) =>
  !hasCode(error, 'invalid_request', 'invalid_sql', 'not_read_only', 'forbidden', 'not_found', 'too_large')

const retryMs = 5000

/** `reserve` throws unless there is room to keep the picture, in place of the feed's last. */
function startFeed(
  { intervalMs, isOrdered }: Source,
  watchers: Set<Watcher>,
  reserve: (picture: Picture) => void,
  signal: AbortSignal,
): Feed {
  const updates = new WeakMap<Picture, Map<string, Update>>()
  const serials = new WeakMap<Picture, number>()
  let serial = 0

  const feed: Feed = {
    updateFrom(sent, picture, key) {
      const known = updates.get(picture) ?? new Map<string, Update>()
      const from = sent && serials.get(sent)
      const id = JSON.stringify([from, key])
      const update = known.get(id) ?? updateBetween(sent, picture, key, isOrdered)
      // A straggler's is its own, and would only take up memory.
      if (from === undefined || from === serial - 1) updates.set(picture, known.set(id, update))
      return update
    },
  }

  /** Whether watchers have anything to learn. */
  async function poll(watcher: Watcher): Promise<boolean> {
    try {
      const picture = pictureOf(await watcher.read(signal))
      const hadFailed = feed.failure !== undefined
      feed.failure = undefined
      if (feed.picture && isSamePicture(feed.picture, picture, isOrdered)) return hadFailed
      reserve(picture)
      serials.set(picture, ++serial)
      feed.picture = picture
    } catch (error) {
      feed.failure = { error }
    }
    return true
  }

  async function keepPolling(): Promise<void> {
    for (let [watcher] = watchers; watcher && !signal.aborted; [watcher] = watchers) {
      const started = performance.now()
      if (await poll(watcher)) for (const each of watchers) each.wake()
      const restMs = feed.failure ? Math.min(intervalMs, retryMs) : intervalMs
      // A slow query rests at least as long as it ran, so that watching it cannot keep a database busy.
      await sleep(Math.max(restMs, performance.now() - started), undefined, { signal }).catch(() => undefined)
    }
  }

  void keepPolling()
  return feed
}

/** A feed polls from when its first watcher joins until its last one leaves. */
export function createFeeds(totalBytes = 256 * 1024 * 1024) {
  const feeds = new Map<string, { feed: Feed; watchers: Set<Watcher>; controller: AbortController }>()
  let heldBytes = 0

  function open(source: Source, first: Watcher) {
    const watchers = new Set([first])
    const controller = new AbortController()
    let ownBytes = 0
    function reserve({ rows }: Picture) {
      controller.signal.throwIfAborted()
      const growth = rows.reduce((sum, row) => sum + row.length, 0) - ownBytes
      if (heldBytes + growth > totalBytes)
        throw new PosternError('unavailable', 'This replica has no room to watch a result this large. Try again.')
      heldBytes += growth
      ownBytes += growth
    }
    controller.signal.addEventListener('abort', () => (heldBytes -= ownBytes))
    return { feed: startFeed(source, watchers, reserve, controller.signal), watchers, controller }
  }

  return function join(source: Source, watcher: Watcher): { feed: Feed; leave: () => void } {
    const entry = feeds.get(source.id) ?? open(source, watcher)
    const { feed, watchers, controller } = entry
    feeds.set(source.id, entry)
    watchers.add(watcher)
    return {
      feed,
      leave() {
        if (!watchers.delete(watcher) || watchers.size > 0) return
        feeds.delete(source.id)
        controller.abort()
      },
    }
  }
}
