import type { Generated } from 'kysely'

/** What every record has. The store's snake_case reads as camelCase here. */
export interface Owned {
  id: Generated<string>
  workspaceId: string
  createdAt: Generated<Date>
}
