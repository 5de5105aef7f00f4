// What several pages load.
import { queryOptions } from '@tanstack/react-query'
import type { Table } from '../../../shared/schema/schema.ts'
import { allOf, api, type Shapes } from './client.ts'

export type Database = Shapes['Database']
export type Agent = Shapes['Agent']

export const agentsQuery = queryOptions({
  queryKey: ['agents'],
  queryFn: ({ signal }) => allOf((after) => api.get('/api/v1/agents', { params: { query: { after } }, signal })),
  refetchInterval: 5000,
})

export const databasesQuery = queryOptions({
  queryKey: ['databases'],
  queryFn: ({ signal }) => allOf((after) => api.get('/api/v1/databases', { params: { query: { after } }, signal })),
  refetchInterval: ({ state }) => (state.data?.some(({ status }) => status === 'pending') ? 1000 : 10_000),
})

export const engineLabels = { postgres: 'Postgres', clickhouse: 'ClickHouse', bigquery: 'BigQuery' }

export const engineOptions = (['postgres', 'clickhouse', 'bigquery'] as const).map((value) => ({
  value,
  label: engineLabels[value],
}))

/** The `params` of a route under `/databases/{name}`. */
export const named = ({ name }: { name: string }) => ({ path: { name } })

/** The schema as translators read it. A version never changes, so it is fetched once. */
export const schemaQuery = (database: Database) =>
  queryOptions({
    queryKey: ['schema', database.id, database.schemaVersion],
    async queryFn({ signal }): Promise<Table[]> {
      const params = { ...named(database), query: { form: 'completed' as const } }
      return (await api.get('/api/v1/databases/{name}/schema', { params, signal })).schema.tables
    },
    staleTime: Infinity,
    // Comparing 5,000 tables with the version before costs more than showing them.
    structuralSharing: false,
  })
