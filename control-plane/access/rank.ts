import { sql } from 'kysely'
import { PosternError } from '../../shared/errors.ts'
import type { Store } from '../store/store.ts'
import { outranks, type Caller, type MemberRole } from './caller.ts'

/**
 * Changes to who belongs where take turns, across replicas. They are rare, and so no two can together break a rule
 * that each keeps alone, as two owners who remove each other would.
 */
export function changeMembership<T>(store: Store, change: (within: Store) => Promise<T>): Promise<T> {
  return store.transaction().execute(async (within) => {
    await sql`SELECT pg_advisory_xact_lock(hashtext('postern membership'))`.execute(within)
    return change(within)
  })
}

export async function roleOf(store: Store, workspaceId: string, userId: string): Promise<MemberRole | undefined> {
  const member = await store
    .selectFrom('members')
    .select('role')
    .where((where) => where.and({ workspaceId, userId }))
    .executeTakeFirst()
  return member?.role
}

/** Refuses unless the caller may give or take `role`, by what the caller is now and not as the request began. */
export async function requireRankOver(within: Store, caller: Caller, role: MemberRole): Promise<void> {
  const own = caller.userId ? await roleOf(within, caller.workspaceId, caller.userId) : caller.role
  if (!own || own === 'member' || caller.role === 'member') throw new PosternError('forbidden', 'This needs an admin.')
  if (outranks(role, caller.isSignedIn ? own : caller.role)) {
    throw new PosternError('forbidden', 'Only an owner who is signed in can add, change or remove an owner.')
  }
}
