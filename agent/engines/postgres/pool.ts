import { PosternError } from '../../../shared/errors.ts'
import { openSlots } from '../slots.ts'
import type { Session } from './session.ts'
import { settle } from './transaction.ts'

interface Lease<Started> {
  session: Session
  started: Started
  /** Stops whatever is still running, and gives the connection back. Never fails. */
  release: () => Promise<void>
}

const idleMs = 60_000
/** So that a changed role, address or primary is followed without a restart. */
const lifetimeMs = 10 * 60_000
/** A reply that has not ended by then is cancelled, at the price of its connection. */
const settleMs = 100

/** At most `size` connections, opened when needed. Callers beyond that wait their turn. */
export class Pool {
  private isClosed = false
  private readonly slots: ReturnType<typeof openSlots>
  private readonly idle: { session: Session; expiry: NodeJS.Timeout }[] = []
  /** For each connection that is out or being opened, what stops it. */
  private readonly stops = new Set<(reason: unknown) => Promise<void> | void>()
  private readonly open: (signal: AbortSignal) => Promise<Session>

  constructor(size: number, open: (signal: AbortSignal) => Promise<Session>) {
    this.slots = openSlots(size)
    this.open = open
  }

  async use<Result>(signal: AbortSignal, work: (session: Session) => Promise<Result>): Promise<Result> {
    const { started, release } = await this.lease(signal, work)
    await release()
    return started
  }

  /** Runs `start` and keeps the connection out. An abort takes it back, even from a caller that has stopped reading. */
  async lease<Started>(signal: AbortSignal, start: (session: Session) => Promise<Started>): Promise<Lease<Started>> {
    for (;;) {
      const passTurn = await this.slots.take(signal)
      const reused = this.takeIdle()
      const session = reused ?? (await this.openInTurn(signal, passTurn))
      const release = this.lend(session, signal, passTurn)
      try {
        return { session, started: await start(session), release }
      } catch (error) {
        await release()
        signal.throwIfAborted()
        // A connection can die unnoticed while it is idle, and a read is safe to repeat.
        if (!reused || !(error instanceof PosternError && error.details.reason === 'connection_lost')) throw error
      }
    }
  }

  async close(): Promise<void> {
    this.isClosed = true
    for (let session; (session = this.takeIdle());) session.wire.close()
    await Promise.all(Array.from(this.stops, async (stop) => stop(closed())))
  }

  private takeIdle(): Session | undefined {
    for (let entry; (entry = this.idle.pop());) {
      clearTimeout(entry.expiry)
      if (entry.session.wire.isOpen) return entry.session
    }
    return undefined
  }

  private async openInTurn(signal: AbortSignal, passTurn: () => void): Promise<Session> {
    const opening = new AbortController()
    const stop = (reason: unknown) => opening.abort(reason)
    const onAbort = () => stop(signal.reason)
    this.stops.add(stop)
    signal.addEventListener('abort', onAbort)
    try {
      signal.throwIfAborted()
      if (this.isClosed) throw closed()
      return await this.open(opening.signal)
    } catch (error) {
      passTurn()
      throw error
    } finally {
      this.stops.delete(stop)
      signal.removeEventListener('abort', onAbort)
    }
  }

  private lend(session: Session, signal: AbortSignal, passTurn: () => void): () => Promise<void> {
    const end = () => {
      signal.removeEventListener('abort', onAbort)
      return this.stops.delete(stop)
    }
    const stop = async (reason: unknown) => {
      if (!end()) return
      await session.wire.abandon(reason)
      passTurn()
    }
    const onAbort = () => void stop(signal.reason)
    this.stops.add(stop)
    if (signal.aborted) onAbort()
    else signal.addEventListener('abort', onAbort)

    return async () => {
      if (!this.stops.has(stop)) return
      const giveUp = () => void stop(new Error('The reply was left unread.'))
      const timer = setTimeout(giveUp, settleMs)
      await settle(session.wire).catch(giveUp)
      clearTimeout(timer)
      if (!end()) return
      this.putBack(session)
      passTurn()
    }
  }

  private putBack(session: Session): void {
    if (this.isClosed || performance.now() - session.openedAt > lifetimeMs) session.wire.close()
    // The one that expires is always the first in line.
    else this.idle.push({ session, expiry: setTimeout(() => this.idle.shift()?.session.wire.close(), idleMs).unref() })
  }
}

const closed = () => new PosternError('unavailable', 'The agent has closed this database. Try again.')
