import { columnTested } from '../query/inspect.ts'
import { misfit } from '../query/misfit.ts'
import { manyOf } from '../query/wording.ts'
import { leads, measureIn, namedTable, partsOf, tableOfItem, tablesOfPart, type Part } from './parts.ts'

const isRanking = ({ type }: Part) => type === 'order' || type === 'extreme'
const isGrouping = ({ type }: Part) => type === 'group' || type === 'by'

/** An earlier question's parts with those of a follow-up, each of which replaces its like unless it `adds`. */
export function amend(earlier: Part[], followUp: Part[], adds: boolean): Part[] {
  if (followUp.length === 0) misfit('The question does not say what to change.')
  const subject = earlier.map(namedTable).find(Boolean) ?? earlier.flatMap(tablesOfPart)[0]
  const later = followUp.flatMap((part): Part[] => {
    if (part.type === 'count' && subject)
      return [{ type: 'output', item: { type: 'value', expression: { type: 'count', table: subject } }, lead: ['ask'] }]
    // "Only customers in Spain" narrows the rows, and leaves what is shown of them.
    const table = part.type === 'output' && !adds && !leads(part, 'ask', 'what', 'which') ? namedTable(part) : undefined
    if (table && !followUp.some(({ type }) => type === 'filter' || type === 'mention'))
      misfit(`It is not clear what is wanted with ${manyOf(table)}. Ask the question in full.`)
    return [table ? { type: 'mention', table, lead: part.lead } : part]
  })
  const shows = partsOf(later, 'output').length > 0 && !adds
  const tested = partsOf(later, 'filter').map(({ condition }) => columnTested(condition))
  const counts = shows && partsOf(later, 'output').every(({ item }) => measureIn(item))

  const kept = earlier.flatMap((part): Part[] => {
    if (part.type === 'filter') return tested.includes(columnTested(part.condition)) && !adds ? [] : [part]
    if (part.type === 'output' && shows) {
      const isMeasure = measureIn(part.item) !== undefined
      if (
        counts &&
        !isMeasure &&
        part.item.type === 'value' &&
        partsOf(earlier, 'output').some(({ item }) => measureIn(item))
      )
        return [part]
      return part.item.type === 'table' || measureIn(part.item)?.type === 'count'
        ? [{ type: 'mention', table: tableOfItem(part.item), lead: ['of'] }]
        : []
    }
    if (isGrouping(part)) return later.some(isGrouping) && !adds ? [] : [part]
    // Rows that are only counted need no order.
    const isIdle = counts && part.type === 'order' && !earlier.some((each) => each.type === 'limit' || isGrouping(each))
    if (isRanking(part)) return isIdle || later.some(isRanking) ? [] : [part]
    return part.type === 'limit' && later.some(({ type }) => type === 'limit') ? [] : [part]
  })
  const outputs = shows ? later.filter(({ type }) => type === 'output') : []
  // The full stop keeps a "not" or an "or" of the earlier question from reaching into this one.
  const rest = later
    .filter((part) => !outputs.includes(part))
    .map((part, index): Part =>
      index === 0 ? { ...part, lead: ['stop', ...part.lead.filter((role) => role !== 'and')] } : part,
    )
  return [...outputs, ...kept, ...rest]
}
