import { queryOptions } from '@tanstack/react-query'
import { api } from '../api/client.ts'

export const workspaceQuery = queryOptions({ queryKey: ['workspace'], queryFn: () => api.get('/api/v1/workspace') })
