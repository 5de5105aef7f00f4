import type { Item } from '../grammar/phrase.ts'
import { assumption } from '../link/mention.ts'
import { isMeasure, sameExpression, tableOf, uniqueExpressions } from '../query/inspect.ts'
import { misfit } from '../query/misfit.ts'
import { columnExpression, type Expression, type Query, type Sort } from '../query/query.ts'
import { nameOf } from '../query/wording.ts'
import { isText } from '../schema/columns.ts'
import { hasMark, isScale, profileOf } from '../schema/profile.ts'
import { namedTable, partsOf, type Part, type PartOf } from './parts.ts'
import { summarized } from './summarize.ts'
import { determines, type Workbench } from './workbench.ts'

type Ordering = Pick<Query, 'orderBy' | 'limit' | 'offset'>

/** How many rows "the top customers" are. */
const usualLength = 10

/** How the rows are sorted, and how many are kept. */
export function orderOf(parts: Part[], select: Expression[], bench: Workbench): Ordering {
  const [limit, otherLimit] = partsOf(parts, 'limit')
  const [extreme] = partsOf(parts, 'extreme')
  if (otherLimit) misfit('There is more than one number of rows.')
  if (limit && select.every(isMeasure)) misfit('It is not clear what the number of rows is for.')
  const sorts = partsOf(parts, 'order').flatMap((part) => sortsOf(part, select, limit, bench))
  if (uniqueExpressions(sorts.map(({ by }) => by)).length < sorts.length) misfit('It is not clear what to sort by.')
  const isRank = ({ by }: Sort) => by.type === 'column' && hasMark(by.column, 'rank', bench.vocabulary)
  if (limit?.direction && sorts.some(isRank))
    misfit('It is not clear whether the top rank is the first or the largest. Ask for the first rows, sorted by it.')
  const ranksGroups = !extreme && !partsOf(parts, 'output').some(({ item }) => item.type === 'table')
  if ((limit ?? extreme) && !ranksGroups && parts.some(({ type }) => type === 'group'))
    misfit('It is not clear what is to be ranked in each group.')

  if (extreme?.by) {
    const ranking = { by: rankedBy(extreme.by, extreme, parts, select, bench), direction: extreme.direction }
    const count =
      limit?.count ?? (limit?.bare && !limit.direction ? fewLength(bench) : unsaidLength(extreme, parts, bench))
    const differs = sorts.some(
      ({ by, direction }) => !sameExpression(by, ranking.by) || direction !== ranking.direction,
    )
    return differs && count > 1
      ? misfit('A top list cannot be sorted by something else.')
      : { orderBy: [ranking], limit: count, offset: limit?.skips }
  }
  if (limit?.skips) misfit('The second highest or lowest can only be asked for on its own.')
  const count = limit && (limit.count ?? unsaidLength(limit, parts, bench))
  if (limit?.count && !limit.direction && sorts.length === 0 && !select.some(isMeasure))
    bench.notes.push(assumption(`No order was asked for, so these are any ${limit.count}.`))
  if (sorts.length > 0 || !limit?.direction) return { orderBy: sorts, limit: count }
  const ranks = (each: Expression) => each.type === 'column' && isScale(each.column, bench.vocabulary)
  const by = select.find(isMeasure) ?? select.find(ranks) ?? misfit('Say what to rank by, as in "top 5 … by …".')
  return { orderBy: [{ by, direction: limit.direction }], limit: count }
}

/** What a part is an adjective of: "the cheapest products". */
function nounAfter(part: Part, parts: Part[]): Item | undefined {
  const next = parts[parts.indexOf(part) + 1]
  return next?.type === 'output' && next.lead.length === 0 ? next.item : undefined
}

function unsaidLength(part: Part, parts: Part[], bench: Workbench): number {
  const noun = nounAfter(part, parts)
  return (noun?.type === 'table' ? !noun.plural : part.type === 'extreme') ? 1 : fewLength(bench)
}

function fewLength({ notes }: Workbench): number {
  notes.push(assumption(`No number was given, so these are the first ${usualLength}.`))
  return usualLength
}

/** A column of which each row has many values ranks it by their sum or average, or else by the most extreme. */
function rankedBy(
  by: Expression,
  extreme: PartOf<'extreme'>,
  parts: Part[],
  select: Expression[],
  bench: Workbench,
): Expression {
  const [subject] = partsOf(parts, 'output')
  if (by.type !== 'column' || !subject) return by
  if (by.column.kind === 'text')
    bench.notes.push(assumption(`The ${nameOf(by.column)} is text, so it is ranked in alphabetical order.`))
  const hasMany = select.every((each) => !determines(tableOf(each), by.column.table, bench))
  const isOverall =
    nounAfter(extreme, parts) !== undefined ||
    (hasMark(by.column, 'rating', bench.vocabulary) && !parts.some((part) => namedTable(part) === by.column.table))
  const isOwn = parts.slice(0, parts.indexOf(extreme)).map(namedTable).findLast(Boolean) === by.column.table
  if ((extreme.adds && !isOwn) || (hasMany && isOverall)) return summarized(by.column, subject.item, bench)
  return hasMany && parts.some(({ type }) => type === 'limit')
    ? { type: 'aggregate', fn: extreme.direction === 'desc' ? 'max' : 'min', of: by }
    : by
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
function unnamedKey({ alphabetical, byCount }: PartOf<'order'>, select: Expression[], bench: Workbench): Expression[] {
  if (byCount) return [select.find(({ type }) => type === 'count') ?? misfit('It is not clear what is to be counted.')]
  const [first] = select
  if (first?.type === 'row') return keysOf({ type: 'table', table: first.table }, bench)
  const key = alphabetical
    ? select.find((each) => each.type === 'column' && isText(each.column))
    : (select.find(isMeasure) ?? (select.length === 1 ? first : undefined))
  return key ? [key] : misfit('It is not clear what to sort by.')
}
