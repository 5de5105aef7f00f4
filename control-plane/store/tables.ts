import type { Generated, JSONColumnType } from 'kysely'
import type { ErrorReason } from '../../shared/errors.ts'
import type { Change } from '../../shared/schema/change.ts'
import type { Knowledge } from '../../shared/schema/knowledge.ts'
import type { EngineName, SchemaDocument, Table } from '../../shared/schema/schema.ts'

/** What every record has. The store's snake_case reads as camelCase here. */
interface Owned {
  id: Generated<string>
  workspaceId: string
  createdAt: Generated<Date>
}

type MemberRole = 'owner' | 'admin' | 'member'

export interface Tables {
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
  /** Its shape is rate-limiter-flexible's. */
  counters: { key: string; points: number; expire: string | null }
  agents: Owned & { name: string; transport: 'grpc' | 'nats'; lastSeenAt: Date | null }
  agentTokens: Owned & { agentId: string; credentialHash: string; publicKey: Buffer; revokedAt: Date | null }
  databases: Owned & {
    name: string
    engine: EngineName
    agentId: string | null
    /** Where its connection is: named on the agent, sealed to it, or nowhere. */
    source: 'agent' | 'sealed' | 'schema'
    /** The sealed connection in base64, by the id of the token that can open it. */
    seals: JSONColumnType<Record<string, string>, string | undefined>
    /** Why the last discovery failed. Never the engine's own words, which can quote data. */
    failure: ErrorReason | 'other' | null
    /** When discovery last ran, whatever came of it. */
    checkedAt: Date | null
    /** What the last successful discovery found, before people's edits. */
    discovered: JSONColumnType<SchemaDocument | null, string | undefined>
    /** 0 until there is a schema. */
    schemaVersion: Generated<number>
    knowledge: JSONColumnType<Knowledge | null, string | undefined>
    modelSees: Generated<'schema' | 'samples' | 'results'>
    /** Rises whenever the schema or the knowledge changes, which is how every replica's cache notices. */
    revision: Generated<number>
  }
  providers: Owned & {
    name: string
    /** All but the key. */
    settings: JSONColumnType<object>
    encryptedKey: string | null
    isDefault: boolean
  }
  /** A conversation is the turns that share a caller and its id for it. */
  turns: Owned & {
    callerId: string
    conversation: string
    databaseId: string
    question: string
    /** Their SQL. */
    queries: JSONColumnType<string[]>
    translator: 'rules' | 'model'
  }
  schemaVersions: {
    workspaceId: string
    databaseId: string
    version: number
    source: 'discovery' | 'edit'
    document: JSONColumnType<SchemaDocument>
    /** For an edit, what discovery had found at the time: the difference between the two is what people said. */
    base: JSONColumnType<SchemaDocument | null, string | null>
    /** For an edit, what earlier edits said of tables, fields and relations that had vanished by then. */
    dormant: JSONColumnType<Table[] | null, string | null>
    /** From the version before. */
    changes: JSONColumnType<Change[]>
    /** For an edit, the caller's id. */
    author: string | null
    createdAt: Generated<Date>
  }
}
