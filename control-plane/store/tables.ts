import type { Generated, JSONColumnType } from 'kysely'
import type { ErrorReason } from '../../shared/errors.ts'
import type { Change } from '../../shared/schema/change.ts'
import type { Knowledge } from '../../shared/schema/knowledge.ts'
import type { EngineName, SchemaDocument, Table } from '../../shared/schema/schema.ts'
import type { CallerTables } from './tables/callers.ts'
import type { PolicyTables } from './tables/policies.ts'
import type { UsageTables } from './tables/usage.ts'
import type { SavedQueryTables } from './tables/saved-queries.ts'
import type { Owned } from './tables/owned.ts'

export interface Tables extends CallerTables, PolicyTables, UsageTables, SavedQueryTables {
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
