import type { Table } from '../../../../shared/schema/schema.ts'
import { assumption } from '../link/mention.ts'
import { columnTested, tablesIn } from '../query/inspect.ts'
import { misfit } from '../query/misfit.ts'
import { plan, related } from '../query/plan.ts'
import { columnExpression, combine, not, selectFrom, type Condition } from '../query/query.ts'
import { isCertain } from '../schema/graph.ts'
import { routesBetween } from '../schema/routes.ts'
import { conflicts, settleConflicts, type Subject } from './conflicts.ts'
import { columnIn, leads, namedTable, partsOf, tableOfItem, tablesOfPart, type Part } from './parts.ts'
import type { Workbench } from './workbench.ts'

/** What the question asks of its rows: tables that they must be related to, and conditions that must all hold. */
export interface Restriction {
  tables: Table[]
  where: Condition[]
}

/** Mentions and filters that stand or fall together: "without orders in May". */
interface Term extends Restriction {
  first: Part
  negated: boolean
  /** The table that it is said of. */
  anchor: Table
}

const joins = (part: Part) => leads(part, 'and', 'or', 'but', 'comma', 'open', 'close', 'stop')

export function restrictionOf(parts: Part[], bench: Workbench): Restriction {
  const subject = subjectOf(parts)
  const terms = termsOf(parts, subject)
  const restriction: Restriction = { tables: [], where: [] }
  for (const chain of chainsOf(terms)) {
    if (chain.some(({ first }) => leads(first, 'or', 'open'))) {
      restriction.where.push(combineChain(chain, (term) => conditionOf(term, subject, bench), bench))
      continue
    }
    for (const term of chain) {
      restriction.tables.push(...(term.negated ? [] : term.tables))
      restriction.where.push(...(term.negated ? [conditionOf(term, subject, bench)] : term.where))
    }
  }
  const both = parts.some((part) => leads(part, 'both'))
  return { ...restriction, where: settleConflicts(restriction.where, subject, both, bench) }
}

/** What is shown, or in "names of customers" what it is of. */
function subjectOf(parts: Part[]): Subject {
  const output = partsOf(parts, 'output')[0] ?? misfit('The question does not say what to show.')
  const column = columnIn(output.item)
  const had = parts.filter((part) => leads(part, 'not', 'have', 'verb', 'by', 'both'))
  const isHad = (part: Part) =>
    had.includes(part) || (leads(part, 'and') && had.some((each) => namedTable(each) === namedTable(part)))
  const named = parts.find((part) => namedTable(part) && !isHad(part))
  const namedOne = named && namedTable(named)
  const isOwner =
    named && column && leads(named, 'of') && parts.indexOf(named) < parts.findLastIndex(({ type }) => type === 'filter')
  const table = (isOwner && namedOne) || tableOfItem(output.item)
  return { table, column: namedOne === table ? undefined : column }
}

function termsOf(parts: Part[], subject: Subject): Term[] {
  const terms: Term[] = []
  /** The tables that are spoken of so far, outside any negation. */
  const spoken = [subject.table]
  for (const [index, part] of parts.entries()) {
    const table = namedTable(part)
    if (part.type !== 'filter' && part.type !== 'mention') {
      if (table) spoken.push(table)
      continue
    }
    const tables = part.type === 'mention' ? [part.table] : []
    const where = part.type === 'filter' ? [part.condition] : []
    const open = terms.at(-1)
    const follows = ['filter', 'mention'].includes(parts[index - 1]?.type ?? '')
    const isScope = open && (open.negated || (open.tables.length > 0 && leads(open.first, 'or', 'open')))
    const isAboutAnchor =
      open && tablesOfPart(part).every((each) => spoken.includes(each) && !open.tables.includes(each))
    const attached = part.type === 'filter' && part.attached
    if (open && follows && (attached || (isScope && !joins(part) && !leads(part, 'not') && !isAboutAnchor))) {
      open.tables.push(...tables)
      open.where.push(...where)
      continue
    }
    const reachesInto = ({ negated, tables }: Term) =>
      negated && tablesOfPart(part).some((each) => tables.includes(each) && !spoken.includes(each))
    if (!joins(part) && terms.some(reachesInto)) misfit('It is not clear how far the "no" or "not" reaches.')
    // In "no orders or reviews", the "no" is said of both.
    // And in "not in France or in Spain".
    const separators =
      part.type === 'filter' || leads(part, 'or')
        ? part.lead.filter((role) => role !== 'in' && role !== 'of')
        : part.lead
    const isListed =
      separators.length > 0 && separators.every((role) => role === 'or' || role === 'and' || role === 'comma')
    const continuesNegation = open?.negated === true && !leads(open.first, 'open') && isListed
    const inherits =
      continuesNegation &&
      (part.type === 'mention' || open.where.some((each) => columnTested(each) === columnTested(part.condition)))
    if (continuesNegation && !inherits && leads(part, 'or'))
      misfit('It is not clear whether the "no" or "not" is also said of what follows "or".')
    const negated = inherits || part.lead.filter((role) => role === 'not').length % 2 === 1
    const anchor = anchorOf(part, spoken, terms, subject)
    terms.push({ first: inherits ? { ...part, lead: ['and'] } : part, negated, anchor, tables, where })
    if (table && !negated && !leads(part, 'or')) spoken.push(table)
  }
  return terms
}

