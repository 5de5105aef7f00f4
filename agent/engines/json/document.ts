import { CLOSE_BRACE, CLOSE_BRACKET, COMMA, MINUS, OPEN_BRACE, OPEN_BRACKET, QUOTE, SPACE, isDigit } from './ascii.ts'
import { writeNumber } from './number.ts'
import type { RowWriter } from './row-writer.ts'
import { endOfString } from './string.ts'

/** Copies valid JSON text without its white space, and with the contract's number rule at every depth. */
export function writeJson(out: RowWriter, source: Buffer, start: number, end: number): void {
  for (let at = start, next; at < end; at = next) {
    const byte = source[at] ?? 0
    if (byte === QUOTE) {
      next = endOfString(source, at, end)
      out.copy(source, at, next)
    } else if (byte === MINUS || isDigit(byte)) {
      next = endOfLiteral(source, at, end)
      writeNumber(out, source, at, next)
    } else {
      next = at + 1
      if (byte > SPACE) out.byte(byte)
    }
  }
}

/** The place after the number, `true`, `false` or `null` at `start`. */
export function endOfLiteral(source: Buffer, start: number, end: number): number {
  for (let at = start; at < end; at++) {
    const byte = source[at] ?? 0
    if (byte <= SPACE || byte === COMMA || byte === CLOSE_BRACKET || byte === CLOSE_BRACE) return at
  }
  return end
}

/** The place after the array or object that opens at `start`. */
export function endOfNested(source: Buffer, start: number, end: number): number {
  let at = start
  let depth = 0
  do {
    const byte = source[at]
    if (byte === OPEN_BRACKET || byte === OPEN_BRACE) depth++
    else if (byte === CLOSE_BRACKET || byte === CLOSE_BRACE) depth--
    at = byte === QUOTE ? endOfString(source, at, end) : at + 1
  } while (depth > 0 && at < end)
  return at
}
