import { QueryClient } from '@tanstack/react-query'
import { PosternApiError, createClient, type components } from '../../client/client.ts'
import { recall, remember } from './preferences.ts'

export type Shapes = components['schemas']

export const queryClient = new QueryClient({
  defaultOptions: {
    queries: {
      staleTime: 5000,
      // The browser's idea of "offline" says nothing of a control plane on this machine.
      networkMode: 'always',
      retry: (failures, error) => failures < 2 && error instanceof PosternApiError && error.code === 'unreachable',
    },
    mutations: { networkMode: 'always' },
  },
})

let workspaceId = recall('workspace')

/** Each tab keeps its own workspace, so that a switch in one cannot redirect a change made in another. */
export function actIn(id: string): void {
  if (id !== workspaceId) remember('workspace', id)
  workspaceId = id
}

export const api = createClient({
  url: location.origin,
  headers: { 'x-postern-csrf': '1' },
  async fetch(request) {
    if (workspaceId) request.headers.set('x-postern-workspace', workspaceId)
    const response = await fetch(request)
    const hasExpired = response.status === 401 && !request.url.endsWith('/session')
    if (hasExpired) void queryClient.invalidateQueries({ queryKey: ['session'] })
    return response
  },
})

/** Every page of a list. */
export async function allOf<Item>(page: (after?: string) => Promise<{ data: Item[]; next?: string }>): Promise<Item[]> {
  let { data, next } = await page()
  while (next) {
    const more = await page(next)
    data = data.concat(more.data)
    next = more.next
  }
  return data
}

/** Fetches again whatever is shown under these first parts of a query key. */
export async function refresh(...keys: string[]): Promise<void> {
  await Promise.all(keys.map((key) => queryClient.invalidateQueries({ queryKey: [key] })))
}
