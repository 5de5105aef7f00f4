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
  workspaceId: string
  /** A member can ask and query. An admin, as every owner is here, can also change things. */
  role: Role
  /** Who is signed in, or who made the key. The operator's own keys have nobody behind them. */
  userId?: string
  /** Set for a person with a session, and not for that person's keys. */
  isSignedIn?: boolean
  /** Set for an application's end user, and for nobody else: what its token says. */
  claims?: Record<string, unknown>
  /** The names of the only databases that it may use. */
  databases?: string[]
  /** All that it may do. */
  actions?: Action[]
}
