import { isDeepStrictEqual } from 'node:util'
import type { Query } from '../../../../shared/operations.ts'
import { collect, type Result, type ResultPart, type Value } from '../../../../shared/result.ts'
import { position, readCursor, writeCursor, type Cursor } from './cursor.ts'
import { printAt, printBeyond } from './order.ts'
import { printSelect, type Select } from './select.ts'

type Run = (query: Query) => AsyncIterable<ResultPart>

export interface Page extends Result {
  next?: string
  previous?: string
}

/** Up to `limit` rows from a cursor on, with cursors for whatever lies on either side of them. */
export async function readPage(select: Select, limit: number, cursorText: string | undefined, run: Run): Promise<Page> {
  const from = cursorText === undefined ? undefined : readCursor(cursorText, select)
  const backward = from?.backward ?? false
  // One row more tells whether the page's last row has a copy on the next.
  const found = await readRows(select, limit + 1, from, run)
  const width = select.columns.length
  const rows = found.rows.slice(0, limit)
  const positions = found.rows.map((row) => row.slice(width))

  const hasMore = found.truncated || found.rows.length > limit
  const cursors = [
    hasMore ? onward(positions.slice(0, limit), positions[limit], from) : undefined,
    from && back(positions[0], from),
  ].map((cursor) => cursor && writeCursor(cursor, select))
  const [next, previous] = backward ? cursors.reverse() : cursors
  return {
    columns: found.columns.slice(0, width),
    rows: (backward ? rows.reverse() : rows).map((row) => row.slice(0, width)),
    rowCount: rows.length,
    truncated: next !== undefined,
    stats: found.stats,
    warnings: found.warnings,
    next,
    previous,
  }
}

/** Rows in the direction of travel, each followed by the values of its keys. */
async function readRows(select: Select, limit: number, from: Cursor | undefined, run: Run): Promise<Result> {
  const { keys, engine } = select
  const columns = [...select.columns, ...keys.map(({ sql }, at) => `${sql} AS postern_key_${at}`)]
  const read = (where: string[], limit: number, offset?: number) => {
    const window = { order: keys, backward: from?.backward, limit, offset }
    const sql = printSelect({ ...select, columns, where: [...select.where, ...where] }, window)
    return collect(run({ sql, maxRows: limit }))
  }
  if (!from) return read([], limit)

  const { position, backward, copies } = from
  const beyond = printBeyond(keys, position, { backward, inclusive: false }, engine)
  if ('take' in copies && copies.take === 0) return read([beyond], limit)
  // The copies are read on their own, so that no other row is passed over when some of them have been deleted.
  const at = [printAt(keys, position, engine)]
  const same = await ('take' in copies ? read(at, Math.min(copies.take, limit)) : read(at, limit, copies.skip))
  if (same.truncated || same.rows.length === limit) return same
  const rest = await read([beyond], limit - same.rows.length)
  return { ...rest, rows: [...same.rows, ...rest.rows] }
}

/** Goes on from the last row read. `ahead` is the position of the row after it, where that was seen. */
function onward(positions: Value[][], ahead: Value[] | undefined, from: Cursor | undefined): Cursor {
  const last = positions.at(-1)
  const cursor = { position: position.parse(last), backward: from?.backward ?? false }
  if (ahead && !isDeepStrictEqual(ahead, last)) return { ...cursor, copies: { take: 0 } }
  const read = positions.filter((each) => isDeepStrictEqual(each, last)).length
  const before = from && isDeepStrictEqual(from.position, last) ? from.copies : { skip: 0 }
  return { ...cursor, copies: 'take' in before ? { take: before.take - read } : { skip: before.skip + read } }
}

/** Turns round at the first row read, or where the cursor stood when there is none. */
function back(first: Value[] | undefined, from: Cursor): Cursor {
  const backward = !from.backward
  if (first && !isDeepStrictEqual(first, from.position)) {
    return { position: position.parse(first), backward, copies: { take: 0 } }
  }
  const copies = 'take' in from.copies ? { skip: from.copies.take } : { take: from.copies.skip }
  return { position: from.position, backward, copies }
}
