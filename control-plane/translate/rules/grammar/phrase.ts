import type { Table } from '../../../../shared/schema/schema.ts'
import type { Condition, Direction, Expression } from '../query/query.ts'
import type { Step } from '../schema/graph.ts'

/** The words between phrases, which say how they belong together. */
export const glueRoles = [
  'ask',
  'what',
  'which',
  'who',
  'stop',
  'comma',
  'and',
  'or',
  'but',
  'both',
  'not',
  'along',
  'open',
  'close',
  'of',
  'in',
  'by',
  'is',
  'have',
  'that',
  'verb',
  'distinct',
  'then',
  'sort',
] as const
export type Glue = (typeof glueRoles)[number] | 'each'

/** How a count or a sum is shown when not as it is: as a part of the whole, or added up over time. */
export type Form = 'percentage' | 'fraction' | 'running'

/** What can be shown or grouped by. A `whole` table stands for all its columns, any other for its label. */
export type Item =
  | { type: 'table'; table: Table; whole?: boolean; plural?: boolean }
  | { type: 'value'; expression: Expression; form?: Form }

/** A question is read as a sequence of these. */
export type Phrase =
  | { type: 'glue'; role: Glue }
  | Item
  /** "The number", of whatever the question is about. */
  | { type: 'count' }
  /** An `attached` filter came as an adjective of the phrase before it. An `implied` one names no column.
   * One that is `had` names nothing else: "with a discount". A `bare` one has no operator: "3 orders". */
  | {
      type: 'filter'
      condition: Condition
      attached?: boolean
      implied?: 'date' | 'other'
      had?: boolean
      bare?: boolean
    }
  /** The key that joins must follow. */
  | { type: 'via'; step: Step }
  /** A `rate` was said with "per". A `counted` one is what occurs most often in "the most common country".
   * One that is `had` leaves out the rows with no value: "resolved per day". */
  | { type: 'group'; item: Item; rate?: boolean; counted?: boolean; had?: boolean }
  /** Groups or sorts, whichever the rest of the question calls for. */
  | { type: 'by'; item: Item }
  /** "With the highest price". Without `by`, it is about how often something occurs. */
  | { type: 'extreme'; by?: Expression; direction: Direction; adds?: boolean; adjective?: boolean }
  | { type: 'order'; by?: Item; direction?: Direction; alphabetical?: boolean; byCount?: boolean }
  /** A `bare` number is a limit only right before what is ranked or listed: "the 3 cheapest".
   * "The third" is one row, and `skips` two. With `within`, the limit is for each of those. */
  | { type: 'limit'; count?: number; skips?: number; direction?: Direction; bare?: boolean; within?: Item }

export const itemOf = (expression: Expression): Item => ({ type: 'value', expression })

/** A phrase, followed by what its adjectives say. */
export function narrowed(phrases: Phrase[], { where, via }: { where: Condition[]; via?: Step }): Phrase[] {
  return [
    ...phrases,
    ...where.map((condition): Phrase => ({ type: 'filter', condition, attached: true })),
    ...(via ? [{ type: 'via' as const, step: via }] : []),
  ]
}
