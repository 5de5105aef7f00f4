import { LRUCache } from 'lru-cache'
import { deadline } from '../../shared/deadline.ts'
import { PosternError, hasCode } from '../../shared/errors.ts'
import { collect, type Result } from '../../shared/result.ts'
import { valueType, type Field, type Table } from '../../shared/schema/schema.ts'
import type { View } from '../access/view.ts'
import { isVector } from './model/vectors.ts'
import type { Context } from './translator.ts'

type Sample = Pick<Result, 'columns' | 'rows'>

const rowsPerTable = 3
const maxColumns = 40
const waitMs = 3000
const none: Sample = { columns: [], rows: [] }

/** In memory only. The same rows for a while keep the prompt the same, and spare the database. */
const recent = new LRUCache<string, Sample>({
  ttl: 600_000,
  ttlAutopurge: true,
  maxSize: 8_000_000,
  sizeCalculation: (sample, key) => key.length + JSON.stringify(sample).length,
})

/** A few rows of each table, if the model may see them. They only help, so a table that gives none is passed over. */
export async function sampleTables(view: View, tables: Table[], signal: AbortSignal): Promise<Context['samples']> {
  const { operations } = view
  if (!operations || view.modelSees === 'schema') return new Map()

  const limit = deadline(signal, waitMs, () => 'Sampling took too long.')
  const sampleOf = async ({ name, fields }: Table) => {
    const key = JSON.stringify([view.fingerprint, name])
    const columns = fields.filter((field) => isTelling(field, view)).map((field) => field.name)
    const known = columns.length > 0 ? recent.get(key) : none
    if (known) return known
    try {
      const request = { table: name, columns: columns.slice(0, maxColumns), limit: rowsPerTable }
      const { columns: read, rows } = await collect(operations.sample(request, limit.signal))
      recent.set(key, { columns: read, rows })
      return { columns: read, rows }
    } catch (error) {
      signal.throwIfAborted()
      if (!(error instanceof PosternError)) throw error
      // A slow view will be as slow for the next question.
      if (hasCode(error, 'timeout')) recent.set(key, none)
      return none
    }
  }
  try {
    return new Map(await Promise.all(tables.map(async (table) => [table.name, await sampleOf(table)] as const)))
  } finally {
    limit.clear()
  }
}

/** Embeddings and bytes are long, and tell a reader nothing. */
function isTelling(field: Field, { schema }: View): boolean {
  const type = valueType(field)
  return !isVector(field, schema.default_engine.type) && !(type.type === 'string' && type.opaque)
}
