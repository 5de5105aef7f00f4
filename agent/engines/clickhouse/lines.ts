import { limits } from '../../../shared/limits.ts'
import { CLOSE_BRACKET, LINE_FEED, OPEN_BRACKET } from '../json/ascii.ts'
import { rowTooLarge } from '../json/row-writer.ts'
import { exceptionRow } from './errors.ts'

/** Whole lines of a response, each a JSON array. */
export interface Lines {
  bytes: Buffer
  count: number
}

/** What stood where a row should have: the server's error, or the stump of a response that was cut. */
export class NotRows extends Error {}

const longestError = 256 * 1024
const exceptionStart = Buffer.from('["Code: ')

/**
 * Cuts a response into whole rows. An error part-way can start at any byte, and is bare text, or framed by
 * `__exception__`, or with `errorsAsRows` a row of its own. None of them is passed on as a row.
 */
export async function* readLines(chunks: AsyncGenerator<Buffer>, errorsAsRows: boolean): AsyncGenerator<Lines> {
  let pending: Buffer[] = []
  let pendingBytes = 0
  for await (const chunk of chunks) {
    pending.push(chunk)
    pendingBytes += chunk.length
    const firstEnd = chunk.indexOf(LINE_FEED)
    if (pendingBytes - (firstEnd < 0 ? 0 : chunk.length - firstEnd) > limits.rowBytes) throw rowTooLarge()
    if (firstEnd < 0) continue

    const bytes = pending.length === 1 ? chunk : Buffer.concat(pending)
    const rows = leadingRows(bytes, errorsAsRows)
    if (rows.count > 0) yield rows
    const rest = bytes.subarray(rows.bytes.length)
    if (rest.includes(LINE_FEED)) throw await readError(chunks, rest)
    pending = rest.length > 0 ? [rest] : []
    pendingBytes = rest.length
  }
  if (pendingBytes > 0) throw await readError(chunks, Buffer.concat(pending))
}

/** Reads on, to have all of an error's text. */
export async function readError(chunks: AsyncIterable<Buffer>, start: Buffer = Buffer.alloc(0)): Promise<NotRows> {
  let text = start.subarray(-longestError)
  try {
    for await (const chunk of chunks) {
      text = Buffer.concat([text, chunk])
      if (text.length > 2 * longestError) break
    }
  } catch {
    // A newer server breaks the connection after an error, on purpose.
  }
  return new NotRows(text.toString())
}

/** The first `count` lines, and the others. */
export function splitLines({ bytes, count: all }: Lines, count: number): [Lines, Lines] {
  if (count >= all)
    return [
      { bytes, count: all },
      { bytes: Buffer.alloc(0), count: 0 },
    ]
  let end = 0
  for (let line = 0; line < count; line++) end = bytes.indexOf(LINE_FEED, end) + 1
  return [
    { bytes: bytes.subarray(0, end), count },
    { bytes: bytes.subarray(end), count: all - count },
  ]
}

function leadingRows(bytes: Buffer, errorsAsRows: boolean): Lines {
  const mayHoldError = errorsAsRows && bytes.includes(exceptionStart)
  let start = 0
  let count = 0
  for (let end; (end = bytes.indexOf(LINE_FEED, start)) >= 0; start = end + 1, count++) {
    if (bytes[start] !== OPEN_BRACKET || bytes[end - 1] !== CLOSE_BRACKET) break
    if (mayHoldError && exceptionRow.test(bytes.toString('utf8', start, end))) break
  }
  return { bytes: bytes.subarray(0, start), count }
}
