import { queryOptions } from '@tanstack/react-query'
import { createContext, use } from 'react'
import { navigate } from 'wouter/use-browser-location'
import { actIn, queryClient } from './client.ts'
import { recall, remember } from './preferences.ts'

type Role = 'owner' | 'admin' | 'member'

export interface Session {
  user: { id: string; email: string; name: string }
  workspace: { id: string; name: string }
  role: Role
  workspaces: { id: string; name: string; role: Role }[]
}

let wanted = recall('workspace')

/** Null when nobody is signed in. */
export const sessionQuery = queryOptions({
  queryKey: ['session'],
  async queryFn(): Promise<Session | null> {
    // With no workspace named, since the one that this browser remembers may be another person's.
    const response = await fetch('/api/v1/session', { headers: { 'x-postern-csrf': '1' } })
    const session = (await response.json()) as Session | { user: null }
    if (!session.user) {
      actIn(undefined)
      return null
    }
    const chosen = session.workspaces.find(({ id }) => id === wanted)
    actIn((chosen ?? session.workspace).id)
    return chosen ? { ...session, workspace: chosen, role: chosen.role } : session
  },
})

export const SessionContext = createContext<Session | undefined>(undefined)

export function useSession(): Session & { isAdmin: boolean } {
  const session = use(SessionContext)
  if (!session) throw new Error('useSession is only for pages behind the sign-in.')
  return { ...session, isAdmin: session.role !== 'member' }
}

/** After signing in or out, or joining, leaving or choosing a workspace: forgets all that was loaded, and goes to `to`. */
export async function restartSession({ workspaceId, to = '/' }: { workspaceId?: string; to?: string } = {}) {
  if (workspaceId) remember('workspace', (wanted = workspaceId))
  const session = queryClient.resetQueries({ queryKey: sessionQuery.queryKey })
  queryClient.removeQueries({ predicate: ({ queryKey }) => queryKey[0] !== 'session' })
  navigate(to, { replace: true })
  await session
}

export async function signOut(): Promise<void> {
  await fetch('/api/v1/session', { method: 'DELETE', headers: { 'x-postern-csrf': '1' } })
  await restartSession()
}
