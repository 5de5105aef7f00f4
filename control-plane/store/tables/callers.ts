import type { Generated } from 'kysely'
import type { Owned } from './owned.ts'

type MemberRole = 'owner' | 'admin' | 'member'

/** Null is no limit. */
interface Scope {
  databases: string[] | null
  actions: ('ask' | 'translate' | 'query' | 'schema' | 'run')[] | null
}

export interface CallerTables {
  workspaces: {
    id: Generated<string>
    name: string
    /** Tells whether the control plane was started with the secret that this workspace's keys depend on. */
    secretCheck: string
    defaultDatabaseId: string | null
    corsOrigins: Generated<string[]>
    createdAt: Generated<Date>
  }
  apiKeys: Owned &
    Scope & {
      name: string
      role: 'admin' | 'member'
      hash: string
      /** The key's last characters, to tell keys apart. */
      hint: string
      fromEnvironment: Generated<boolean>
      /** The member who made it, or who made the key that did. */
      makerId: string | null
      mintsTokens: Generated<boolean>
      revokedAt: Date | null
    }
  issuers: Owned &
    Scope & {
      /** The `iss` of its tokens. */
      issuer: string
      audiences: string[]
      jwksUrl: string | null
      encryptedSecret: string | null
      /** Counts changes, so that nothing granted under earlier settings outlasts them. */
      revision: Generated<number>
    }
  users: { id: Generated<string>; email: string; name: string; passwordHash: string; createdAt: Generated<Date> }
  members: { workspaceId: string; userId: string; role: MemberRole; createdAt: Generated<Date> }
  sessions: { hash: string; userId: string; usedAt: Generated<Date>; createdAt: Generated<Date> }
  setupLinks: { hash: string; expiresAt: Date }
  invitations: Owned & { email: string; role: MemberRole; hash: string; makerId: string | null; expiresAt: Date }
}
