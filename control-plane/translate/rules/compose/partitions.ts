import type { Item } from '../grammar/phrase.ts'
import { assumption } from '../link/mention.ts'
import { isMeasure, sameExpression } from '../query/inspect.ts'
import { misfit } from '../query/misfit.ts'
import type { Request } from '../query/plan.ts'
import { columnExpression, whereKnown } from '../query/query.ts'
import { describeExpression, oneOf } from '../query/wording.ts'
import { isRowName, isScale, profileOf } from '../schema/profile.ts'
import { keyOf } from './anchors.ts'
import { columnIn, leads, measureIn, partsOf, tableOfItem, type Part, type PartOf } from './parts.ts'
import { determines, type Workbench } from './workbench.ts'

/** In "the 2 cheapest products in each category", the category is shown beside each product, and the limit is for each. */
export function rankWithinGroups(parts: Part[], bench: Workbench): Part[] {
  const [limit] = partsOf(parts, 'limit')
  const [extreme] = partsOf(parts, 'extreme')
  const [group, other] = groupsIn(parts, bench)
  if (!group || !(limit ?? extreme)) return parts
  const { item } = group
  const shown = partsOf(parts, 'output')
  if (shown.every((each) => measureIn(each.item) ?? isSettledBy(item, each.item, bench))) return parts
  if (other) misfit('A top list can be made for each of only one thing.')
  if (group.type === 'by' || group.rate) {
    const name = item.type === 'table' ? oneOf(item.table) : describeExpression(item.expression)
    bench.notes.push(assumption(`Made a ranking of its own for each ${name}.`))
  }

  const isShown = item.type === 'table' && shown.some((each) => tableOfItem(each.item) === item.table)
  const beside: Part = isShown
    ? { type: 'mention', table: item.table, lead: ['stop'] }
    : { type: 'output', item, lead: ['and'] }
  const within: Part = { ...(limit ?? { type: 'limit', count: 1, lead: [] }), within: item }
  const rest = parts.flatMap((part) => (part === group ? [] : part === limit ? [within] : [part]))
  return [...rest, beside, ...(limit ? [] : [within])]
}

/** "By" names a group only once the ranking is settled: "top 3 products by revenue by country". */
function groupsIn(parts: Part[], { vocabulary }: Workbench): PartOf<'group' | 'by'>[] {
  const ranks = (item: Item) => measureIn(item) !== undefined || isScale(columnIn(item), vocabulary)
  const isRanked = parts.some((part) => part.type === 'extreme' || (part.type === 'by' && ranks(part.item)))
  return [
    ...partsOf(parts, 'group').filter(({ counted }) => !counted),
    ...partsOf(parts, 'by').filter((part) => isRanked && !ranks(part.item) && !leads(part, 'verb', 'sort', 'then')),
  ]
}

/** Whether each group has just one of the item, so that there is nothing to rank within it. */
function isSettledBy(group: Item, item: Item, bench: Workbench): boolean {
  if (group.type === 'value' && item.type === 'value' && sameExpression(group.expression, item.expression)) return true
  const isRow = group.type === 'table' || isRowName(columnIn(group), bench.vocabulary)
  return isRow && determines(tableOfItem(group), tableOfItem(item), bench)
}

/** Makes the request's limit one for each group, where the question says so. */
export function withinGroups(request: Request, parts: Part[], bench: Workbench): Request {
  const within = partsOf(parts, 'limit')[0]?.within
  if (!within) return request
  const by = request.orderBy[0]?.by ?? misfit('Say what to rank by in each group, as in "the top 3 … by … in each …".')
  // The label comes first, so that the groups are listed by it.
  const limitPer =
    within.type === 'value'
      ? [within.expression]
      : [...new Set([...profileOf(within.table, bench.vocabulary).label, ...keyOf(within.table, bench)])].map(
          columnExpression,
        )
  if (request.select.some(isMeasure) && !isMeasure(by)) misfit('It is not clear what is to be ranked in each group.')
  // Where nothing in a group has a value, nothing is its highest.
  const known = by.type === 'column' ? whereKnown([by.column]) : []
  return { ...request, where: [...request.where, ...known], limitPer }
}
