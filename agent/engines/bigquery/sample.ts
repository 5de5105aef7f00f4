import { z } from 'zod'
import { PosternError } from '../../../shared/errors.ts'
import type { Sample } from '../../../shared/operations.ts'
import type { ResultPart } from '../../../shared/result.ts'
import { tableNameParts } from '../../../shared/schema/table-name.ts'
import type { Address } from './address.ts'
import { rawPage, type Api } from './api.ts'
import { pageRows } from './results.ts'
import { families, suffixColumn } from './shards.ts'
import { getTable, listTables, type TableReference } from './tables.ts'
import { columnOf, type FieldSchema } from './types.ts'
import { cellsOf, encodeRows, rows } from './values.ts'

const dataPage = z.object({ totalRows: z.coerce.number().default(0), pageToken: z.string().optional(), rows })
const storedKinds = ['TABLE', 'SNAPSHOT']
const suffixField: FieldSchema = { name: suffixColumn, type: 'STRING' }

/**
 * Reads stored rows with tabledata.list, since a query bills the whole table whatever its LIMIT. A view or an external
 * table has no such rows, so its sample is empty and truncated. A sharded table's comes from the newest shard.
 */
export async function* sample(
  api: Api,
  address: Address,
  { table, columns, limit }: Sample,
  signal: AbortSignal,
): AsyncGenerator<ResultPart> {
  const started = performance.now()
  const { reference, suffix } = await locate(api, address, table, signal)
  const resource = await getTable(api, reference, signal)
  const available = suffix ? [...resource.schema.fields, suffixField] : resource.schema.fields
  const wanted = columns.map((name) => fieldNamed(name, available, table))
  yield { type: 'columns', columns: wanted.map(columnOf) }

  // Cells come in the table's order, whatever the order asked for; and to ask for none is to ask for all.
  const stored = resource.schema.fields.filter((field) => wanted.includes(field))
  const fetched = stored.length > 0 ? stored : resource.schema.fields.slice(0, 1)
  const places = wanted.map((field) => fetched.indexOf(field))
  const selectedFields = fetched.map(({ name }) => name).join(',')
  const arrange = (row: unknown) => {
    const cells = cellsOf(row, fetched.length)
    return { f: places.map((place) => (place < 0 ? { v: suffix } : cells[place])) }
  }

  let rowCount = 0
  let page: z.infer<typeof dataPage> | undefined
  while (storedKinds.includes(resource.type) && rowCount < limit && (!page || page.pageToken)) {
    const maxResults = Math.min(pageRows, limit - rowCount)
    const query = { selectedFields, maxResults, pageToken: page?.pageToken }
    page = await readPage(api, reference, query, signal)
    const kept = Array.from(page.rows.first(maxResults), arrange)
    rowCount += kept.length
    yield* encodeRows(wanted, kept)
  }
  const isWhole = page !== undefined && rowCount >= page.totalRows && !suffix && !resource.streamingBuffer
  const elapsedMs = Math.round(performance.now() - started)
  yield { type: 'end', rowCount, truncated: !isWhole, stats: { elapsedMs, bytesBilled: 0 } }
}

function readPage(api: Api, { projectId, datasetId, tableId }: TableReference, query: object, signal: AbortSignal) {
  const path = ['datasets', datasetId, 'tables', tableId, 'data']
  return api.call({ projectId, send: (client) => rawPage(client, path, query), reply: dataPage }, signal)
}

async function locate(
  api: Api,
  address: Address,
  table: string,
  signal: AbortSignal,
): Promise<{ reference: TableReference; suffix?: string }> {
  const [tableId, datasetId = address.dataset, projectId = address.project] = tableNameParts(table).reverse()
  const missing = new PosternError('invalid_sql', `Table ${table} does not exist.`, { reason: 'unknown_table' })
  // The API would read `t$20240101` or `t@0` as a part of `t`, which may be hidden.
  if (!tableId || !datasetId || /[$@]/.test(tableId)) throw missing
  if (!tableId.endsWith('*')) return { reference: { projectId, datasetId, tableId } }
  const listed = await listTables(api, { project: projectId, dataset: datasetId }, signal)
  const newest = families(listed).find(({ reference }) => reference.tableId === tableId)?.newest
  if (!newest) throw missing
  return { reference: newest, suffix: newest.tableId.slice(tableId.length - 1) }
}

function fieldNamed(name: string, fields: FieldSchema[], table: string): FieldSchema {
  const field = fields.find((field) => field.name === name)
  if (field) return field
  throw new PosternError('invalid_sql', `Table ${table} has no column ${name}.`, { reason: 'unknown_column' })
}
