import type { Action } from './actions.ts'

export const roles = ['admin', 'member'] as const
export type Role = (typeof roles)[number]

/** What a person can be in a workspace, highest first. An owner is an admin who also decides who the owners are. */
export const memberRoles = ['owner', ...roles] as const
export type MemberRole = (typeof memberRoles)[number]

export const outranks = (one: MemberRole, other: MemberRole) => memberRoles.indexOf(one) < memberRoles.indexOf(other)

/** Who is asking. */
export interface Caller {
  /** Unique across kinds of caller, such as `key:ID`. What is private to a caller is stored under it. */
  id: string
  /** For people to read: a person's email, a key's name or an end user's subject. */
  name?: string
  workspaceId: string
  /** The key that it is, or that made its token. */
  keyId?: string
  /**
   * A member can ask and query. An admin, as every owner is here, can also change things. An end user or a limited
   * key is always a member, so no check for an admin can let one widen itself.
   */
  role: Role
  /** Who is signed in, or who made the key. The operator's own keys have nobody behind them. */
  userId?: string
  /** Set for a person with a session, and not for that person's keys. */
  isSignedIn?: boolean
  /** The client's IP address, for policies. */
  address?: string
  /** Set for an application's end user, and for nobody else: what its token says. */
  claims?: Record<string, unknown>
  /** The names of the only databases that it may use. */
  databases?: string[]
  /** All that it may do. */
  actions?: Action[]
  /** Set for a key that may make tokens for end users. */
  mintsTokens?: boolean
  /** When an end user's token ends, in milliseconds since 1970. */
  expiresAt?: number
  /** The key that made an end user's token, as it is now. */
  mintedBy?: Caller
  /** The issuer that signed an end user's token, if no key made it. */
  issuedBy?: { id: string; revision: number }
}
