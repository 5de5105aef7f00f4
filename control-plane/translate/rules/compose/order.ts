import type { Item } from '../grammar/phrase.ts'
import { assumption } from '../link/mention.ts'
import { isMeasure } from '../query/inspect.ts'
import { misfit } from '../query/misfit.ts'
import { columnExpression, type Expression, type Query, type Sort } from '../query/query.ts'
import { describeExpression, nameOf } from '../query/wording.ts'
import { isDate, isText } from '../schema/columns.ts'
import { isQuantity, profileOf } from '../schema/profile.ts'
import { summarized } from './complete.ts'
import { partsOf, type Part, type PartOf } from './parts.ts'
import type { Workbench } from './workbench.ts'

/** How the rows are sorted, and how many are kept. */
export function orderOf(parts: Part[], select: Expression[], bench: Workbench): Pick<Query, 'orderBy' | 'limit'> {
  const [limit, otherLimit] = partsOf(parts, 'limit')
  const [extreme] = partsOf(parts, 'extreme')
  if (otherLimit) misfit('There is more than one number of rows.')
  if (limit && select.every(isMeasure)) misfit('It is not clear what the number of rows is for.')
  const sorts = partsOf(parts, 'order').flatMap((part) => sortsOf(part, select, limit, bench))
  if (
    limit &&
    parts.some(({ type }) => type === 'group') &&
    partsOf(parts, 'output').some(({ item }) => item.type === 'table')
  )
    misfit('A top list for each group is not understood.')

  if (extreme?.by) {
    if (parts.some(({ type }) => type === 'group')) misfit('The highest or lowest row of each group is not understood.')
    const [subject] = partsOf(parts, 'output')
    const by =
      extreme.adds && extreme.by.type === 'column' && subject
        ? summarized(extreme.by.column, subject.item, bench)
        : extreme.by
    if (by.type === 'column' && by.column.kind === 'text') {
      bench.notes.push(assumption(`${nameOf(by.column)} is text, so it is ranked in alphabetical order.`))
    }
    if (
      sorts.some(
        (sort) => describeExpression(sort.by) !== describeExpression(by) || sort.direction !== extreme.direction,
      ) &&
      limit
    )
      misfit('A top list cannot be sorted by something else.')
    return { orderBy: [{ by, direction: extreme.direction }], limit: limit?.count ?? 1 }
  }
  if (sorts.length > 0 || !limit?.direction) return { orderBy: sorts, limit: limit?.count }
  const by =
    select.find(isMeasure) ??
    select.find((each) => each.type === 'column' && (isQuantity(each.column, bench.vocabulary) || isDate(each.column)))
  return by
    ? { orderBy: [{ by, direction: limit.direction }], limit: limit.count }
    : misfit('Say what to rank by, as in "top 5 … by …".')
}

function sortsOf(
  part: PartOf<'order'>,
  select: Expression[],
  limit: PartOf<'limit'> | undefined,
  bench: Workbench,
): Sort[] {
  const keys = part.by ? keysOf(part.by, bench) : unnamedKey(part, select, bench)
  return keys.map((by) => ({
    by,
    direction: part.direction ?? (isMeasure(by) || part.by ? limit?.direction : undefined) ?? 'asc',
  }))
}

function keysOf(item: Item, { vocabulary }: Workbench): Expression[] {
  if (item.type === 'value') return [item.expression]
  const { label } = profileOf(item.table, vocabulary)
  return label.length > 0 ? label.map(columnExpression) : misfit('It is not clear what to sort by.')
}

/** "In descending order" sorts by the measure, or else by the only thing shown. */
function unnamedKey({ alphabetical }: PartOf<'order'>, select: Expression[], bench: Workbench): Expression[] {
  const [first] = select
  if (first?.type === 'row') return keysOf({ type: 'table', table: first.table }, bench)
  const key = alphabetical
    ? select.find((each) => each.type === 'column' && isText(each.column))
    : (select.find(isMeasure) ?? (select.length === 1 ? first : undefined))
  return key ? [key] : misfit('It is not clear what to sort by.')
}
