import type { Glue, Item, Phrase } from '../grammar/phrase.ts'
import { isMeasure, testsMeasure } from '../query/inspect.ts'
import { misfit } from '../query/misfit.ts'
import { not } from '../query/query.ts'
import { describeExpression } from '../query/wording.ts'
import { leads, measureIn, tablesOfPart, type Content, type Part } from './parts.ts'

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
const isShown = ({ type }: Part) => type === 'output' || type === 'count'
const lastRole = ({ lead }: Clause) => lead.findLast((role) => role !== 'distinct' && role !== 'both')
const continuesList = (clause: Clause) => lastRole(clause) === 'and' || lastRole(clause) === 'comma'
const isGoverned = (clause: Clause) =>
  ['of', 'in', 'by', 'have', 'verb'].includes(lastRole(clause) ?? '') || leads(clause, 'not')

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
    const added = partsFor(clause, { awaited, listing, previous, next })
    parts.push(...added)

    const isRelative = leads(clause, 'have', 'that', 'which', 'who', 'verb', 'not')
    if (added.some(isShown)) [awaited, listing] = [false, true]
    else if (clause.phrase.type === 'table' && !isRelative) awaited ||= continuesList(clause) && modifies(next)
    else if (clause.phrase.type !== 'group' && !isAdjective(clause.phrase)) listing = false
  }
  parts.forEach(checkPlace)
  return parts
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
      if (phrase.bare && (!precedesItem || (leads(clause, 'have', 'verb') && next?.phrase.type !== 'extreme')))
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
  const isAsked =
    awaited && (!isGoverned(clause) || (!previous && leads(clause, 'which', 'what') && !leads(clause, 'have')))
  if ((isAsked || continuesList(clause)) && !leads(clause, 'not')) return output
  // "The most common country", after something else was asked for.
  if (previous?.type === 'extreme' && !previous.by && lead.length === 0) return { type: 'group', item, lead }
  if (next?.lead.length === 0 && next.phrase.type === 'filter')
    misfit(`It is not clear what is said of "${describeExpression(expression)}".`)
  const isOptional =
    expression.type === 'column' &&
    expression.column.kind !== 'boolean' &&
    (leads(clause, 'not') || (leads(clause, 'have') && expression.column.nullable))
  if (isOptional) {
    return { type: 'filter', condition: not({ type: 'missing', column: expression.column }), lead }
  }
  const isExtreme = expression.type === 'aggregate' && (expression.fn === 'min' || expression.fn === 'max')
  if (isMeasure(expression) ? !isExtreme && leads(clause, 'have', 'stop', 'each') : lead.at(-1) === 'have')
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
  if (clauses[0]?.lead[0] === 'that') misfit('It is not clear which time or place is wanted.')
  const saysEach = [...clauses, { lead }].some((clause) => leads(clause, 'each'))
  const shown = clauses.filter(
    ({ phrase }) => phrase.type === 'table' || (phrase.type === 'value' && !isMeasure(phrase.expression)),
  )
  if (
    saysEach &&
    (shown.length === 0 || clauses.some((clause) => lastRole(clause) === 'each' && clause.phrase.type !== 'filter'))
  )
    misfit('It is not clear what "each" refers to.')
  return clauses
}

/** Rules out a part that cannot stand where it does. */
function checkPlace(part: Part, index: number, parts: Part[]): void {
  const before = parts.slice(0, index)
  const previous = before.at(-1)
  const restricts = part.type === 'filter' || part.type === 'mention'
  if (leads(part, 'not', 'or', 'open') && !restricts) misfit('"Not" and "or" can only be said of conditions.')
  if (part.lead.filter((role) => role === 'not').length > 1) misfit('There is a double negative.')
  if (part.type === 'mention' && previous?.type === 'order' && leads(part, 'then', 'comma', 'and'))
    misfit('It is not clear what to sort by.')

  const extremeValue = previous?.type === 'output' ? measureIn(previous.item) : undefined
  if (
    part.type === 'mention' &&
    part.lead.length === 0 &&
    extremeValue?.type === 'aggregate' &&
    ['min', 'max'].includes(extremeValue.fn)
  )
    misfit('It is not clear what is to be ranked.')
  const [table] = tablesOfPart(part)
  const next = parts[index + 1]
  const isAgent =
    leads(part, 'verb') || previous?.type === 'mention' || (next?.type === 'filter' && next.implied !== 'date')
  if (part.type === 'mention' && part.lead.at(-1) === 'by' && !isAgent) misfit('It is not clear what "by" refers to.')
  const isFragment = !parts.some(isShown)
  if (
    part.type === 'filter' &&
    part.implied === 'other' &&
    !isFragment &&
    !before.some((each) => each.type !== 'filter' && table && tablesOfPart(each).includes(table))
  ) {
    misfit('It is not clear which column the condition is about.')
  }
  if (part.type === 'filter' && previous && isShown(previous) && part.lead.at(-1) === 'and')
    misfit('It is not clear whether what follows "and" is to be shown.')
  const isNumber =
    previous?.type === 'filter' &&
    previous.condition.type === 'compare' &&
    previous.condition.operator === '=' &&
    previous.condition.right.type === 'number'
  if (isNumber && !previous.attached && part.lead.length === 0 && (part.type === 'mention' || part.type === 'extreme'))
    misfit('It is not clear what the number refers to.')
  const isStandard =
    previous?.type === 'filter' && previous.condition.type === 'compare' && previous.condition.right.type === 'query'
  if (isStandard && restricts && !leads(part, 'and', 'or', 'but', 'comma', 'stop')) {
    misfit('It is not clear whether the last condition narrows the rows, or what they are compared with.')
  }
}
