import type { BigQuery } from '@google-cloud/bigquery'
import { z } from 'zod'
import { PosternError } from '../../../shared/errors.ts'
import type { Query } from '../../../shared/operations.ts'
import type { ResultPart } from '../../../shared/result.ts'
import { rawPage, type Api } from './api.ts'
import { job } from './dry-run.ts'
import { unreadable } from './reply.ts'
import { columnOf, tableSchema } from './types.ts'
import { encodeRows, rows } from './values.ts'

export interface JobReference {
  projectId: string
  jobId: string
  /** Outside US and EU, a job is not found without it. */
  location?: string
}

/** BigQuery ends a page sooner at 10 MB, so only its token tells whether more follow. */
export const pageRows = 10_000
/** This ends only the wait, and not the job. */
const waitMs = 10_000

const resultPage = z.object({
  jobComplete: z.boolean(),
  schema: tableSchema.optional(),
  totalRows: z.coerce.number().optional(),
  pageToken: z.string().optional(),
  rows,
})

/** Waits for a job, then fetches each page only when the one before has been read. */
export async function* readResult(
  api: Api,
  reference: JobReference,
  { sql, maxRows = Infinity }: Query,
  signal: AbortSignal,
): AsyncGenerator<ResultPart> {
  const { projectId, jobId, location } = reference
  let rowCount = 0
  const fetchPage = (pageToken?: string) => {
    const maxResults = Math.min(pageRows, maxRows - rowCount)
    const query = { location, pageToken, maxResults, timeoutMs: waitMs }
    return api.call(
      { projectId, send: (client) => rawPage(client, ['queries', jobId], query), reply: resultPage, sql },
      signal,
    )
  }

  let page = await fetchPage()
  while (!page.jobComplete) page = await fetchPage()
  const { schema, totalRows } = page
  if (!schema || totalRows === undefined) throw unreadable()
  const stats = statsOf(api, reference, signal)
  yield { type: 'columns', columns: schema.fields.map(columnOf) }

  const expected = Math.min(totalRows, maxRows)
  for (;;) {
    const kept = Math.min(page.rows.length, expected - rowCount)
    rowCount += kept
    yield* encodeRows(schema.fields, page.rows.first(kept))
    if (rowCount === expected) break
    if (!page.pageToken) {
      throw new PosternError('database_unavailable', `BigQuery sent ${rowCount} of ${totalRows} rows. Try again.`)
    }
    page = await fetchPage(page.pageToken)
  }
  yield { type: 'end', rowCount, truncated: totalRows > maxRows, stats: await stats }
}

/** A whole result is not failed for want of its figures. */
async function statsOf(api: Api, { projectId, jobId, location }: JobReference, signal: AbortSignal) {
  const send = (client: BigQuery) => client.job(jobId, { location }).getMetadata()
  const figures = (await api.call({ projectId, send, reply: job }, signal).catch(() => undefined))?.statistics?.query
  return {
    ...(figures?.totalBytesProcessed !== undefined && { bytesProcessed: figures.totalBytesProcessed }),
    ...(figures?.totalBytesBilled !== undefined && { bytesBilled: figures.totalBytesBilled }),
  }
}
