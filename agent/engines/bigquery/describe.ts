import type { Field, Discovered, Table } from '../../../shared/schema/schema.ts'
import { tableName } from '../../../shared/schema/table-name.ts'
import type { Address } from './address.ts'
import type { Api } from './api.ts'
import { families, suffixColumn, type Family } from './shards.ts'
import { getTable, listTables, unlessOutOfReach, type TableReference, type TableResource } from './tables.ts'
import { fieldOf } from './types.ts'

/** Well under the API's limit of 100 requests a second. */
const fetchesAtOnce = 8

const kinds = new Map<string, Table['kind']>([
  ['VIEW', 'view'],
  ['MATERIALIZED_VIEW', 'materialized_view'],
  ['EXTERNAL', 'foreign_table'],
])

export async function describe(api: Api, address: Address, signal: AbortSignal): Promise<Discovered> {
  const found = families(await listTables(api, address, signal))
  const tables: Table[] = []
  for (let at = 0; at < found.length; at += fetchesAtOnce) {
    const fetched = found.slice(at, at + fetchesAtOnce).map(async (family) => {
      const resource = await getTable(api, family.newest, signal).catch(unlessOutOfReach)
      if (!resource?.schema.fields.length) return []
      const table = tableOf(address, family.reference, resource)
      return [family.shards ? asSharded(table, family.shards) : table]
    })
    tables.push(...(await Promise.all(fetched)).flat())
  }
  const home = address.dataset ? [address.project, address.dataset] : undefined
  return { default_engine: { type: 'bigquery' }, schema: { tables }, home }
}

function nameOf(address: Address, { projectId, datasetId, tableId }: TableReference): string {
  if (projectId === address.project && datasetId === address.dataset) return tableName([tableId])
  // SQL looks for `dataset.table` in the project of the default dataset, or else in the one that pays.
  const defaultProject = address.dataset ? address.project : address.billingProject
  return tableName(projectId === defaultProject ? [datasetId, tableId] : [projectId, datasetId, tableId])
}

function tableOf(address: Address, reference: TableReference, resource: TableResource): Table {
  const { timePartitioning, rangePartitioning, clustering, tableConstraints, numRows } = resource
  const partition = rangePartitioning?.field ?? (timePartitioning && (timePartitioning.field ?? '_PARTITIONTIME'))
  const kind = kinds.get(resource.type) ?? (partition ? 'partitioned_table' : 'table')
  const note = resource.requirePartitionFilter && `Every query must filter on ${partition}.`
  const description = [resource.description, note].filter(Boolean).join('\n')
  const foreignKeys = tableConstraints?.foreignKeys?.map(({ referencedTable, columnReferences }) => ({
    columns: columnReferences.map(({ referencingColumn }) => referencingColumn),
    table: nameOf(address, referencedTable),
    references: columnReferences.map(({ referencedColumn }) => referencedColumn),
  }))
  // BigQuery gives 0 where it keeps no count.
  const isCounted = numRows !== undefined && kind !== 'view' && kind !== 'foreign_table'
  return {
    name: nameOf(address, reference),
    typing: 'strict',
    kind,
    fields: resource.schema.fields.map(fieldOf),
    ...(description && { description }),
    ...(tableConstraints?.primaryKey && { primaryKey: tableConstraints.primaryKey.columns }),
    ...(foreignKeys && { foreignKeys }),
    ...(partition && { partitionKey: [partition] }),
    ...(clustering && { clusterKey: clustering.fields }),
    ...(isCounted && { rowEstimate: numRows }),
  }
}

/** A wildcard takes its columns from the newest shard too. A key of one shard is no key of them all. */
function asSharded({ primaryKey, ...newest }: Table, shards: NonNullable<Family['shards']>): Table {
  const { count, firstSuffix, alsoMatched } = shards
  const suffix: Field = {
    name: suffixColumn,
    type: 'string',
    nativeType: 'STRING',
    description: `The shard's date as YYYYMMDD, from ${firstSuffix}. Filter on it to read less.`,
  }
  const note = alsoMatched && `The wildcard also matches ${alsoMatched}: keep ${suffixColumn} between two dates.`
  const description = [newest.description, note].filter(Boolean).join('\n')
  return {
    ...newest,
    kind: 'sharded_table',
    fields: [...newest.fields, suffix],
    partitionKey: [suffixColumn],
    ...(description && { description }),
    ...(newest.rowEstimate !== undefined && { rowEstimate: newest.rowEstimate * count }),
  }
}
