import { isUtf8 } from 'node:buffer'
import type { RowBatch } from '../../../shared/result.ts'
import {
  CLOSE_BRACE,
  CLOSE_BRACKET,
  COMMA,
  DOT,
  LINE_FEED,
  OPEN_BRACE,
  OPEN_BRACKET,
  QUOTE,
  SPACE,
  isDigit,
} from '../json/ascii.ts'
import { endOfLiteral, endOfNested, writeJson } from '../json/document.ts'
import { writeNumber } from '../json/number.ts'
import { RowWriter } from '../json/row-writer.ts'
import { endOfString } from '../json/string.ts'
import type { Lines } from './lines.ts'
import { encodingOf, type Encoding, type NativeType } from './types.ts'

/** Writes the value that ClickHouse wrote at `source[start..end]`, as the contract has it. */
type Write = (out: RowWriter, source: Buffer, start: number, end: number) => void

/** A quick look at a batch of exact output. False means that it already meets the contract. */
type Sign = (source: Buffer) => boolean

const LETTER_N = 0x6e
const LETTER_Z = 0x5a
const COLON = 0x3a

const denormals = new Map([
  ['nan', '"NaN"'],
  ['-nan', '"NaN"'],
  ['inf', '"Infinity"'],
  ['-inf', '"-Infinity"'],
])

const copy: Write = (out, source, start, end) => out.copy(source, start, end)

const encodings: Record<Encoding, { write: Write; sign?: Sign }> = {
  plain: { write: copy },
  untyped: { write: writeJson, sign: () => true },
  number: {
    sign: hasLongNumber,
    write(out, source, start, end) {
      const quotes = source[start] === QUOTE ? 1 : 0
      writeNumber(out, source, start + quotes, end - quotes)
    },
  },
  float: {
    sign: (source) => source.includes('nan"') || source.includes('inf"'),
    write(out, source, start, end) {
      if (source[start] !== QUOTE) return out.copy(source, start, end)
      const text = source.toString('latin1', start + 1, end - 1)
      out.text(denormals.get(text) ?? text)
    },
  },
  instant: {
    write(out, source, start, end) {
      if (source[end - 2] === LETTER_Z) out.copy(source, start, end)
      // Output that is not ISO has been cast to UTC.
      else out.text(`${source.toString('latin1', start, end - 1).replace(' ', 'T')}Z"`)
    },
  },
}

/** Brings rows to the contract. With `exactOutput`, a batch that needs no change is passed on as the same bytes. */
export function rowEncoder(types: NativeType[], exactOutput: boolean): (lines: Lines) => RowBatch {
  const signs = new Set<Sign>()
  const writers = types.map((type) => writerOf(type, signs))
  const writeRow = container((index) => writers[index])
  const out = new RowWriter()

  return ({ bytes, count }) => {
    const source = isUtf8(bytes) ? bytes : withBinaryAsBase64(bytes)
    if (exactOutput && ![...signs].some((sign) => sign(source))) return { bytes: source, count }
    for (let start = 0, end; start < source.length; start = end + 1) {
      end = source.indexOf(LINE_FEED, start)
      writeRow(out, source, start, end)
      out.endRow()
    }
    return out.take()
  }
}

/** Whether 16 digits and dots stand in a row. Any such run covers a byte that is looked at, and most are skipped. */
function hasLongNumber(source: Buffer): boolean {
  const run = 16
  for (let start = 0; start + run <= source.length;) {
    let at = start + run - 1
    while (at >= start && (isDigit(source[at]) || source[at] === DOT)) at--
    if (at < start) return true
    start = at + 1
  }
  return false
}

function writerOf(type: NativeType, signs: Set<Sign>): Write {
  switch (type.shape) {
    case 'scalar': {
      const { write, sign } = encodings[encodingOf(type)]
      if (sign) signs.add(sign)
      return write
    }
    case 'nullable': {
      const write = writerOf(type.of, signs)
      return (out, source, start, end) => (source[start] === LETTER_N ? copy : write)(out, source, start, end)
    }
    case 'array': {
      const write = writerOf(type.of, signs)
      return container(() => write)
    }
    case 'map': {
      const write = writerOf(type.value, signs)
      // A key is a string whatever its type, so only an instant's can need a change.
      const isInstant = type.key.shape === 'scalar' && encodingOf(type.key) === 'instant'
      return container(() => write, isInstant ? encodings.instant.write : copy)
    }
    case 'tuple': {
      const writers = type.members.map((member) => writerOf(member.type, signs))
      return container((index) => writers[index])
    }
  }
}

/** An array or an object: which of them a tuple is depends on its names and on a setting. */
function container(writerAt: (index: number) => Write | undefined, writeKey = copy): Write {
  return (out, source, start, end) => {
    const hasKeys = source[start] === OPEN_BRACE
    out.byte(hasKeys ? OPEN_BRACE : OPEN_BRACKET)
    for (let at = start + 1, index = 0; at < end - 1; index++) {
      if (index > 0) out.byte(COMMA)
      while (source[at] === COMMA || source[at] === SPACE) at++
      if (hasKeys) {
        const keyEnd = endOfString(source, at, end)
        writeKey(out, source, at, keyEnd)
        out.byte(COLON)
        at = keyEnd + 1
      }
      const valueEnd = endOfValue(source, at, end)
      const write = writerAt(index) ?? writeJson
      write(out, source, at, valueEnd)
      at = valueEnd
    }
    out.byte(hasKeys ? CLOSE_BRACE : CLOSE_BRACKET)
  }
}

function endOfValue(source: Buffer, start: number, end: number): number {
  const first = source[start]
  if (first === QUOTE) return endOfString(source, start, end)
  if (first === OPEN_BRACKET || first === OPEN_BRACE) return endOfNested(source, start, end)
  return endOfLiteral(source, start + 1, end)
}

/** A String holds any bytes, and ClickHouse writes them raw. One that is not UTF-8 is bytes, and so base64. */
function withBinaryAsBase64(source: Buffer): Buffer {
  const pieces: Buffer[] = []
  let copied = 0
  for (let start, end = 0; (start = source.indexOf(QUOTE, end)) >= 0;) {
    end = endOfString(source, start, source.length)
    if (isUtf8(source.subarray(start, end))) continue
    // In Latin-1 each byte is one character, but for the two line separators that ClickHouse escapes.
    const text = String(JSON.parse(source.toString('latin1', start, end)))
    const raw = text.replace(/[\u2028\u2029]/g, (separator) => Buffer.from(separator).toString('latin1'))
    pieces.push(source.subarray(copied, start), Buffer.from(`"${Buffer.from(raw, 'latin1').toString('base64')}"`))
    copied = end
  }
  return Buffer.concat([...pieces, source.subarray(copied)])
}
