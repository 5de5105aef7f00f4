import { setTimeout as sleep } from 'node:timers/promises'
import { serialize } from 'pg-protocol'
import { limits } from '../../../shared/limits.ts'
import { rowTooLarge } from '../json/row-writer.ts'
import type { Login } from './connection/log-in.ts'
import { connectionLost } from './errors.ts'

/** The first byte of each message from the server that Postern acts on. */
export const Reply = {
  parsed: 0x31,
  complete: 0x43,
  row: 0x44,
  error: 0x45,
  columns: 0x54,
  ready: 0x5a,
  parameters: 0x74,
} as const

/** A type byte, then a length that counts itself. */
export const headerBytes = 5

const usualCapacity = 128 * 1024
const readAheadBytes = 256 * 1024
/** Bytes come as hex and leave as base64, so a row at the limit can be half as large again on the wire. */
const largestMessage = limits.rowBytes * 1.5 + 64 * 1024
const readyHeader = Buffer.from([Reply.ready, 0, 0, 0, 5])
const noBytes = Buffer.alloc(0)
const IDLE = 0x49
const cancelTries = 5
const cancelPauseMs = 100

/**
 * The server's messages as bytes. `pg` makes a string of every cell, which is most of the cost of a large result.
 * The socket is read only as fast as messages are taken.
 */
export class Wire {
  /** `busy` from a request until its ReadyForQuery is taken. */
  state: 'idle' | 'busy' | 'in transaction' = 'idle'
  /** Holds the next message at `offset`, once `nextSize` has found one. */
  buffer = Buffer.allocUnsafe(usualCapacity)
  offset = 0
  private end = 0
  private chunks: Buffer[] = []
  private queuedBytes = 0
  private lastChunk: Buffer = noBytes
  private failure?: { reason: unknown }
  private wake?: () => void
  private readonly login: Login

  constructor(login: Login) {
    this.login = login
    login.socket
      .on('data', (chunk: Buffer) => this.receive(chunk))
      .on('error', (error) => this.fail(connectionLost(error.message, error)))
      .on('close', () => this.fail(connectionLost('the server closed it')))
  }

  get isOpen(): boolean {
    return !this.failure
  }

  /** Sends messages that end in one Sync, in one write. */
  send(messages: Buffer[]): void {
    if (this.failure) throw this.failure.reason
    this.state = 'busy'
    this.lastChunk = noBytes
    this.login.socket.write(Buffer.concat(messages))
  }

  /** The size of the next message, or 0 if not all of it has come. */
  nextSize(): number {
    for (;;) {
      const held = this.end - this.offset
      const size = held < headerBytes ? headerBytes : 1 + this.buffer.readUInt32BE(this.offset + 1)
      if (held >= size) return size
      if (size > largestMessage) throw rowTooLarge()
      const chunk = this.chunks.shift()
      if (!chunk) return 0
      this.append(chunk, size)
    }
  }

  /** Waits for more bytes, after `nextSize` gave 0. False if `patienceMs` passed first. */
  async arrival(patienceMs?: number): Promise<boolean> {
    if (!this.failure && this.chunks.length === 0) {
      let timer: NodeJS.Timeout | undefined
      await new Promise<void>((wake) => {
        this.wake = wake
        if (patienceMs !== undefined) timer = setTimeout(wake, patienceMs)
        this.login.socket.resume()
      })
      clearTimeout(timer)
    }
    if (this.chunks.length > 0) return true
    if (this.failure) throw this.failure.reason
    return false
  }

  /** Takes the next message, if all of it has come. Its body is good until the wire is read again. */
  take(): { type: number; body: Buffer } | undefined {
    const size = this.nextSize()
    if (size === 0) return undefined
    const type = this.buffer.readUInt8(this.offset)
    const body = this.buffer.subarray(this.offset + headerBytes, this.offset + size)
    this.offset += size
    if (type === Reply.ready) this.state = body[0] === IDLE ? 'idle' : 'in transaction'
    return { type, body }
  }

  close(): void {
    this.fail(connectionLost('the agent closed it'))
    this.login.socket.end(serialize.end(), () => this.login.socket.destroy())
  }

  /** Fails every read with `reason`, stops what the server is doing, and hangs up: a late cancel must hit nothing. */
  async abandon(reason: unknown): Promise<void> {
    const { socket, cancel } = this.login
    this.fail(reason)
    this.failure = { reason }
    this.chunks = []
    this.offset = this.end = 0
    // A server that is blocked on writing does not look for a cancel, so what it sends is read and dropped.
    socket.resume()
    // Nor does one that is between two messages, so once may not be enough.
    for (let tries = 0; tries < cancelTries && this.isServerWorking(); tries++) {
      await cancel()
      if (this.isServerWorking()) await sleep(cancelPauseMs)
    }
    socket.destroy()
  }

  private isServerWorking(): boolean {
    const endsReady = this.lastChunk.subarray(-headerBytes - 1, -1).equals(readyHeader)
    return this.state === 'busy' && !this.login.socket.destroyed && !endsReady
  }

  private receive(chunk: Buffer): void {
    this.lastChunk = chunk
    if (this.failure) return
    this.chunks.push(chunk)
    this.queuedBytes += chunk.length
    if (this.queuedBytes >= readAheadBytes) this.login.socket.pause()
    this.wake?.()
  }

  private fail(reason: unknown): void {
    this.failure ??= { reason }
    this.wake?.()
  }

  /** Puts a chunk after the unread bytes, which are the start of a message of `size`. */
  private append(chunk: Buffer, size: number): void {
    const held = this.end - this.offset
    const capacity = Math.max(usualCapacity, size + chunk.length)
    const fits = held + chunk.length <= this.buffer.length && this.buffer.length <= 2 * capacity
    const buffer = fits ? this.buffer : Buffer.allocUnsafe(capacity + usualCapacity / 2)
    if (!fits || this.offset > 0) this.buffer.copy(buffer, 0, this.offset, this.end)
    this.buffer = buffer
    this.offset = 0
    this.end = held + chunk.copy(buffer, held)
    this.queuedBytes -= chunk.length
  }
}
