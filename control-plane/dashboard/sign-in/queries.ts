import { queryOptions } from '@tanstack/react-query'
import { api } from '../api/client.ts'

export const setupQuery = queryOptions({ queryKey: ['setup'], queryFn: () => api.get('/api/v1/setup') })

export const invitationQuery = (token: string) =>
  queryOptions({
    queryKey: ['invitation', token],
    queryFn: () => api.post('/api/v1/invitations/preview', { body: { token } }),
    staleTime: Infinity,
  })
