import type { Generated, JSONColumnType } from 'kysely'

export interface UsageTables {
  /** Null, or no row, stands for the default. */
  usageSettings: {
    workspaceId: string
    rules: JSONColumnType<object[] | null, string | null, string | null>
    retentionDays: number | null
  }
  /** What one subject, such as a key, has used of one limit in the period that ends at `endsAt`. */
  tallies: { counter: string; subject: string; name: string; used: string; endsAt: Date }
  history: {
    id: Generated<string>
    workspaceId: string
    at: Date
    kind: string
    callerId: string
    callerName: string
    surface: string
    database: string | null
    outcome: string
    elapsedMs: number
    rowCount: string | null
    inputTokens: string
    outputTokens: string
    /** What is neither summed nor filtered on by its value. */
    details: JSONColumnType<object>
  }
}
