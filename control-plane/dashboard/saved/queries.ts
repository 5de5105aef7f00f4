import { queryOptions } from '@tanstack/react-query'
import { allOf, api, type Shapes } from '../api/client.ts'

export type SavedQuery = Shapes['SavedQuery']
export type Webhook = Shapes['Webhook']

export const savedQueriesQuery = queryOptions({
  queryKey: ['saved-queries'],
  queryFn: ({ signal }) => allOf((after) => api.get('/api/v1/saved-queries', { params: { query: { after } }, signal })),
})

export const webhooksQuery = queryOptions({
  queryKey: ['webhooks'],
  queryFn: ({ signal }) => allOf((after) => api.get('/api/v1/webhooks', { params: { query: { after } }, signal })),
})

export const queryPath = (name: string) => `/saved/queries/${encodeURIComponent(name)}`
export const webhookPath = (name: string) => `/saved/webhooks/${encodeURIComponent(name)}`
