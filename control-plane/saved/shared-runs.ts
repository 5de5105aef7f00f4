import { LRUCache } from 'lru-cache'
import { PosternError } from '../../shared/errors.ts'
import type { ResultPart } from '../../shared/result.ts'

interface Run {
  /** Equal only for runs whose results are interchangeable. */
  key: string
  /** How long the result may be kept. With 0, only runs that overlap share it. */
  keepMs: number
  execute: (signal: AbortSignal) => AsyncIterable<ResultPart>
  /** Called when this run is served by another's execution. */
  onShared: () => void
}

interface Outcome {
  parts: ResultPart[]
  /** For a result too large to hold: what is left of it. The first to take it reads on, and it is gone. */
  rest?: AsyncIterator<ResultPart>
}

interface Flight {
  outcome: Promise<Outcome>
  controller: AbortController
  passengers: number
}

const MiB = 1024 * 1024
const abandoned = new PosternError('cancelled', 'Every caller hung up.')

const sizeOf = (part: ResultPart) => 256 + (part.type === 'rows' ? part.bytes.length : 2 * JSON.stringify(part).length)

/** Whoever sends rows may change their bytes in place, and a batch can be a window on a much larger buffer. */
const copyOf = (part: ResultPart) => (part.type === 'rows' ? { ...part, bytes: new Uint8Array(part.bytes) } : part)

/** Lets identical runs share one execution, and keeps its result in memory for a while. */
export function createSharedRuns({ resultBytes = 8 * MiB, totalBytes = 64 * MiB } = {}) {
  const flights = new Map<string, Flight>()
  const kept = new LRUCache<string, { parts: ResultPart[]; at: number }>({
    maxSize: totalBytes,
    ttlAutopurge: true,
    ttlResolution: 0,
    ttl: 1,
  })
  /** What executions under way hold. Past the total, they stream rather than hold. */
  let heldBytes = 0

  async function hold({ key, keepMs, execute }: Run, signal: AbortSignal): Promise<Outcome> {
    const rest = execute(signal)[Symbol.asyncIterator]()
    const parts: ResultPart[] = []
    let size = 0
    try {
      for (let next = await rest.next(); !next.done; next = await rest.next()) {
        parts.push(copyOf(next.value))
        size += sizeOf(next.value)
        heldBytes += sizeOf(next.value)
        if (size > resultBytes || heldBytes > totalBytes) return { parts, rest }
      }
    } finally {
      heldBytes -= size
    }
    if (keepMs > 0) kept.set(key, { parts, at: performance.now() }, { ttl: keepMs, size })
    return { parts }
  }

  function close(key: string, flight: Flight): void {
    if (flights.get(key) === flight) flights.delete(key)
  }

  function start(run: Run): Flight {
    const controller = new AbortController()
    const flight = { outcome: hold(run, controller.signal), controller, passengers: 0 }
    const land = () => close(run.key, flight)
    flights.set(run.key, flight)
    flight.outcome.then(land, land)
    return flight
  }

  return async function* share(run: Run, signal: AbortSignal): AsyncGenerator<ResultPart, void> {
    signal.throwIfAborted()
    const hit = kept.get(run.key)
    if (hit) {
      run.onShared()
      const cacheAgeMs = Math.round(performance.now() - hit.at)
      for (const part of hit.parts)
        yield part.type === 'end' ? { ...part, stats: { ...part.stats, cacheAgeMs } } : copyOf(part)
      return
    }

    const underWay = flights.get(run.key)
    const flight = underWay ?? start(run)
    let isAboard = true
    flight.passengers++
    function leave() {
      if (!isAboard) return
      isAboard = false
      if (--flight.passengers > 0) return
      close(run.key, flight)
      flight.controller.abort(abandoned)
    }
    signal.addEventListener('abort', leave)
    try {
      const outcome = await unlessAborted(flight.outcome, signal)
      const { parts, rest } = outcome
      if (parts.at(-1)?.type === 'end') {
        if (underWay) run.onShared()
        for (const part of parts) yield copyOf(part)
      } else if (rest) {
        outcome.rest = undefined
        yield* parts.splice(0)
        yield* { [Symbol.asyncIterator]: () => rest }
      } else {
        // In step with another reader, a slow one would hold up a fast one.
        leave()
        yield* run.execute(signal)
      }
    } finally {
      signal.removeEventListener('abort', leave)
      leave()
    }
  }
}

function unlessAborted<T>(promise: Promise<T>, signal: AbortSignal): Promise<T> {
  return new Promise((resolve, reject) => {
    const abort = () => reject(signal.reason as Error)
    signal.addEventListener('abort', abort, { once: true })
    void promise.then(resolve, reject).finally(() => signal.removeEventListener('abort', abort))
  })
}
