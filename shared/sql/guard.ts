import type { EngineName } from '../schema/schema.ts'

/** What the guard learned about a statement that it accepts. */
export interface Inspection {
  /** The one query, without a trailing semicolon. Positions in it are those of the text that was given. */
  sql: string
  /** Each reference to a table, CTEs aside. Its name is in parts, folded as the engine folds it. */
  tables: { name: string[] }[]
  /** Calls that the guard does not know to be harmless. The agent asks the engine about them before it runs any. */
  unknownFunctions: string[][]
}

export interface GuardOptions {
  /** Further functions to accept, from the agent's config. */
  allowFunctions?: string[]
}

/** Accepts exactly one query that only reads. Throws `not_read_only`, `invalid_sql` or `too_large`. */
export type Guard = (sql: string, options?: GuardOptions) => Inspection

export type LoadGuard = (engine: EngineName) => Promise<Guard>
