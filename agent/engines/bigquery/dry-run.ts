import type { BigQuery } from '@google-cloud/bigquery'
import { z } from 'zod'
import { PosternError } from '../../../shared/errors.ts'
import type { Plan, Statement } from '../../../shared/operations.ts'
import { lexicons } from '../../../shared/sql/lexicons.ts'
import { eachToken, isName, tokenize } from '../../../shared/sql/tokens.ts'
import type { Address } from './address.ts'
import type { Api } from './api.ts'
import { errorProto, toPosternError } from './errors.ts'
import { parametersOf, type QueryConfiguration } from './parameters.ts'
import { tableReference } from './tables.ts'

export interface DryRun {
  /** At most this much is read. */
  bytes: number
  /** Where BigQuery found the data. */
  location?: string
  tables: string[]
}

export const job = z.object({
  jobReference: z.object({ location: z.string().optional() }),
  status: z.object({ errorResult: errorProto.optional() }),
  statistics: z
    .object({
      query: z
        .object({
          statementType: z.string().optional(),
          totalBytesProcessed: z.coerce.number().optional(),
          totalBytesBilled: z.coerce.number().optional(),
          referencedTables: z.array(tableReference).optional(),
        })
        .optional(),
    })
    .optional(),
})

/** The same for the dry run and the job, so that what was checked is what runs. */
export function queryConfiguration(address: Address, { sql, params }: Statement): QueryConfiguration {
  const defaultDataset = address.dataset ? { projectId: address.project, datasetId: address.dataset } : undefined
  return { query: sql, useLegacySql: false, defaultDataset, ...parametersOf(params) }
}

/** Has BigQuery check the statement, which reads no data and bills nothing, and refuses all but a query. */
export async function dryRun(api: Api, address: Address, statement: Statement, signal: AbortSignal): Promise<DryRun> {
  const { sql } = statement
  if (callsExternalQuery(sql)) {
    throw new PosternError('not_read_only', 'EXTERNAL_QUERY sends SQL to another database, and cannot run here.')
  }
  // An answer from the cache would be estimated at no bytes.
  const configuration = { dryRun: true, query: { ...queryConfiguration(address, statement), useQueryCache: false } }
  const send = (client: BigQuery) => client.createJob({ configuration, location: address.location })
  const reply = await api.call({ projectId: address.billingProject, send, reply: job, sql }, signal)
  if (reply.status.errorResult) throw toPosternError(reply.status.errorResult, sql)
  const { statementType = 'not known', totalBytesProcessed = 0, referencedTables = [] } = reply.statistics?.query ?? {}
  if (statementType !== 'SELECT') {
    throw new PosternError('not_read_only', `Only one query that reads can run here; this is ${statementType}.`)
  }
  return {
    bytes: totalBytesProcessed,
    location: address.location ?? reply.jobReference.location,
    tables: referencedTables.map(({ projectId, datasetId, tableId }) => `${projectId}.${datasetId}.${tableId}`),
  }
}

/** BigQuery has no plan until a query has run; this is what it tells before. */
export function planOf({ bytes, tables }: DryRun, maxBytesBilled: number): Plan {
  const overCap = bytes > maxBytesBilled ? `, which is over the cost cap of ${formatBytes(maxBytesBilled)}` : ''
  const lines = [`Reads at most ${formatBytes(bytes)}${overCap}`, ...tables.map((table) => `  from ${table}`)]
  return { plan: lines.join('\n'), estimate: { bytes } }
}

export function formatBytes(bytes: number): string {
  const units = ['bytes', 'KiB', 'MiB', 'GiB', 'TiB', 'PiB']
  const power = Math.min(Math.floor(Math.log2(Math.max(bytes, 1)) / 10), units.length - 1)
  return `${Number((bytes / 1024 ** power).toFixed(2))} ${units[power]}`
}

/** A dry run calls it a SELECT, whatever the other database is sent, and even a dry run can send it. */
function callsExternalQuery(sql: string): boolean {
  // An escape in a quoted name could spell it too; the lexer refuses those.
  if (!/external_query|\\/i.test(sql)) return false
  let found = false
  eachToken(tokenize(sql, lexicons.bigquery), (token, siblings, index) => {
    found ||= isName(token) && /\bexternal_query`?$/i.test(token.text) && siblings[index + 1]?.key === '('
  })
  return found
}
