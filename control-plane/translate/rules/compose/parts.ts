import type { Table } from '../../../../shared/schema/schema.ts'
import type { Glue, Item, Phrase } from '../grammar/phrase.ts'
import { isMeasure, tableOf, tablesIn } from '../query/inspect.ts'
import { misfit } from '../query/misfit.ts'
import { not } from '../query/query.ts'
import { describeExpression } from '../query/wording.ts'

type Content = Exclude<Phrase, { type: 'glue' | 'via' }>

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

/** Gives each phrase its part, by the glue before it and by what has been asked for so far. */
export function assignParts(phrases: Phrase[]): Part[] {
  const clauses = foldGlue(phrases)
  const parts: Part[] = []
  /** Something was asked for, and has not been named yet. */
  let awaited = true
  /** Nothing but "of …" has come since the last thing to show, so "and" can add another. */
  let listing = false

  for (const [index, clause] of clauses.entries()) {
    const { phrase, lead } = clause
    const opens =
      leads(clause, 'ask', 'along') ||
      (leads(clause, 'which', 'who') && (!parts.some(isShown) || leads(clause, 'stop')))
    const previous = parts.findLast((part) => !(part.type === 'filter' && part.attached))
    if (opens) awaited = true
    const last = lead.findLast((role) => role !== 'distinct' && role !== 'both')
    const continues = last === 'and' || last === 'comma'

    if (phrase.type !== 'table' && phrase.type !== 'value') {
      parts.push({ ...phrase, lead })
      if (phrase.type === 'count') [awaited, listing] = [false, true]
      else if (phrase.type !== 'group' && !(phrase.type === 'filter' && phrase.attached)) listing = false
      continue
    }
    const next = clauses.slice(index + 1).find((each) => !(each.phrase.type === 'filter' && each.phrase.attached))
    const modifiesNext =
      next?.lead.length === 0 &&
      (next.phrase.type === 'table' || (next.phrase.type === 'value' && !isMeasure(next.phrase.expression)))
    const governed =
      last === 'of' || last === 'in' || last === 'by' || last === 'have' || last === 'verb' || leads(clause, 'not')

    if (previous?.type === 'order' && continues && !opens && phrase.type === 'value') {
      parts.push({ type: 'order', by: phrase, lead })
    } else if (phrase.type === 'table') {
      const shown = !modifiesNext && ((awaited && !governed) || (listing && continues))
      if (phrase.whole && !shown) misfit('The details of a table can only be asked for.')
      parts.push(shown ? { type: 'output', item: phrase, lead } : { type: 'mention', table: phrase.table, lead })
      if (modifiesNext && continues && next.phrase.type === 'value') awaited = true
      if (shown) [awaited, listing] = [false, true]
      else if (leads(clause, 'have', 'that', 'which', 'who', 'verb', 'not')) listing = false
    } else {
      const part = valuePart(phrase, lead, { wanted: (awaited && !governed) || continues, previous })
      parts.push(part)
      if (part.type === 'output') [awaited, listing] = [false, true]
    }
  }
  for (const part of parts) {
    if (leads(part, 'not', 'or', 'open') && part.type !== 'filter' && part.type !== 'mention')
      misfit('"Not" and "or" can only be said of conditions.')
  }
  return parts
}

const isShown = ({ type }: Part) => type === 'output' || type === 'count'

function valuePart(
  item: Extract<Item, { type: 'value' }>,
  lead: Glue[],
  { wanted, previous }: { wanted: boolean; previous?: Part },
): Part {
  const { expression } = item
  const output: Part = { type: 'output', item, lead }
  if (wanted && !lead.includes('not')) return output
  // "The most common country", after something else was asked for.
  if (previous?.type === 'extreme' && !previous.by && lead.length === 0) return { type: 'group', item, lead }
  if (expression.type === 'column' && (lead.includes('not') || (lead.includes('have') && expression.column.nullable))) {
    return { type: 'filter', condition: not({ type: 'missing', column: expression.column }), lead }
  }
  const isExtreme = expression.type === 'aggregate' && (expression.fn === 'min' || expression.fn === 'max')
  if (
    isMeasure(expression)
      ? !isExtreme && lead.some((role) => role === 'have' || role === 'stop')
      : lead.at(-1) === 'have'
  )
    return output
  return misfit(`It is not clear what is wanted with "${describeExpression(expression)}".`)
}

function foldGlue(phrases: Phrase[]): { phrase: Content; lead: Glue[] }[] {
  const clauses: { phrase: Content; lead: Glue[] }[] = []
  let lead: Glue[] = []
  for (const phrase of phrases) {
    if (phrase.type === 'glue') lead.push(phrase.role)
    else if (phrase.type !== 'via') {
      clauses.push({ phrase, lead })
      lead = []
    }
  }
  if (leads({ lead }, 'not', 'or', 'open', 'both')) misfit('The question stops in the middle of a condition.')
  return clauses
}
