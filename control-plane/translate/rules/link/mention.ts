import type { Notice } from '../../../../shared/errors.ts'
import type { Table } from '../../../../shared/schema/schema.ts'
import type { Cycle, Unit } from '../language/calendar.ts'
import type { Role } from '../language/vocabulary.ts'
import { tableOf, tablesIn } from '../query/inspect.ts'
import type { Condition, Direction, Expression, Literal } from '../query/query.ts'
import type { Column } from '../schema/columns.ts'
import type { Step } from '../schema/graph.ts'

/** What a column is wanted for when the question does not name one: "orders in May", "under $50", "named Ada". */
export type Purpose = 'date' | 'money' | 'amount' | 'age' | 'birth' | 'label'

/** One thing that some words can mean. */
export type Sense =
  | { type: 'keyword'; role: Role }
  /** `via` is the key that named it ("destination"); `where` is what a glossary term adds. "Reports to" `isHad`: "has the manager". */
  | { type: 'table'; table: Table; via?: Step; where?: Condition; plural?: boolean; asVerb?: boolean; isHad?: boolean }
  | { type: 'column'; column: Column }
  /** Columns that are asked for as one: a full name. */
  | { type: 'columns'; columns: Column[] }
  | { type: 'implied'; purpose: Purpose; column: Column }
  | { type: 'value'; column: Column; value: Literal; plural?: boolean }
  | { type: 'condition'; condition: Condition }
  | { type: 'measure'; measure: Expression; money?: boolean }
  /** "older", "cheapest": `direction` puts first the rows of which it is most true. */
  | { type: 'grade'; degree: 'comparative' | 'superlative'; by: Expression; direction: Direction }
  | { type: 'number'; value: string; form: 'plain' | 'spelled' | 'money' | 'ordinal' | 'repeats' | 'seconds' }
  /** Text that is taken as typed: in quotes, capitalised, a word that means nothing else, or one that does. */
  | { type: 'text'; text: string; form: 'quoted' | 'name' | 'unknown' | 'word' }
  | { type: 'month'; month: number }
  | { type: 'quarter'; quarter: number }
  | { type: 'half'; half: number }
  | { type: 'unit'; unit: Unit; every: boolean }
  | { type: 'cycle'; cycle: Cycle }
  /** These days of any week. Monday is 1. */
  | { type: 'weekdays'; days: number[] }
  /** Days that are spelled out in one word: `2024-03`, "yesterday". */
  | { type: 'days'; from: string; until: string }

/** How words fall short of being a name or a value. */
export type Looseness = 'synonym' | 'hinted' | 'misspelled' | 'derived' | 'partial' | 'headless'

/** The tokens from `from` up to `to`, and a sense of theirs. The less likely the sense, the higher the cost. */
export interface Mention<Of extends Sense = Sense> {
  from: number
  to: number
  sense: Of
  cost: number
  /** To be told to whoever asked, if this sense is the one chosen. */
  note?: Notice
  loose?: Looseness[]
}

export function assumption(message: string): Notice {
  return { code: 'assumption', message }
}

export function correction(typed: string, meant: string): Notice {
  return { code: 'corrected_spelling', message: `Read "${typed}" as "${meant}".` }
}

export function tableOfSense(sense: Sense): Table | undefined {
  if ('column' in sense) return sense.column.table
  if (sense.type === 'columns') return sense.columns[0]?.table
  if (sense.type === 'condition') return tablesIn(sense.condition)[0]
  if (sense.type === 'measure') return tableOf(sense.measure)
  if (sense.type === 'grade') return tableOf(sense.by)
  return sense.type === 'table' ? sense.table : undefined
}

/** Tells whether a token is in any of the mentions. */
export function covers(mentions: Mention[]): (at: number) => boolean {
  const covered = new Set<number>()
  for (const { from, to } of mentions) for (let at = from; at < to; at++) covered.add(at)
  return (at) => covered.has(at)
}
