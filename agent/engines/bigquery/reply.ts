import { PosternError } from '../../../shared/errors.ts'
import { CLOSE_BRACKET, COMMA, OPEN_BRACE, OPEN_BRACKET, QUOTE, SPACE } from '../json/ascii.ts'
import { endOfNested } from '../json/document.ts'
import { endOfString } from '../json/string.ts'

export const unreadable = (): PosternError =>
  new PosternError('database_unavailable', "The endpoint's reply is not what BigQuery sends. Check the URL.")

/** A page's rows, each parsed as it is read. Parsed at once, they would fill the heap with ten times their size. */
export class Rows {
  private readonly source: Buffer
  /** Where each row starts and ends, in turn. */
  private readonly bounds: number[]

  constructor(source: Buffer = Buffer.alloc(0), bounds: number[] = []) {
    this.source = source
    this.bounds = bounds
  }

  get length(): number {
    return this.bounds.length / 2
  }

  *first(count: number): Generator<unknown> {
    const { source, bounds } = this
    for (let row = 0; row < Math.min(count, this.length); row++) {
      const parsed = parse(source.toString('utf8', bounds[2 * row], bounds[2 * row + 1]))
      if (parsed === undefined) throw unreadable()
      yield parsed
    }
  }
}

/** A reply's JSON, with its `rows` as `Rows`. Undefined when it is not JSON. */
export function parseReply(source: Buffer): unknown {
  const start = startOfRows(source)
  if (start === undefined) return parse(source.toString())
  const bounds: number[] = []
  let at = start
  while (at < source.length && source[at] !== CLOSE_BRACKET) {
    const byte = source[at] ?? 0
    if (byte === OPEN_BRACE) bounds.push(at, (at = endOfNested(source, at, source.length)))
    else if (byte === COMMA || byte <= SPACE) at++
    else return undefined
  }
  const rest = parse(source.toString('utf8', 0, start) + source.toString('utf8', at))
  return typeof rest === 'object' ? { ...rest, rows: new Rows(source, bounds) } : undefined
}

/** The place after the opening bracket of the outermost object's `rows`. */
function startOfRows(source: Buffer): number | undefined {
  let key = ''
  for (let at = source.indexOf(OPEN_BRACE) + 1; at < source.length;) {
    const byte = source[at]
    if (byte === OPEN_BRACKET && key === '"rows"') return at + 1
    if (byte === QUOTE) key = source.toString('latin1', at, (at = endOfString(source, at, source.length)))
    else at = byte === OPEN_BRACE || byte === OPEN_BRACKET ? endOfNested(source, at, source.length) : at + 1
  }
  return undefined
}

function parse(text: string): unknown {
  try {
    return JSON.parse(text)
  } catch {
    return undefined
  }
}
