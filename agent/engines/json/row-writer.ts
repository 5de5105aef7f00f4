import { PosternError } from '../../../shared/errors.ts'
import { limits } from '../../../shared/limits.ts'
import type { RowBatch } from '../../../shared/result.ts'
import { LINE_FEED } from './ascii.ts'

const batchBytes = 64 * 1024
/** Room for a full batch and the row that fills it. */
const batchCapacity = batchBytes + 8 * 1024
/** Most results are small, and Node serves a buffer of this size from its pool. */
const firstCapacity = 2048
/** Below this, a loop is faster than a call into native code. */
const shortCopy = 64

export function rowTooLarge(): PosternError {
  return new PosternError(
    'too_large',
    `A row of the result is larger than ${limits.rowBytes / 2 ** 20} MiB. Select fewer columns, or a part of the large value.`,
  )
}

/** Gathers rows into batches. A hot loop may `reserve`, write into the returned buffer, and then set `length`. */
export class RowWriter {
  length = 0
  /** The rows ended since the last `take`. */
  count = 0
  private bytes = Buffer.allocUnsafe(firstCapacity)
  private rowStart = 0

  get isFull(): boolean {
    return this.length >= batchBytes
  }

  /** The buffer, with room for `size` bytes after `length`. An earlier result of this call may be stale. */
  reserve(size: number): Buffer {
    if (this.length + size > this.bytes.length) this.grow(this.length + size)
    return this.bytes
  }

  byte(byte: number): void {
    this.reserve(1)[this.length++] = byte
  }

  /** Appends text as UTF-8, unescaped. */
  text(text: string): void {
    this.length += this.reserve(Buffer.byteLength(text)).write(text, this.length)
  }

  copy(source: Buffer, start: number, end: number): void {
    const bytes = this.reserve(end - start)
    let length = this.length
    if (end - start > shortCopy) length += source.copy(bytes, length, start, end)
    else for (let at = start; at < end; at++) bytes[length++] = source[at] ?? 0
    this.length = length
  }

  /** Writes the line feed. Throws `too_large` if the row is over the contract's limit. */
  endRow(): void {
    if (this.length - this.rowStart > limits.rowBytes) throw rowTooLarge()
    this.byte(LINE_FEED)
    this.rowStart = this.length
    this.count++
  }

  /** Hands over the ended rows. Their bytes are never written to again. */
  take(): RowBatch {
    const batch = { bytes: this.bytes.subarray(0, this.length), count: this.count }
    this.bytes = Buffer.allocUnsafe(this.isFull ? batchCapacity : firstCapacity)
    this.length = this.rowStart = this.count = 0
    return batch
  }

  private grow(needed: number): void {
    // Escapes can make a row six times its source, so it is stopped on the way and not only at its end.
    if (this.length - this.rowStart > limits.rowBytes) throw rowTooLarge()
    const grown = Buffer.allocUnsafe(
      Math.max(needed + firstCapacity, Math.ceil(this.bytes.length * 1.5), batchCapacity),
    )
    this.bytes.copy(grown, 0, 0, this.length)
    this.bytes = grown
  }
}
