import type { Notice } from '../../shared/errors.ts'
import type { Estimate } from '../../shared/operations.ts'
import type { Problem } from './disclosure.ts'
import type { DraftQuery } from './translator.ts'

interface CheckedQuery extends DraftQuery {
  tables: string[]
  columns: string[]
  usesVectorSearch: boolean
  /** Whether the real engine planned it. */
  validated: boolean
  estimate?: Estimate
}

/** Queries that can be run. */
export interface Candidate {
  /** As the translator wrote them, before any `*` was held to a strict table's fields. */
  drafts: [DraftQuery, ...DraftQuery[]]
  queries: [CheckedQuery, ...CheckedQuery[]]
  /** Signs that they run and are wrong, which a repair may remove. */
  doubts: Problem[]
  /** What else the caller should know. */
  notes: Notice[]
}

export interface Rejection {
  sql: string
  problems: Problem[]
}

export const isRejection = (verdict: Candidate | Rejection): verdict is Rejection => 'problems' in verdict

export const sqlOf = (queries: DraftQuery[]) => queries.map(({ sql }) => sql).join(';\n')
