import type { Connection } from '../../shared/connection.ts'
import type { DatabaseOperations } from '../../shared/operations.ts'

/** What the agent's operator allows for one database. Nothing that the control plane sends changes it. */
export interface Policy {
  /** With `schema`, queries are validated but never run. */
  share: 'data' | 'schema'
  hide: HideRule[]
  /** Views to show although they read, or may read, something hidden. */
  trustViews: string[]
  allowFunctions: string[]
  limits: Limits
}

export interface HideRule {
  what: 'schema' | 'table' | 'column'
  /** As the config spells it: dotted parts, in which `*` stands for any text. */
  name: string
  /** Whether the database stays closed while nothing has this name, since it may be a misspelling. */
  mustMatch: boolean
}

export interface Limits {
  maxRows?: number
  maxSeconds?: number
  maxBytes?: number
  maxBytesBilled: number
  maxConcurrent: number
  maxQueued: number
  /** How long a reader may leave an export unread, while it holds a transaction open. */
  maxStalledSeconds: number
}

export const defaultLimits: Limits = {
  maxBytesBilled: 10 * 1024 ** 3,
  maxConcurrent: 16,
  maxQueued: 256,
  maxStalledSeconds: 600,
}

export interface DatabaseSettings {
  name: string
  connection: Connection
  policy: Policy
  /** Whether the connection may use the agent's sockets, files and environment. */
  allowAmbient: boolean
}

/** The operations that reach the database itself. Each part of the policy wraps them in turn. */
export type Reads = Pick<DatabaseOperations, 'describe' | 'sample' | 'validate' | 'explain' | 'query'>

/** Where to tell the operator about one database. */
export type Notices = Record<'info' | 'warn', (message: string) => void>
