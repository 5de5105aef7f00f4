// What several pages load.
import { queryOptions } from '@tanstack/react-query'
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
