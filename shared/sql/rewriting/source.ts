import type { Value } from '../../result.ts'
import type { DataType } from '../../schema/schema.ts'

export interface SourceColumn {
  name: string
  /** The name that the query knows it by. Default: `name`. */
  as?: string
  /** Lets comparisons with this column use an index, and chooses its mask. */
  type?: DataType
  /** Text reads as `***`, and anything else as NULL, in conditions too. */
  masked?: boolean
}

/** What a query reads in place of the table that it names. With `table` alone, this only renames. */
export interface Source {
  /** The real table, in parts. Default: the name as written. */
  table?: string[]
  /** The columns that exist for the query. Default: all of them. */
  columns?: SourceColumn[]
  /** The primary key, by the names that the query knows. */
  primaryKey?: string[]
  /** A condition on the real columns, such as `region = :region`. It is trusted; its values are bound. */
  filter?: { sql: string; values: Record<string, Value> }
}

/** The pseudo-columns of BigQuery, which a subquery hides unless it passes them on under another name. */
export const isPseudoColumn = (name: string): boolean =>
  /^_(?:TABLE_SUFFIX|PARTITION(?:TIME|DATE)|FILE_NAME)$/i.test(name)

export const passedOnAs = (pseudoColumn: string): string => `postern${pseudoColumn.toLowerCase()}`
