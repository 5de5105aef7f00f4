import type { Notice } from '../../shared/errors.ts'
import type { ValueMatches } from '../../shared/operations.ts'
import type { Result } from '../../shared/result.ts'
import type { Knowledge } from '../../shared/schema/knowledge.ts'
import type { SchemaDocument, Table } from '../../shared/schema/schema.ts'

/** An earlier question of the conversation. */
export interface Turn {
  question: string
  /** Empty when the question was met with a request for clarification. */
  sql: string
  /** Who wrote the SQL, where that is known. */
  translator?: Translator['name']
}

/** Everything that a translator may know. It does no I/O on the database itself. */
export interface Context {
  question: string
  /** The caller's view. The same object comes back until the schema changes, so what is derived can be cached on it. */
  schema: SchemaDocument
  knowledge: Knowledge
  /** The tables most likely to matter, best first; all of them when the schema is small. */
  tables: Table[]
  /** The question's words that are values in the database. */
  values: ValueMatches
  /** A few rows by table name, where the model may see them. */
  samples: ReadonlyMap<string, Pick<Result, 'columns' | 'rows'>>
  /** Oldest first. */
  history: Turn[]
  /** `YYYY-MM-DD` in the caller's zone. */
  today: string
  timeZone: string
  allowClarification: boolean
  /** This translator's earlier drafts for this question, with what was wrong with each. */
  rejected: { sql: string; problems: Notice[] }[]
}

export interface Usage {
  inputTokens: number
  outputTokens: number
}

export interface DraftQuery {
  sql: string
  /** What the query does, in plain words. */
  explanation: string
}

export type Outcome = { usage?: Usage } & (
  | { type: 'draft'; queries: [DraftQuery, ...DraftQuery[]]; warnings: Notice[] }
  | { type: 'clarification'; question: string; options: string[] }
  /** `words` are those it could not place; `suggestions` are nearby questions that it can answer. */
  | { type: 'refusal'; reason: string; words: string[]; suggestions: string[] }
)

/** A question and a schema in; SQL, or the reason why not, out. */
export interface Translator {
  name: 'rules' | 'model'
  translate(context: Context, signal: AbortSignal): Promise<Outcome>
}
