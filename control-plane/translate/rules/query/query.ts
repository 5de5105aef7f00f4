import type { Table } from '../../../../shared/schema/schema.ts'
import type { Cycle, Unit } from '../language/calendar.ts'
import type { Column } from '../schema/columns.ts'

export type Operator = '=' | '<>' | '<' | '<=' | '>' | '>='
export type Aggregate = 'count' | 'sum' | 'avg' | 'median' | 'min' | 'max'
export type Direction = 'asc' | 'desc'

/** A number is kept as its digits, so that none is lost. */
export type Literal =
  { type: 'text'; value: string } | { type: 'number'; value: string } | { type: 'boolean'; value: boolean }

export type Expression =
  | { type: 'column'; column: Column }
  /** Every column of the table. */
  | { type: 'row'; table: Table }
  /** The day, month or other period that a date falls in, or else the name of its weekday, or its hour. */
  | { type: 'period'; column: Column; unit: Unit | Cycle }
  | { type: 'product'; factors: [Column, Column] }
  /** The number of the table's rows. `key` tells them apart where a join repeats them. */
  | { type: 'count'; table: Table; key?: Column }
  /** `count` is of different values. With `per`, `of` is a count or a sum, averaged over the values that `per` has. */
  | { type: 'aggregate'; fn: Aggregate; of: Expression; per?: Expression }
  /** The part of a count or a sum that meets the condition, or with none each group's part of all, where the whole is `scale`. */
  | { type: 'share'; of: Expression; scale: 1 | 100; where?: Condition }
  /** A count or a sum, with those of all periods before. */
  | { type: 'running'; of: Expression; along: Column }
  /** An aggregate that a person wrote, as SQL over the table's columns. */
  | { type: 'metric'; name: string; table: Table; sql: string }

/** `mean` is the average, over all of the query's groups, of the measure that is compared with it. */
export type Operand = Literal | Expression | { type: 'query'; query: Query } | { type: 'mean' }

export type Condition =
  | { type: 'compare'; left: Expression; operator: Operator; right: Operand }
  | { type: 'between'; left: Expression; low: Literal; high: Literal }
  /** With `anyCase`, the values are in lower case. */
  | { type: 'oneOf'; column: Column; values: Literal[]; anyCase?: boolean }
  /** Whole days in the caller's zone, as `YYYY-MM-DD`: `from` is the first inside, `until` the first outside. */
  | { type: 'during'; column: Column; from?: string; until?: string }
  /** On one of these days of the week, in the caller's zone. Monday is 1. */
  | { type: 'weekdays'; column: Column; days: number[] }
  /** No longer ago than this when the query runs. */
  | { type: 'recent'; column: Column; seconds: number }
  | { type: 'match'; column: Column; how: 'contains' | 'starts' | 'ends'; text: string }
  | { type: 'missing'; column: Column }
  /** The columns' values are a row of the query, which refers to nothing outside itself. */
  | { type: 'in'; columns: Column[]; query: Query }
  /** A glossary term, as SQL over the table's columns. */
  | { type: 'term'; name: string; table: Table; sql: string }
  | { type: 'and' | 'or'; conditions: Condition[] }
  | { type: 'not'; condition: Condition }

export interface Join {
  table: Table
  /** Pairs of equal columns: one of an earlier table, one of this. */
  on: [Column, Column][]
  /** Keeps rows that have no match. */
  optional?: boolean
  /** The query that `table` stands for: its fields name the query's columns, in order. */
  source?: Query
}

export interface Sort {
  by: Expression
  direction: Direction
}

/** A query in no dialect. A table object occurs once in `from` and `joins`; to join a table to itself, use a copy. */
export interface Query {
  select: Expression[]
  distinct?: boolean
  from: Table
  joins: Join[]
  /** All must hold. */
  where: Condition[]
  groupBy: Expression[]
  having: Condition[]
  /** Nulls come last. */
  orderBy: Sort[]
  limit?: number
  /** How many rows come before those that are kept. */
  offset?: number
  /** The limit is for each group of rows that agree in these, and keeps ties. Such a query is never a subquery. */
  limitPer?: Expression[]
}

export const opposite: Record<Operator, Operator> = { '=': '<>', '<>': '=', '<': '>=', '<=': '>', '>': '<=', '>=': '<' }

export const columnExpression = (column: Column): Expression => ({ type: 'column', column })

export function selectFrom(from: Table, select: Expression[], where: Condition[] = []): Query {
  return { select, from, joins: [], where, groupBy: [], having: [], orderBy: [] }
}

export function not(condition: Condition): Condition {
  return condition.type === 'not' ? condition.condition : { type: 'not', condition }
}

/** That each of the columns has a value, for those that can lack one. */
export function whereKnown(columns: Column[]): Condition[] {
  return columns.filter(({ nullable }) => nullable).map((column) => not({ type: 'missing', column }))
}

export function combine(type: 'and' | 'or', conditions: Condition[]): Condition {
  const flat = conditions.flatMap((condition) => (condition.type === type ? condition.conditions : [condition]))
  const [only] = flat
  return only && flat.length === 1 ? only : { type, conditions: flat }
}
