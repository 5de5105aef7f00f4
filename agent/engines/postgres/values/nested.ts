import { PosternError } from '../../../../shared/errors.ts'
import { BACKSLASH, CLOSE_BRACE, CLOSE_BRACKET, COMMA, OPEN_BRACE, OPEN_BRACKET, QUOTE } from '../../json/ascii.ts'
import type { RowWriter } from '../../json/row-writer.ts'
import { writeString } from '../../json/string.ts'

/** Writes as JSON the value whose Postgres text is `source[start..end]`. */
export type Encoder = (out: RowWriter, source: Buffer, start: number, end: number) => void

const jsonNull = Buffer.from('null')
const arrayNull = Buffer.from('NULL').readUInt32BE()

export function writeNull(out: RowWriter): void {
  out.copy(jsonNull, 0, jsonNull.length)
}

/** `{{1,NULL},{"a b",c}}`, after `[0:1][0:1]=` when a lower bound is not 1. */
export function arrayEncoder(item: Encoder, delimiter: string): Encoder {
  const separator = delimiter.charCodeAt(0)
  return (out, source, start, end) => {
    for (let at = source.indexOf(OPEN_BRACE, start); at < end;) {
      const byte = source[at]
      if (byte === QUOTE) at = writeQuoted(out, item, source, at, end)
      else if (byte === OPEN_BRACE || byte === CLOSE_BRACE || byte === separator) {
        out.byte(byte === separator ? COMMA : byte === OPEN_BRACE ? OPEN_BRACKET : CLOSE_BRACKET)
        at++
      } else {
        const first = at
        while (at < end && source[at] !== separator && source[at] !== CLOSE_BRACE) at++
        if (at - first === 4 && source.readUInt32BE(first) === arrayNull) writeNull(out)
        else item(out, source, first, at)
      }
    }
  }
}

/** `(1,,"a b")`, as an object. */
export function compositeEncoder(fields: { name: string; encode: Encoder }[]): Encoder {
  const members = fields.map(({ name, encode }, index) => ({
    key: Buffer.from(`${index > 0 ? ',' : ''}${JSON.stringify(name)}:`),
    encode,
  }))
  return (out, source, start, end) => {
    let at = start + 1
    out.byte(OPEN_BRACE)
    for (const { key, encode } of members) {
      out.copy(key, 0, key.length)
      at = writeField(out, encode, source, at, end - 1) + 1
    }
    out.byte(CLOSE_BRACE)
    if (members.length > 0 && at !== end) {
      throw new PosternError('conflict', 'A composite type was altered while the query started. Run it again.')
    }
  }
}

/** An anonymous record comes with neither the names nor the types of its fields, so it is an array of their text. */
export const writeRecord: Encoder = (out, source, start, end) => {
  for (let at = start + 1; at < end; at = writeField(out, writeString, source, at, end - 1) + 1) {
    out.byte(at === start + 1 ? OPEN_BRACKET : COMMA)
  }
  out.byte(CLOSE_BRACKET)
}

/** Returns the place after the field. */
function writeField(out: RowWriter, encode: Encoder, source: Buffer, start: number, end: number): number {
  if (start < end && source[start] === QUOTE) return writeQuoted(out, encode, source, start, end)
  let at = start
  while (at < end && source[at] !== COMMA) at++
  if (at === start) writeNull(out)
  else encode(out, source, start, at)
  return at
}

/**
 * Arrays escape with a backslash, and composites by doubling. Text only shrinks as it is unescaped, and is read once,
 * so that is done where it lies. Returns the place after the closing quote.
 */
function writeQuoted(out: RowWriter, encode: Encoder, source: Buffer, start: number, end: number): number {
  let written = start
  let at = start + 1
  for (; at < end; at++) {
    if (source[at] === BACKSLASH || (source[at] === QUOTE && at + 1 < end && source[at + 1] === QUOTE)) at++
    else if (source[at] === QUOTE) break
    source[written++] = source[at] ?? 0
  }
  encode(out, source, start, written)
  return at + 1
}
