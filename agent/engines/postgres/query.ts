import { serialize } from 'pg-protocol'
import type { Query } from '../../../shared/operations.ts'
import type { ResultPart } from '../../../shared/result.ts'
import { CLOSE_BRACKET, COMMA, OPEN_BRACKET } from '../json/ascii.ts'
import { RowWriter } from '../json/row-writer.ts'
import { loadTypes, type PgType } from './catalog/types.ts'
import { serverError } from './errors.ts'
import type { Pool } from './pool.ts'
import { parameterTexts, parse, prepare } from './statement.ts'
import { encoderOf, kindOf } from './values/encoders.ts'
import { writeNull, type Encoder } from './values/nested.ts'
import { Reply, headerBytes, type Wire } from './wire.ts'

/** How long the rows of a slow query wait for their batch to fill. */
const lingerMs = 20

export async function* runQuery(pool: Pool, query: Query, signal: AbortSignal): AsyncIterable<ResultPart> {
  const startedAt = performance.now()
  const { session, release, columns } = await start(pool, query, signal)
  const encoders = columns.map(({ type }) => encoderOf(type, session.facts))
  const reader = new RowReader(session.wire, encoders, query.maxRows ?? Infinity)
  try {
    // Before the columns, so that a query that fails early fails before anything has been sent on.
    let batch = await reader.nextBatch()
    if (reader.isDone) await release()
    yield { type: 'columns', columns: columns.map(({ name, type }) => ({ name, type: type.name, kind: kindOf(type) })) }
    for (; batch.count > 0; batch = await reader.nextBatch()) {
      signal.throwIfAborted()
      yield { type: 'rows', ...batch }
    }
  } finally {
    await release()
  }
  signal.throwIfAborted()
  const elapsedMs = Math.round((performance.now() - startedAt) * 10) / 10
  yield { type: 'end', rowCount: reader.rowCount, truncated: reader.isTruncated, stats: { elapsedMs } }
}

/**
 * Sets the query running without first asking for its types, which the session nearly always knows. When it does not,
 * the query is stopped, and started again once they have been looked up.
 */
async function start(pool: Pool, query: Query, signal: AbortSignal) {
  const prepared = prepare(query)
  // One row more than the cap tells whether there were more. Execute's own row limit would rule out parallel plans.
  const limit = query.maxRows === undefined ? undefined : query.maxRows + 1
  let oids: number[] = []
  for (;;) {
    const { started, ...lease } = await pool.lease(signal, async (session) => {
      const lookedUp = await loadTypes(session, oids, session.types)
      const values = await parameterTexts(session, prepared)
      const { fields } = await parse(session, prepared, [serialize.bind({ values }), serialize.execute()], limit)
      const columns = fields.map(({ name, oid }) => ({
        name,
        type: oids.includes(oid) ? lookedUp(oid) : session.types.get(oid),
      }))
      oids = fields.map(({ oid }) => oid)
      return columns
    })
    if (started.every(hasType)) return { ...lease, columns: started }
    await lease.release()
  }
}

const hasType = (column: { name: string; type?: PgType }): column is { name: string; type: PgType } =>
  column.type !== undefined

class RowReader {
  rowCount = 0
  isTruncated = false
  isDone = false
  private readonly out = new RowWriter()
  private readonly wire: Wire
  private readonly encoders: Encoder[]
  private readonly maxRows: number

  constructor(wire: Wire, encoders: Encoder[], maxRows: number) {
    this.wire = wire
    this.encoders = encoders
    this.maxRows = maxRows
  }

  /** Empty only at the end of the result. */
  async nextBatch() {
    const { wire, out } = this
    while (!this.readArrived()) {
      if (!(await wire.arrival(out.count > 0 ? lingerMs : undefined))) break
    }
    return out.take()
  }

  /** True when the batch is full or the result has ended; false when more bytes are needed. */
  private readArrived(): boolean {
    const { wire, out } = this
    while (!this.isDone && !out.isFull) {
      const size = wire.nextSize()
      if (size === 0) return false
      if (wire.buffer[wire.offset] === Reply.row) {
        if (this.rowCount < this.maxRows) this.writeRow(wire.buffer, wire.offset)
        else this.isTruncated = true
        wire.offset += size
        continue
      }
      const message = wire.take()
      if (message?.type === Reply.error) throw serverError(message.body, { positioned: false })
      this.isDone = message?.type === Reply.complete
    }
    return true
  }

  /** A DataRow is a count of cells, then each cell's length (-1 for null) and text. */
  private writeRow(source: Buffer, start: number): void {
    const { out, encoders } = this
    const firstCell = start + headerBytes + 2
    let at = firstCell
    out.byte(OPEN_BRACKET)
    for (const encode of encoders) {
      if (at > firstCell) out.byte(COMMA)
      const length = source.readInt32BE(at)
      at += 4
      if (length < 0) writeNull(out)
      else encode(out, source, at, (at += length))
    }
    out.byte(CLOSE_BRACKET)
    out.endRow()
    this.rowCount++
  }
}
