import type { Notice } from '../../../../shared/errors.ts'
import type { Table } from '../../../../shared/schema/schema.ts'
import type { Role } from '../language/vocabulary.ts'
import type { Condition, Direction, Expression, Literal, Unit } from '../query/query.ts'
import type { Column } from '../schema/columns.ts'
import type { Step } from '../schema/graph.ts'

/** What a column is wanted for when the question does not name one: "orders in May", "under $50", "named Ada". */
export type Purpose = 'date' | 'money' | 'amount' | 'label'

/** One thing that some words can mean. */
export type Sense =
  | { type: 'keyword'; role: Role }
  /** `via` is the key that named it ("destination"); `where` is what a glossary term adds. */
  | { type: 'table'; table: Table; via?: Step; where?: Condition }
  | { type: 'column'; column: Column }
  /** Columns that are asked for as one: a full name. */
  | { type: 'columns'; columns: Column[] }
  | { type: 'implied'; purpose: Purpose; column: Column }
  | { type: 'value'; column: Column; value: Literal }
  | { type: 'condition'; condition: Condition }
  | { type: 'measure'; measure: Expression }
  /** "older", "cheapest": `direction` puts first the rows of which it is most true. */
  | { type: 'grade'; degree: 'comparative' | 'superlative'; by: Expression; direction: Direction }
  | { type: 'number'; value: string; form: 'plain' | 'money' | 'ordinal' | 'repeats' }
  | { type: 'text'; text: string }
  | { type: 'month'; month: number }
  | { type: 'quarter'; quarter: number }
  | { type: 'unit'; unit: Unit; every: boolean }
  /** Days that are spelled out in one word: `2024-03`, "yesterday". */
  | { type: 'days'; from: string; until: string }

/** The tokens from `from` up to `to`, and a sense of theirs. The less likely the sense, the higher the cost. */
export interface Mention<Of extends Sense = Sense> {
  from: number
  to: number
  sense: Of
  cost: number
  /** To be told to whoever asked, if this sense is the one chosen. */
  note?: Notice
}

export function assumption(message: string): Notice {
  return { code: 'assumption', message }
}

export function correction(typed: string, meant: string): Notice {
  return { code: 'corrected_spelling', message: `Read "${typed}" as "${meant}".` }
}
