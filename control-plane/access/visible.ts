import { PosternError } from '../../shared/errors.ts'
import type { Database, Databases } from '../catalog/databases.ts'
import type { Page } from '../store/store.ts'
import type { Caller } from './caller.ts'
import type { Policies } from './policies/policies.ts'
import type { Accounts } from './accounts.ts'

export type Visible = ReturnType<typeof createVisible>

interface Dependencies extends Pick<Accounts, 'workspaces'> {
  databases: Databases
  policies: Policies
}

/** The databases that exist for a caller. */
export function createVisible({ databases }: Dependencies) {
  const list = (caller: Caller, page: Page = { limit: 10_000 }): Promise<Database[]> =>
    databases.list(caller.workspaceId, page)

  return {
    list,
    find: (caller: Caller, name: string): Promise<Database> => databases.find(caller.workspaceId, name),

    /** For an API whose requests name no database: the workspace's default, or else the caller's only one. */
    async fallback(caller: Caller): Promise<Database> {
      const [only, other] = await list(caller)
      if (only && !other) return only
      throw new PosternError('not_found', 'There is no default database. Name one.')
    },
  }
}
