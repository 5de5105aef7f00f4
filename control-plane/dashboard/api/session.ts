import { queryOptions } from '@tanstack/react-query'
import { createContext, use } from 'react'
import { navigate } from 'wouter/use-browser-location'
import { actIn, api, queryClient, type Shapes } from './client.ts'

type Session = Shapes['Session']

/** Null when nobody is signed in. */
export const sessionQuery = queryOptions({
  queryKey: ['session'],
  async queryFn({ signal }): Promise<Session | null> {
    // The reply names another workspace when this one is not, or no longer, the user's.
    const session = await api.get('/api/v1/session', { signal })
    if (!('workspace' in session)) return null
    actIn(session.workspace.id)
    return session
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
  if (workspaceId) actIn(workspaceId)
  const session = queryClient.resetQueries({ queryKey: sessionQuery.queryKey })
  queryClient.removeQueries({ predicate: ({ queryKey }) => queryKey[0] !== 'session' })
  navigate(to, { replace: true })
  await session
}

export async function signOut(): Promise<void> {
  await api.delete('/api/v1/session')
  await restartSession()
}
