import type { Table } from '../../../../shared/schema/schema.ts'
import type { Glue, Item, Phrase } from '../grammar/phrase.ts'
import { isMeasure, subjectsOf, tableOf, tablesIn } from '../query/inspect.ts'
import type { Expression } from '../query/query.ts'

export type Content = Exclude<Phrase, { type: 'glue' | 'via' }>

/** A phrase in its part: the same words can be what to show, or what it is of. `lead` is the glue before it. */
export type Part = { lead: Glue[] } & (
  | Exclude<Content, Item>
  | { type: 'output'; item: Item }
  /** A table whose rows must be related to the rest. */
  | { type: 'mention'; table: Table }
)

export type PartOf<Type extends Part['type']> = Extract<Part, { type: Type }>

export function partsOf<Type extends Part['type']>(parts: Part[], type: Type): PartOf<Type>[] {
  return parts.filter((part): part is PartOf<Type> => part.type === type)
}

export const leads = ({ lead }: { lead: Glue[] }, ...roles: Glue[]) => lead.some((role) => roles.includes(role))

export const tableOfItem = (item: Item) => (item.type === 'table' ? item.table : tableOf(item.expression))

/** The table that a part names as such, rather than by a column. */
export function namedTable(part: Part): Table | undefined {
  if (part.type === 'mention') return part.table
  return (part.type === 'output' || part.type === 'group') && part.item.type === 'table' ? part.item.table : undefined
}

export function tablesOfPart(part: Part): Table[] {
  if (part.type === 'mention') return [part.table]
  if (part.type === 'filter') return tablesIn(part.condition)
  if ('item' in part) return [tableOfItem(part.item)]
  if (part.type === 'order' && part.by) return [tableOfItem(part.by)]
  return part.type === 'extreme' && part.by ? [tableOf(part.by)] : []
}

export const measureIn = (item: Item) =>
  item.type === 'value' && isMeasure(item.expression) ? item.expression : undefined
export const columnIn = (item: Item) =>
  item.type === 'value' && item.expression.type === 'column' ? item.expression.column : undefined

export function measuresOf(part: Part): Expression[] {
  if (part.type === 'filter') return subjectsOf(part.condition).filter(isMeasure)
  if (part.type === 'extreme') return part.by && isMeasure(part.by) ? [part.by] : []
  const item = 'item' in part ? part.item : part.type === 'order' ? part.by : undefined
  return [item && measureIn(item)].filter((measure) => measure !== undefined)
}

export const isShown = ({ type }: Part) => type === 'output' || type === 'count'

export const isCount = (part: Part) => part.type === 'output' && measureIn(part.item)?.type === 'count'

/** The table that a part names or counts. */
export const spokenOf = (part: Part) => namedTable(part) ?? (isCount(part) ? tablesOfPart(part)[0] : undefined)

export const lastSpoken = (parts: Part[]) => parts.map(spokenOf).findLast(Boolean)
