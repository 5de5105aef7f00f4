export const roles = ['admin', 'member'] as const
export type Role = (typeof roles)[number]

/** Who is asking. */
export interface Caller {
  /** Unique across kinds of caller, such as `key:ID`. What is private to a caller is stored under it. */
  id: string
  workspaceId: string
  /** A member can ask and query. An admin can also change things. */
  role: Role
}
