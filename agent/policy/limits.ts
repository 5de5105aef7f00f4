import { PosternError } from '../../shared/errors.ts'
import { limits as contract } from '../../shared/limits.ts'
import type { ResultPart } from '../../shared/result.ts'
import type { Limits, Reads } from './policy.ts'
import { createSlots, type Lane } from './slots.ts'

type Start = (signal: AbortSignal) => AsyncIterable<ResultPart>

/** A result up to this size is small enough to hold whole. */
const smallBytes = 512 * 1024

/** Holds a database's work to the caps on rows, bytes, time and concurrency. */
export function withLimits(inner: Reads, limits: Limits): Reads {
  const { maxRows = Infinity, maxBytes = Infinity, maxSeconds, maxStalledSeconds } = limits
  const maxMs = maxSeconds && Math.ceil(maxSeconds * 1000)
  const slots = createSlots(limits)

  /** A slot, and a signal that also aborts when time is up. An abort frees the slot even if the reader is asleep. */
  async function begin(lane: Lane, parent: AbortSignal, seconds: number | undefined) {
    const release = await slots.take(lane, parent)
    const controller = new AbortController()
    const stop = (reason: unknown) => {
      controller.abort(reason)
      release()
    }
    const follow = () => stop(parent.reason)
    const expire = () => stop(new PosternError('timeout', `The query ran past the agent's limit of ${seconds} s.`))
    const timer = seconds && setTimeout(expire, seconds * 1000)
    if (parent.aborted) follow()
    else parent.addEventListener('abort', follow)
    const end = () => {
      clearTimeout(timer)
      parent.removeEventListener('abort', follow)
      release()
    }
    return { signal: controller.signal, stop, end }
  }

  async function call<T>(work: (signal: AbortSignal) => Promise<T>, parent: AbortSignal, seconds?: number) {
    const { signal, end } = await begin('query', parent, seconds)
    return work(signal).finally(end)
  }

  async function* stream(lane: Lane, start: Start, parent: AbortSignal): AsyncGenerator<ResultPart> {
    const { signal, stop, end } = await begin(lane, parent, maxSeconds)
    const abandon = () => stop(new PosternError('timeout', `The result was left unread for ${maxStalledSeconds} s.`))
    let stall: NodeJS.Timeout | undefined
    let bytes = 0
    try {
      for await (const part of start(signal)) {
        if (part.type === 'rows') {
          if ((bytes += part.bytes.length) > maxBytes) throw tooLarge(maxBytes, 'bytes')
          stall = setTimeout(abandon, maxStalledSeconds * 1000)
        }
        yield part
        clearTimeout(stall)
        signal.throwIfAborted()
      }
    } finally {
      clearTimeout(stall)
      end()
    }
  }

  /** Most uncapped queries are small, so one that finds the exports' slots taken first tries an ordinary slot. */
  async function* exported(start: Start, signal: AbortSignal): AsyncGenerator<ResultPart> {
    const small = slots.hasRoom('export') ? undefined : await ifSmall(stream('query', start, signal))
    yield* small ?? stream('export', start, signal)
  }

  /** Whoever asked for every row must not take part of them for all. */
  async function* whole(parts: AsyncIterable<ResultPart>): AsyncGenerator<ResultPart> {
    for await (const part of parts) {
      if (part.type === 'end' && part.truncated) throw tooLarge(maxRows, 'rows')
      yield part
    }
  }

  return {
    describe: (signal) => call((signal) => inner.describe(signal), signal),
    validate: (statement, signal) => call((signal) => inner.validate(statement, signal), signal, maxSeconds),
    explain: (statement, signal) => call((signal) => inner.explain(statement, signal), signal, maxSeconds),
    sample(sample, signal) {
      const capped = { ...sample, limit: Math.min(sample.limit, maxRows) }
      return stream('query', (signal) => inner.sample(capped, signal), signal)
    },
    query(query, signal) {
      const asked = query.maxRows ?? Infinity
      const capped = {
        ...query,
        maxRows: least(query.maxRows, limits.maxRows),
        timeoutMs: least(query.timeoutMs, maxMs),
      }
      const start: Start = (signal) => inner.query(capped, signal)
      const parts = asked > contract.maxRows ? exported(start, signal) : stream('query', start, signal)
      return asked === Infinity && maxRows < Infinity ? whole(parts) : parts
    },
  }
}

const least = (a?: number, b?: number) => (a === undefined || b === undefined ? (a ?? b) : Math.min(a, b))

function tooLarge(limit: number, unit: string): PosternError {
  const message = `The result passed the agent's limit of ${limit.toLocaleString('en-US')} ${unit}. Ask for less.`
  return new PosternError('too_large', message)
}

async function ifSmall(parts: AsyncIterable<ResultPart>): Promise<ResultPart[] | undefined> {
  const held: ResultPart[] = []
  let bytes = 0
  for await (const part of parts) {
    if (part.type === 'rows' && (bytes += part.bytes.length) > smallBytes) return undefined
    held.push(part.type === 'rows' ? { ...part, bytes: Buffer.from(part.bytes) } : part)
  }
  return held
}
