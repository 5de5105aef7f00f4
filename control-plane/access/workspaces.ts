import type { Secret } from '../store/secret.ts'
import type { Store } from '../store/store.ts'
import { secretCheckOf } from './first-workspace.ts'
import { changeMembership } from './rank.ts'

export function createWorkspaces(store: Store, secret: Secret) {
  return {
    create: (ownerId: string, name: string) =>
      changeMembership(store, async (within) => {
        const workspace = await within
          .insertInto('workspaces')
          .values({ name, secretCheck: secretCheckOf(secret) })
          .returning(['id', 'name'])
          .executeTakeFirstOrThrow()
        await within
          .insertInto('members')
          .values({ workspaceId: workspace.id, userId: ownerId, role: 'owner' })
          .execute()
        return workspace
      }),

    get: (id: string) =>
      store.selectFrom('workspaces').select(['id', 'name']).where('id', '=', id).executeTakeFirstOrThrow(),

    async rename(id: string, name: string): Promise<void> {
      await store.updateTable('workspaces').set({ name }).where('id', '=', id).execute()
    },
  }
}
