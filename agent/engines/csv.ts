import type { ResultColumn, ResultPart, RowBatch } from '../../shared/result.ts'
import {
  BACKSLASH,
  CARRIAGE_RETURN,
  CLOSE_BRACKET,
  COMMA,
  LINE_FEED,
  OPEN_BRACE,
  OPEN_BRACKET,
  QUOTE,
  SPACE,
} from './json/ascii.ts'
import { endOfLiteral, endOfNested } from './json/document.ts'
import { RowWriter } from './json/row-writer.ts'
import { endOfString } from './json/string.ts'

const LETTER_N = 0x6e

/** What a spreadsheet runs. Some skip white space first, and some take the full-width signs for the plain ones. */
const formula = /^(?:[\t\r\n]|\s*[=+\-@＝＋－＠])/
const negativeNumber = /^-(?:\d+(?:\.\d+)?(?:e[+-]?\d+)?|Infinity)$/i
/** The first bytes of all that `formula` can match, so that other text is never decoded. */
const mayStartFormula = new Set(Array.from('\t\r\n =+-@\u00a0\u1680\u2000\u3000＝', (sign) => Buffer.from(sign)[0]))

/**
 * Turns batches of JSON rows into batches of RFC 4180 records. The header follows `columns`, in a batch with a count of
 * 0. Null is an empty field, the empty string is `""`, arrays and objects are JSON text, and text that a spreadsheet
 * would run as a formula gets a leading apostrophe.
 */
export async function* toCsv(parts: AsyncIterable<ResultPart>): AsyncIterable<ResultPart> {
  const out = new RowWriter()
  let numeric: boolean[] = []
  for await (const part of parts) {
    if (part.type === 'rows') {
      writeRecords(out, part, numeric)
      yield { type: 'rows', ...out.take() }
      continue
    }
    yield part
    if (part.type === 'columns') {
      numeric = part.columns.map(({ kind }) => kind === 'number')
      writeHeader(out, part.columns)
      yield { type: 'rows', bytes: out.take().bytes, count: 0 }
    }
  }
}

function writeHeader(out: RowWriter, columns: ResultColumn[]): void {
  columns.forEach(({ name }, index) => {
    if (index > 0) out.byte(COMMA)
    writeText(out, name, false)
  })
  endRecord(out)
}

function writeRecords(out: RowWriter, { bytes }: RowBatch, numeric: boolean[]): void {
  const source = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength)
  let column = 0
  // Each row's opening bracket is stepped over, here and after each line feed.
  for (let at = 1; at < source.length;) {
    const byte = source[at] ?? 0
    if (byte === LINE_FEED) {
      endRecord(out)
      column = 0
      at += 2
    } else if (byte === COMMA) {
      out.byte(COMMA)
      column++
      at++
    } else if (byte <= SPACE || byte === CLOSE_BRACKET) at++
    else at = writeValue(out, source, at, numeric[column] === true)
  }
}

/** Returns the place after the value. */
function writeValue(out: RowWriter, source: Buffer, start: number, numeric: boolean): number {
  const first = source[start]
  if (first === QUOTE) return writeJsonString(out, source, start, numeric)
  if (first === OPEN_BRACKET || first === OPEN_BRACE) {
    const end = endOfNested(source, start, source.length)
    writeQuoted(out, source, start, end)
    return end
  }
  const end = endOfLiteral(source, start + 1, source.length)
  if (first !== LETTER_N) out.copy(source, start, end)
  return end
}

function writeJsonString(out: RowWriter, source: Buffer, start: number, numeric: boolean): number {
  let hasComma = false
  let at = start + 1
  for (; at < source.length && source[at] !== QUOTE && source[at] !== BACKSLASH; at++) {
    if (source[at] === COMMA) hasComma = true
  }
  if (source[at] !== QUOTE || mayStartFormula.has(source[start + 1])) {
    const end = endOfString(source, start, source.length)
    writeText(out, String(JSON.parse(source.toString('utf8', start, end))), numeric)
    return end
  }
  // With no escape in it, a JSON string is also a quoted field.
  if (hasComma || at === start + 1) out.copy(source, start, at + 1)
  else out.copy(source, start + 1, at)
  return at + 1
}

function writeText(out: RowWriter, text: string, numeric: boolean): void {
  const inert = formula.test(text) && !(numeric && negativeNumber.test(text)) ? `'${text}` : text
  out.text(/^$|[",\r\n]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert)
}

function writeQuoted(out: RowWriter, source: Buffer, start: number, end: number): void {
  out.byte(QUOTE)
  for (let at = start; at < end; at++) {
    if (source[at] === QUOTE) out.byte(QUOTE)
    out.byte(source[at] ?? 0)
  }
  out.byte(QUOTE)
}

function endRecord(out: RowWriter): void {
  out.byte(CARRIAGE_RETURN)
  out.endRow()
}
