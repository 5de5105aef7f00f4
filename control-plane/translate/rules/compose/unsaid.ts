import { isCycle, periodAround } from '../language/calendar.ts'
import { entryOf } from '../language/words.ts'
import { digitsOf } from '../link/literals.ts'
import { assumption } from '../link/mention.ts'
import { columnTested, sameExpression } from '../query/inspect.ts'
import { misfit } from '../query/misfit.ts'
import { columnExpression, combine, type Condition, type Expression, type Literal } from '../query/query.ts'
import { describeExpression, manyOf, nameOf } from '../query/wording.ts'
import { columnsOf, isDate, isText } from '../schema/columns.ts'
import { columnWords, hasMark, natureOf } from '../schema/profile.ts'
import { lastSpoken, leads, measuresOf, partsOf, spokenOf, tableOfItem, type Part, type PartOf } from './parts.ts'
import { summarized } from './summarize.ts'
import { determines, type Workbench } from './workbench.ts'

/** "Products rated above 4" are not those with one such review, unless the question speaks of reviews. */
export function summarizeTests(parts: Part[], bench: Workbench): Part[] {
  const { vocabulary } = bench
  return parts.map((part, index) => {
    if (part.type !== 'filter' || part.attached || part.implied) return part
    const { condition } = part
    const isBound =
      condition.type === 'between' ||
      (condition.type === 'compare' && condition.right.type === 'number' && !['=', '<>'].includes(condition.operator))
    if (!isBound || condition.left.type !== 'column') return part
    const { column } = condition.left
    const table = lastSpoken(parts.slice(0, index))
    const isOfMany =
      table && !determines(table, column.table, bench) && !parts.some((each) => spokenOf(each) === column.table)
    const isOverall = hasMark(column, 'rating', vocabulary) || natureOf(column, vocabulary) === 'sum'
    return isOfMany && isOverall
      ? { ...part, condition: { ...condition, left: summarized(column, { type: 'table', table }, bench) } }
      : part
  })
}

const comparedText = (condition: Condition) =>
  condition.type === 'compare' && condition.right.type === 'text' ? condition.right.value : ''

/** In "orders shipped yesterday", the day is that of the shipping, which no column may hold. */
export function checkDatedStates(parts: Part[], { vocabulary, notes }: Workbench): Part[] {
  for (const [index, part] of parts.entries()) {
    const state = parts[index - 1]
    if (part.type !== 'filter' || part.implied !== 'date' || state?.type !== 'filter' || state.attached) continue
    const { condition } = state
    const value = comparedText(condition)
    const date = columnTested(part.condition)
    if (!date || !vocabulary.isParticiple(value.toLowerCase()) || leads(part, 'and', 'or', 'but')) continue
    const table = columnTested(condition)?.table ?? date.table
    const dates = columnsOf(table).filter(isDate)
    if (dates.length > (table === date.table ? 1 : 0))
      misfit(`It is not clear which date says when ${manyOf(table)} were ${value}. Name it.`)
    notes.push(assumption(`No date says when ${manyOf(date.table)} were ${value}, so this is by "${nameOf(date)}".`))
  }
  return parts
}

/** Who applied may have moved on since, though "applied" is also a stage. */
export function notePastStates(parts: Part[], { vocabulary, notes }: Workbench): Part[] {
  for (const [index, part] of parts.entries()) {
    if (part.type !== 'filter' || part.attached || leads(part, 'is', 'not')) continue
    const { condition } = part
    const value = comparedText(condition)
    const [column, doers] = [columnTested(condition), lastSpoken(parts.slice(0, index))]
    if (column && doers && doers !== column.table && vocabulary.isParticiple(value))
      notes.push(assumption(`Took only the ${manyOf(column.table)} whose ${nameOf(column)} is "${value}" now.`))
  }
  return parts
}

/** "The last 3 months" start in the middle of one, whose figure then looks low. */
export function notePartPeriods(parts: Part[], { notes }: Workbench): Part[] {
  for (const { item } of partsOf(parts, 'group')) {
    if (item.type !== 'value' || item.expression.type !== 'period') continue
    const { column, unit } = item.expression
    const startsWithin = ({ condition }: PartOf<'filter'>) =>
      condition.type === 'during' &&
      condition.column === column &&
      condition.from !== undefined &&
      !isCycle(unit) &&
      periodAround(condition.from, unit).from !== condition.from
    if (partsOf(parts, 'filter').some(startsWithin))
      notes.push(assumption(`The earliest figure is for only part of its ${unit}.`))
  }
  return parts
}

