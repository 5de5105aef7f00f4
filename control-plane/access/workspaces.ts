import { sql } from 'kysely'
import { PosternError } from '../../shared/errors.ts'
import { briefCache } from '../store/brief-cache.ts'
import type { Secret } from '../store/secret.ts'
import type { Store } from '../store/store.ts'
import { secretCheckOf } from './first-workspace.ts'
import { changeMembership } from './rank.ts'

interface Workspace {
  id: string
  name: string
  defaultDatabase: string | null
  corsOrigins: string[]
}

interface Changes {
  name?: string
  defaultDatabaseId?: string | null
  corsOrigins?: string[]
}

export function createWorkspaces(store: Store, secret: Secret) {
  const workspaces = briefCache<Workspace>()
  const origins = briefCache<boolean>()

  async function get(id: string): Promise<Workspace> {
    const workspace = await workspaces.get(id, () =>
      store
        .selectFrom('workspaces')
        .leftJoin('databases', 'databases.id', 'defaultDatabaseId')
        .select(['workspaces.id', 'workspaces.name', 'databases.name as defaultDatabase', 'corsOrigins'])
        .where('workspaces.id', '=', id)
        .executeTakeFirst(),
    )
    if (!workspace) throw new PosternError('not_found', 'This workspace no longer exists.')
    return workspace
  }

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

    get,

    /** The name of the database for APIs whose requests name none. The caller may not be allowed to see it. */
    defaultDatabase: async (id: string) => (await get(id)).defaultDatabase ?? undefined,

    /** Whether pages of this origin may call the workspace, or with none given, any workspace. */
    async allowsOrigin(origin: string, id?: string): Promise<boolean> {
      if (id) return (await get(id)).corsOrigins.includes(origin)
      const isListed = async () => {
        const listing = store
          .selectFrom('workspaces')
          .select('id')
          .where('corsOrigins', '@>', sql.val([origin]))
        return (await listing.limit(1).executeTakeFirst()) !== undefined
      }
      return (await origins.get(origin, isListed)) ?? false
    },

    async update(id: string, changes: Changes): Promise<Workspace> {
      await store
        .updateTable('workspaces')
        .set({ id, ...changes })
        .where('id', '=', id)
        .execute()
      workspaces.clear()
      origins.clear()
      return get(id)
    },
  }
}
