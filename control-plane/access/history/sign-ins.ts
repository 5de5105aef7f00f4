import type { Store } from '../../store/store.ts'
import type { Caller } from '../caller.ts'

/** A sign-in opens every workspace of an account, so each is told of it. An email with no account has none. */
export async function membershipsOf(store: Store, email: string): Promise<Caller[]> {
  const rows = await store
    .selectFrom('users')
    .innerJoin('members', 'members.userId', 'users.id')
    .select(['users.id', 'workspaceId'])
    .where('email', '=', email)
    .execute()
  return rows.map(({ id, workspaceId }) => ({ id: `user:${id}`, name: email, workspaceId, role: 'member' }))
}