/** To have stock is to have more than none, which a column of counts says with a zero. */
export function countHad(parts: Part[], { vocabulary }: Workbench): Part[] {
  return parts.map((part) => {
    const column = part.type === 'filter' && part.had ? columnTested(part.condition) : undefined
    if (part.type !== 'filter' || !column || natureOf(column, vocabulary) !== 'sum') return part
    const some: Condition = {
      type: 'compare',
      left: columnExpression(column),
      operator: '>',
      right: { type: 'number', value: '0' },
    }
    return { ...part, condition: column.nullable ? combine('and', [part.condition, some]) : some }
  })
}

/** Text can itself say that there is none, as a `newsletter` of "no" does. */
export function noteHadText(parts: Part[], { vocabulary, notes }: Workbench): Part[] {
  for (const part of partsOf(parts, 'filter')) {
    const column = part.had ? columnTested(part.condition) : undefined
    if (!column || !isText(column)) continue
    if (!(['contact', 'label', 'description'] as const).some((mark) => hasMark(column, mark, vocabulary)))
      notes.push(assumption(`Any "${nameOf(column)}" that is filled in counts as having one, even "no" or "none".`))
  }
  return parts
}

/** Below this, a number may well be in the column's own unit. */
const leastScale = 1e6

/** A `budget_in_millions` of 5 is "5 million". */
export function scaleBounds(parts: Part[], { vocabulary, notes }: Workbench): Part[] {
  return parts.map((part) => {
    const column = part.type === 'filter' ? columnTested(part.condition) : undefined
    const [scale = 0] = (column ? columnWords(column, vocabulary) : []).flatMap(
      (word) => (word.length > 2 && entryOf(vocabulary.numbers.scales, word)) || [],
    )
    if (part.type !== 'filter' || !column || scale < leastScale) return part
    const scaled = (literal: Literal): Literal => {
      if (literal.type !== 'number' || Number(literal.value) < leastScale) return literal
      const value = digitsOf(Number(literal.value) / scale)
      notes.push(assumption(`Took ${literal.value} to be a "${nameOf(column)}" of ${value}.`))
      return { type: 'number', value }
    }
    const { condition } = part
    if (condition.type === 'between')
      return { ...part, condition: { ...condition, low: scaled(condition.low), high: scaled(condition.high) } }
    return condition.type === 'compare' && condition.right.type === 'number'
      ? { ...part, condition: { ...condition, right: scaled(condition.right) } }
      : part
  })
}

/** The rows of a table with a `count` are counts already, so that "how many" can mean two things. */
export function checkCounts(parts: Part[], { vocabulary }: Workbench): Part[] {
  for (const { table } of parts.flatMap(measuresOf).filter((measure) => measure.type === 'count')) {
    const tally = columnsOf(table).find(
      (column) =>
        column.kind === 'number' && vocabulary.names.marks.count.includes(columnWords(column, vocabulary).join(' ')),
    )
    if (tally)
      misfit(`It is not clear whether to count the rows of ${manyOf(table)}, or to add up their "${nameOf(tally)}".`)
  }
  return parts
}

/** Nobody lists a thing twice, so one of two words that came to the same was meant otherwise. */
export function checkRepeats(parts: Part[]): Part[] {
  let listed: Expression[] = []
  for (const part of parts) {
    if (leads(part, 'stop', 'ask', 'what', 'which')) listed = []
    if (part.type !== 'output' || part.item.type !== 'value') continue
    const { expression } = part.item
    if (leads(part, 'and', 'comma') && listed.some((each) => sameExpression(each, expression)))
      misfit(`Two of the things that are asked for would both be the ${describeExpression(expression)}.`)
    listed.push(expression)
  }
  return parts
}

/** "What are the details of …" can ask for the description, where there is one. "Show the details" asks for the row. */
export function checkDetails(parts: Part[], { vocabulary }: Workbench): Part[] {
  for (const part of partsOf(parts, 'output')) {
    const isAsked = part.item.type === 'table' && part.item.whole && leads(part, 'what')
    const column = isAsked && columnsOf(tableOfItem(part.item)).find((each) => hasMark(each, 'description', vocabulary))
    if (column) misfit(`Say "show everything about" the ${manyOf(column.table)}, or ask for their ${nameOf(column)}.`)
  }
  return parts
}
