import type { Glue, Item, Phrase } from '../grammar/phrase.ts'
import { isExtremeValue, isMeasure, testsMeasure } from '../query/inspect.ts'
import { misfit } from '../query/misfit.ts'
import { not } from '../query/query.ts'
import { describeExpression } from '../query/wording.ts'
import { columnIn, isShown, leads, measureIn, type Content, type Part } from './parts.ts'
import { checkPlacement } from './placement.ts'

interface Clause {
  phrase: Content
  lead: Glue[]
}

/** Where a clause stands in the question. */
interface Place {
  /** Something was asked for, and has not been named yet. */
  awaited: boolean
  /** Nothing but "of …" has come since the last thing to show, so "and" can add another. */
  listing: boolean
  previous?: Part
  next?: Clause
}

const isAdjective = (phrase: Content | Part) => phrase.type === 'filter' && phrase.attached === true

const lastRole = ({ lead }: Clause) => lead.findLast((role) => role !== 'distinct' && role !== 'both')
const continuesList = (clause: Clause) => lastRole(clause) === 'and' || lastRole(clause) === 'comma'
const isGoverned = (clause: Clause) =>
  ['of', 'in', 'by', 'have', 'verb', 'who'].includes(lastRole(clause) ?? '') || leads(clause, 'not')

/** Gives each phrase its part, by the glue before it and by what has been asked for so far. */
export function assignParts(phrases: Phrase[]): Part[] {
  const clauses = foldGlue(phrases)
  const parts: Part[] = []
  let [awaited, listing] = [true, false]

  for (const [index, clause] of clauses.entries()) {
    const asksAnew = leads(clause, 'which', 'who') && (!parts.some(isShown) || leads(clause, 'stop'))
    awaited ||= asksAnew || leads(clause, 'ask', 'what', 'along')
    const previous = parts.findLast((part) => !isAdjective(part))
    const next = clauses.slice(index + 1).find(({ phrase }) => !isAdjective(phrase))
    const added = isRestated(clause, parts) ? [] : partsFor(clause, { awaited, listing, previous, next })
    if (added.length === 0) continue
    parts.push(...added)

    const isRelative = leads(clause, 'have', 'that', 'which', 'who', 'verb', 'not')
    if (added.some(isShown)) [awaited, listing] = [false, true]
    else if (clause.phrase.type === 'table' && !isRelative) awaited ||= continuesList(clause) && modifies(next)
    else if (clause.phrase.type !== 'group' && !isAdjective(clause.phrase)) listing = false
  }
  // In "employees who report to Ada", "report" asks for nothing.
  if (awaited && parts.some(isShown)) misfit('The question asks for more, but does not say what.')
  checkPlacement(parts)
  return parts
}

/** "When did she join" and "each city with the sales in that city" name a column again, and add nothing. */
function isRestated(clause: Clause, parts: Part[]): boolean {
  const column = clause.phrase.type === 'value' && columnIn(clause.phrase)
  const isKnown = (part: Part) => (part.type === 'output' || part.type === 'group') && columnIn(part.item) === column
  return (
    !!column && !leads(clause, 'not', 'or', 'ask', 'what', 'and', 'comma', 'along', 'stop', 'of') && parts.some(isKnown)
  )
}

/** Whether a table is followed at once by a column, as in "the customer's name". */
const modifies = (next?: Clause) =>
  next?.lead.length === 0 && next.phrase.type === 'value' && !isMeasure(next.phrase.expression)

function partsFor(clause: Clause, place: Place): Part[] {
  const { phrase, lead } = clause
  const { awaited, listing, previous, next } = place
  const wanted = awaited && !isGoverned(clause)
  const precedesItem =
    next?.lead.every((role) => role === 'distinct') && ['table', 'value', 'extreme'].includes(next.phrase.type)

  switch (phrase.type) {
    case 'table': {
      const shown = !modifies(next) && (wanted || (listing && continuesList(clause) && previous?.type !== 'mention'))
      if (!shown && !modifies(next) && listing && continuesList(clause))
        misfit('It is not clear whether the table after "and" is to be shown.')
      if (phrase.whole && !shown) misfit('The details of a table can only be asked for.')
      return [shown ? { type: 'output', item: phrase, lead } : { type: 'mention', table: phrase.table, lead }]
    }
    case 'value':
      return [valuePart(phrase, clause, place)]
    case 'count':
      if (!wanted && !continuesList(clause)) misfit('It is not clear what is to be counted.')
      break
    case 'limit':
      if (phrase.bare && !(precedesItem && (awaited || lastRole(clause) === 'of' || next?.phrase.type === 'extreme')))
        misfit(`It is not clear what ${phrase.count ?? '"top"'} refers to.`)
      break
    case 'filter':
      // "The 3 customers with …" are not those with 3 customers.
      if (testsMeasure(phrase.condition) && previous && isShown(previous) && lastRole(clause) === 'of')
        misfit('It is not clear what the number refers to.')
      break
    case 'extreme':
      // "What is the highest price, and of which product?" shows the price too.
      if (
        (wanted || (listing && continuesList(clause))) &&
        phrase.by &&
        !precedesItem &&
        previous?.type !== 'limit' &&
        !leads(clause, 'who')
      ) {
        misfit('It is not clear whether the highest or lowest value is wanted, or the row that has it.')
      }
      break
    default:
  }
  return [{ ...phrase, lead }]
}

