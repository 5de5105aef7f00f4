import { BACKSLASH, QUOTE } from './ascii.ts'
import type { RowWriter } from './row-writer.ts'

/** JSON's escape for each byte that needs one. */
const escapes = Array.from({ length: 256 }, (_, byte) => {
  const written = JSON.stringify(String.fromCharCode(byte)).slice(1, -1)
  return written.length > 1 ? Buffer.from(written) : undefined
})

/** Writes valid UTF-8 as a JSON string. */
export function writeString(out: RowWriter, source: Buffer, start: number, end: number): void {
  let bytes = out.reserve(end - start + 2)
  let length = out.length
  bytes[length++] = QUOTE
  for (let at = start; at < end; at++) {
    const byte = source[at] ?? 0
    const escape = escapes[byte]
    if (escape === undefined) {
      bytes[length++] = byte
      continue
    }
    out.length = length
    out.copy(escape, 0, escape.length)
    bytes = out.reserve(end - at)
    length = out.length
  }
  bytes[length++] = QUOTE
  out.length = length
}

/** The place after the closing quote of the JSON string that opens at `start`. */
export function endOfString(source: Buffer, start: number, end: number): number {
  let at = start + 1
  while (at < end && source[at] !== QUOTE) at += source[at] === BACKSLASH ? 2 : 1
  return Math.min(at + 1, end)
}
