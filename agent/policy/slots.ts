import { PosternError } from '../../shared/errors.ts'
import type { Limits } from './policy.ts'

/** An export holds its slot for as long as its reader takes, so exports together never get all the slots. */
export type Lane = 'query' | 'export'

export interface Slots {
  hasRoom(lane: Lane): boolean
  /** Waits for a turn, and gives the function that ends it. Calling that twice is harmless. */
  take(lane: Lane, signal: AbortSignal): Promise<() => void>
}

const maxWaitMs = 10_000

export function createSlots({ maxConcurrent, maxQueued }: Pick<Limits, 'maxConcurrent' | 'maxQueued'>): Slots {
  const maxExports = Math.max(1, Math.floor(maxConcurrent * 0.75))
  const running = { query: 0, export: 0 }
  const waiting = new Set<{ lane: Lane; start(): void }>()

  const hasRoom = (lane: Lane) =>
    running.query + running.export < maxConcurrent && (lane === 'query' || running.export < maxExports)

  function occupy(lane: Lane) {
    let isHeld = true
    running[lane]++
    return () => {
      if (!isHeld) return
      isHeld = false
      running[lane]--
      for (const waiter of waiting) if (hasRoom(waiter.lane)) return waiter.start()
    }
  }

  function busy(lane: Lane) {
    const what = lane === 'export' ? `${maxExports} exports` : `${maxConcurrent} queries`
    const message = `The agent runs at most ${what} at once on this database, and is busy. Try again shortly.`
    return new PosternError('rate_limited', message, { retryAfterSeconds: 1 })
  }

  async function take(lane: Lane, signal: AbortSignal) {
    signal.throwIfAborted()
    if (hasRoom(lane)) return occupy(lane)
    const exportsWaiting = lane === 'export' ? [...waiting].filter((waiter) => waiter.lane === lane).length : 0
    if (waiting.size >= maxQueued || exportsWaiting >= maxQueued / 2) throw busy(lane)

    const release = await new Promise<(() => void) | undefined>((resolve) => {
      const leave = (turn?: () => void) => {
        waiting.delete(waiter)
        clearTimeout(timer)
        signal.removeEventListener('abort', giveUp)
        resolve(turn)
      }
      const giveUp = () => leave()
      const waiter = { lane, start: () => leave(occupy(lane)) }
      const timer = setTimeout(giveUp, maxWaitMs)
      signal.addEventListener('abort', giveUp)
      waiting.add(waiter)
    })
    if (release) return release
    signal.throwIfAborted()
    throw busy(lane)
  }

  return { hasRoom, take }
}