function valuePart(item: Extract<Item, { type: 'value' }>, clause: Clause, { awaited, previous, next }: Place): Part {
  const { expression } = item
  const { lead } = clause
  const output: Part = { type: 'output', item, lead }
  if (previous?.type === 'order' && continuesList(clause) && !awaited) return { type: 'order', by: item, lead }
  if (
    previous?.type === 'by' &&
    continuesList(clause) &&
    !awaited &&
    !isMeasure(expression) &&
    !measureIn(previous.item)
  )
    return { type: 'by', item, lead }
  const isAsked =
    awaited && (!isGoverned(clause) || (!previous && leads(clause, 'which', 'what') && !leads(clause, 'have')))
  if ((isAsked || continuesList(clause)) && !leads(clause, 'not')) return output
  // "The most common country", after something else was asked for.
  if (previous?.type === 'extreme' && !previous.by && lead.length === 0)
    return { type: 'group', item, counted: true, lead }
  if (next?.lead.length === 0 && next.phrase.type === 'filter')
    misfit(`It is not clear what is said of "${describeExpression(expression)}".`)
  const startsList = next?.phrase.type === 'value' && continuesList(next)
  if (startsList && lead.at(-1) === 'have')
    return leads(clause, 'not', 'that', 'who', 'which')
      ? misfit('It is not clear whether the columns are to be shown.')
      : output
  const isOptional =
    expression.type === 'column' &&
    expression.column.kind !== 'boolean' &&
    (!next ||
      leads(next, 'and', 'or', 'but', 'comma', 'stop', 'that', 'who', 'in', 'is', 'have') ||
      !['filter', 'table', 'by'].includes(next.phrase.type)) &&
    (lastRole(clause) === 'not' ||
      (lastRole(clause) === 'have' && (leads(clause, 'not') || expression.column.nullable)))
  if (isOptional)
    return { type: 'filter', condition: not({ type: 'missing', column: expression.column }), had: true, lead }

  if (
    isMeasure(expression)
      ? !isExtremeValue(expression) && leads(clause, 'have', 'stop', 'each')
      : lead.at(-1) === 'have'
  )
    return output
  return misfit(`It is not clear what is wanted with "${describeExpression(expression)}".`)
}

function foldGlue(phrases: Phrase[]): Clause[] {
  const clauses: Clause[] = []
  let lead: Glue[] = []
  for (const phrase of phrases) {
    if (phrase.type === 'glue') lead.push(phrase.role)
    else if (phrase.type !== 'via') {
      clauses.push({ phrase, lead })
      lead = []
    }
  }
  if (leads({ lead }, 'not', 'or', 'open', 'both')) misfit('The question stops in the middle of a condition.')

  const beforeAsking = { lead: lead.slice(0, lead.indexOf('ask')) }
  if (clauses.length > 0 && leads({ lead }, 'ask') && !leads(beforeAsking, 'stop', 'comma'))
    misfit('The question asks for more, but does not say what.')

  const saysEach = [...clauses, { lead }].some((clause) => leads(clause, 'each'))
  const shown = clauses.filter(
    ({ phrase }) => phrase.type === 'table' || (phrase.type === 'value' && !isMeasure(phrase.expression)),
  )
  if (
    saysEach &&
    (shown.length === 0 || clauses.some((clause) => lastRole(clause) === 'each' && clause.phrase.type !== 'filter'))
  )
    misfit('It is not clear what "each" refers to.')
  const has = (type: Content['type']) => clauses.some(({ phrase }) => phrase.type === type)
  if (saysEach && has('extreme') && !has('group'))
    misfit('Say what each is, as in "the cheapest product in each category".')
  return clauses
}