/** A condition is said of its own table when that has been named; anything else, of the table named last. */
function anchorOf(part: Part, spoken: Table[], earlier: Term[], subject: Subject): Table {
  const [own] = part.type === 'filter' ? tablesIn(part.condition) : []
  if (part.type === 'filter' && earlier.some(({ where }) => where.some((each) => conflicts(each, part.condition))))
    return subject.table
  if (own && spoken.includes(own)) return own
  const previous = earlier.at(-1)
  if (previous && leads(part, 'and', 'but', 'or')) return leads(part, 'but') ? subject.table : previous.anchor
  return spoken.findLast((table) => table !== namedTable(part)) ?? subject.table
}

/** Terms in runs that "and" and "or" hold together. Runs that merely follow one another must all hold. */
function chainsOf(terms: Term[]): Term[][] {
  const chains: Term[][] = []
  let depth = 0
  for (const term of terms) {
    depth -= term.first.lead.filter((role) => role === 'close').length
    const chain = chains.at(-1)
    if (chain && (depth > 0 || leads(term.first, 'and', 'or', 'but', 'comma'))) chain.push(term)
    else chains.push([term])
    depth += term.first.lead.filter((role) => role === 'open').length
  }
  return chains
}

/** "And" binds tighter than "or", and parentheses tighter still. */
function combineChain(chain: Term[], conditionOf: (term: Term) => Condition, { notes }: Workbench): Condition {
  /** For each open parenthesis: its alternatives, each a list of conditions that must all hold. */
  const stack: { negated: boolean; alternatives: Condition[][] }[] = [{ negated: false, alternatives: [[]] }]
  const add = (condition: Condition) => stack.at(-1)?.alternatives.at(-1)?.push(condition)
  const close = (): Condition => {
    const { negated, alternatives } = stack.pop() ?? misfit('A parenthesis is closed that was not opened.')
    if (alternatives.some(({ length }) => length === 0)) misfit('An "or" has nothing before it.')
    if (alternatives.length > 1 && alternatives.some(({ length }) => length > 1)) {
      notes.push(assumption('Took "and" to bind tighter than "or". Use parentheses to say otherwise.'))
    }
    const condition = combine(
      'or',
      alternatives.map((all) => combine('and', all)),
    )
    return negated ? not(condition) : condition
  }
  const isList = !chain.some(({ first }) => leads(first, 'and', 'but'))
  for (const [index, term] of chain.entries()) {
    let negated = false
    for (const role of term.first.lead) {
      if (role === 'not') negated = !negated
      if (role === 'close' && index > 0) add(close())
      if (index > 0 && (role === 'or' || (role === 'comma' && isList && !leads(term.first, 'or'))))
        stack.at(-1)?.alternatives.push([])
      if (role === 'or' && index === 0) misfit('An "or" has nothing before it.')
      if (role === 'open') [negated] = [false, stack.push({ negated, alternatives: [[]] })]
    }
    add(conditionOf(leads(term.first, 'open') ? { ...term, negated } : term))
  }
  while (stack.length > 1) add(close())
  return close()
}

/** A term as one condition on its anchor, so that it can be negated or be an alternative. */
function conditionOf({ anchor, tables, where, negated }: Term, subject: Subject, bench: Workbench): Condition {
  const others = tables.filter((table) => table !== anchor)
  const { column } = subject
  if (negated && column && anchor === column.table && tables.includes(anchor) && where.length > 0) {
    const query = plan({ ...selectFrom(anchor, [columnExpression(column)], where), tables }, bench.router)
    return not({ type: 'in', columns: [column], query })
  }
  const settled = settleConflicts(where, { table: anchor }, false, bench)
  const isAlwaysThere = (table: Table) =>
    table === anchor || routesBetween(bench.router.graph, anchor, table)[0]?.steps.every(isCertain)
  const isPlain = settled.length > 0 && [...others, ...settled.flatMap(tablesIn)].every(isAlwaysThere)
  const condition = isPlain ? combine('and', settled) : related(anchor, others, settled, bench.router)
  return negated ? not(condition) : condition
}
