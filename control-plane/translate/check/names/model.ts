import type { DataType, Field, Table } from '../../../../shared/schema/schema.ts'
import type { Expression, Join, Query, Select } from '../tree/tree.ts'

/** A column that a query can name. */
export interface Column {
  name: string
  /** The schema's column, if this is it unchanged, through however many subqueries. */
  origin?: Origin
  /** What computes it, for an alias or a subquery's column. */
  definition?: Expression
  type?: DataType
}

export interface Origin {
  table: Table
  field: Field
}

export interface Columns {
  list: Column[]
  /** Whether there may be more than are listed. */
  open: boolean
}

/** One item of a FROM clause. */
export interface Relation extends Columns {
  /** What qualifies its columns. */
  name?: string
  /** A table's name in the API, whether or not the schema has it. */
  tableName?: string
  /** A table's name as the query wrote it. */
  path?: string[]
  table?: Table
  query?: Query
  /** Whether its query can read the relations before it. */
  lateral?: boolean
  unnested?: boolean
  /** For UNNEST: the relation's bare name is the element, not the row. */
  element?: Column
  /** Folded names that USING has merged into the other side's column. */
  merged: Set<string>
  /** Whether an outer join can fill it with NULLs. */
  optional: boolean
}

/** What a reference means. An alias has no relation. */
export interface Binding {
  column: Column
  relation?: Relation
}

/** One SELECT, with its names resolved. */
export interface Block {
  query: Query
  select: Select
  relations: Relation[]
  joins: { join: Join; left: Relation[]; right: Relation[] }[]
  /** What AND joins in WHERE and in each ON. USING is here as equalities. */
  conditions: Expression[]
  /** Every expression of the block and every part of one, subqueries aside. */
  parts: Expression[]
}

/** A query with its names resolved: what the lints read. */
export interface Resolution {
  query: Query
  blocks: Block[]
  bindings: Map<Expression, Binding>
  outputs: Map<Query, Columns>
}

/** What can be named at one place in a query. */
export interface Scope {
  parent?: Scope
  relations: Relation[]
  /** Aliases and lambda parameters, by folded name. They come before columns. */
  aliases: Map<string, Column>
  /** Aliases that come after columns. */
  lateAliases?: Map<string, Column>
  /** The select list's aliases, even where they cannot be used: for saying so. */
  select?: Select
}
