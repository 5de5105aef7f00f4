import type { Generated } from 'kysely'
import type { Owned } from './owned.ts'

type MemberRole = 'owner' | 'admin' | 'member'

export interface CallerTables {
  workspaces: {
    id: Generated<string>
    name: string
    /** Tells whether the control plane was started with the secret that this workspace's keys depend on. */
    secretCheck: string
    createdAt: Generated<Date>
  }
  apiKeys: Owned & {
    name: string
    role: 'admin' | 'member'
    hash: string
    /** The key's last characters, to tell keys apart. */
    hint: string
    fromEnvironment: Generated<boolean>
    /** The member who made it, or who made the key that did. */
    makerId: string | null
    revokedAt: Date | null
  }
  users: { id: Generated<string>; email: string; name: string; passwordHash: string; createdAt: Generated<Date> }
  members: { workspaceId: string; userId: string; role: MemberRole; createdAt: Generated<Date> }
  sessions: { hash: string; userId: string; usedAt: Generated<Date>; createdAt: Generated<Date> }
  setupLinks: { hash: string; expiresAt: Date }
  invitations: Owned & { email: string; role: MemberRole; hash: string; makerId: string | null; expiresAt: Date }
}
