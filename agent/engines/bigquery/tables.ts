import type { BigQuery, GetTablesOptions, Table } from '@google-cloud/bigquery'
import { z } from 'zod'
import { PosternError, hasCode } from '../../../shared/errors.ts'
import type { Address } from './address.ts'
import type { Api } from './api.ts'
import { tableSchema } from './types.ts'

export const tableReference = z.object({ projectId: z.string(), datasetId: z.string(), tableId: z.string() })
export type TableReference = z.infer<typeof tableReference>

const partitioning = z.object({ field: z.string().optional() }).optional()
const foreignKey = z.object({
  referencedTable: tableReference,
  columnReferences: z.array(z.object({ referencingColumn: z.string(), referencedColumn: z.string() })),
})

const tableResource = z.object({
  type: z.string().default('TABLE'),
  description: z.string().optional(),
  schema: tableSchema.default({ fields: [] }),
  numRows: z.coerce.number().optional(),
  streamingBuffer: z.unknown().optional(),
  timePartitioning: partitioning,
  rangePartitioning: partitioning,
  requirePartitionFilter: z.boolean().optional(),
  clustering: z.object({ fields: z.array(z.string()) }).optional(),
  tableConstraints: z
    .object({
      primaryKey: z.object({ columns: z.array(z.string()) }).optional(),
      foreignKeys: z.array(foreignKey).optional(),
    })
    .optional(),
})
export type TableResource = z.infer<typeof tableResource>

const nextPageToken = z.string().optional()
const listed = z.object({ tableReference, type: z.string().default('TABLE') })
const tableList = z.object({ nextPageToken, tables: z.array(listed).default([]) })
const datasetList = z.object({
  nextPageToken,
  datasets: z.array(z.object({ datasetReference: z.object({ datasetId: z.string() }) })).default([]),
})

export type Listed = z.infer<typeof listed>

export const tableIn = (client: BigQuery, { datasetId, tableId }: TableReference): Table =>
  client.dataset(encodeURIComponent(datasetId)).table(encodeURIComponent(tableId))

export function getTable(api: Api, reference: TableReference, signal: AbortSignal): Promise<TableResource> {
  const send = (client: BigQuery) => tableIn(client, reference).getMetadata()
  return api.call({ projectId: reference.projectId, send, reply: tableResource }, signal)
}

/** The tables of the URL's dataset, or of each one that may be listed. Unlike INFORMATION_SCHEMA, this is free. */
export async function listTables(
  api: Api,
  { project, dataset }: Pick<Address, 'project' | 'dataset'>,
  signal: AbortSignal,
): Promise<Listed[]> {
  if (dataset === undefined) {
    const pages = await allPages((page) =>
      api.call({ projectId: project, send: (client) => client.getDatasets(page), reply: datasetList }, signal),
    )
    const lists: Listed[][] = []
    for (const { datasetReference } of pages.flatMap((page) => page.datasets)) {
      const list = listTables(api, { project, dataset: datasetReference.datasetId }, signal)
      lists.push((await list.catch(unlessOutOfReach)) ?? [])
    }
    return lists.flat()
  }
  try {
    const pages = await allPages((page) => {
      const send = (client: BigQuery) => client.dataset(encodeURIComponent(dataset)).getTables(page)
      return api.call({ projectId: project, send, reply: tableList }, signal)
    })
    return pages.flatMap((page) => page.tables)
  } catch (error) {
    if (!hasCode(error, 'invalid_sql')) throw error
    throw new PosternError('database_unavailable', error.message, { reason: 'unknown_database' })
  }
}

/** For `catch`: gives nothing for what was dropped meanwhile or may not be seen, and throws the rest again. */
export function unlessOutOfReach(error: unknown): undefined {
  const reason = error instanceof PosternError ? error.details.reason : undefined
  if (reason === 'unknown_table' || reason === 'unknown_database' || reason === 'permission_denied') return undefined
  throw error
}

async function allPages<Page extends { nextPageToken?: string }>(
  fetchPage: (page: GetTablesOptions) => Promise<Page>,
): Promise<Page[]> {
  const pages: Page[] = []
  do pages.push(await fetchPage({ autoPaginate: false, maxResults: 1000, pageToken: pages.at(-1)?.nextPageToken }))
  while (pages.at(-1)?.nextPageToken)
  return pages
}
