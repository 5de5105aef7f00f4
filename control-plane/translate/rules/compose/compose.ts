import type { Table } from '../../../../shared/schema/schema.ts'
import { columnsIn, isMeasure, sameExpression, testsMeasure, uniqueExpressions } from '../query/inspect.ts'
import { misfit } from '../query/misfit.ts'
import { plan, type Request } from '../query/plan.ts'
import {
  columnExpression,
  combine,
  not,
  whereKnown,
  type Condition,
  type Expression,
  type Query,
  type Sort,
} from '../query/query.ts'
import { expressionsIn } from '../query/rewrite.ts'
import { describeExpression } from '../query/wording.ts'
import { columnsOf } from '../schema/columns.ts'
import { complete } from './complete.ts'
import { restrictionOf } from './filters.ts'
import { inForm, setPortionAside } from './forms.ts'
import { checkGrouping, groupsOf } from './grouping.ts'
import { nestMeasureTests } from './measure-tests.ts'
import { orderOf } from './order.ts'
import { leads, partsOf, tablesOfPart, type Part } from './parts.ts'
import { withinGroups } from './partitions.ts'
import { nestRanking } from './rankings.ts'
import { checkScopes } from './scopes.ts'
import { listsValues, selectionOf, showsRanking } from './selection.ts'
import type { Workbench } from './workbench.ts'

/** The query that the parts of a question ask for. Throws a `Misfit` when they make no sense together. */
export function compose(parts: Part[], bench: Workbench): Query {
  checkScopes(parts, bench)
  return build(complete(parts, bench), bench)
}

function build(whole: Part[], bench: Workbench): Query {
  const inner = (parts: Part[]) => build(parts, bench)
  const nested = [nestRanking, nestMeasureTests].reduce((result, nest) => nest(result, inner, bench), whole)
  const { parts, portion } = setPortionAside(nested, bench)
  return inForm(planned(parts, bench), parts, portion)
}

function planned(parts: Part[], bench: Workbench): Query {
  const isTest = (part: Part) => part.type === 'filter' && testsMeasure(part.condition)
  const having = havingOf(parts.filter(isTest))
  const { tables: required, where } = restrictionOf(
    parts.filter((part) => !isTest(part)),
    bench,
  )
  const tables = parts.flatMap((part) =>
    part.type === 'filter' || (part.type === 'mention' && !required.includes(part.table)) ? [] : tablesOfPart(part),
  )

  const asked = selectionOf(parts, bench)
  checkAsked(asked, where, parts)
  const ordering = orderOf(parts, asked, bench)
  const { orderBy } = ordering
  const select = showsRanking(parts, asked) ? uniqueExpressions([...asked, ...orderBy.map(({ by }) => by)]) : asked
  const request = withinGroups(
    { select, where, groupBy: [], having, ...ordering, tables: [...new Set(tables)] },
    parts,
    bench,
  )
  return plan(
    expressionsIn(request).some(isMeasure) ? grouped(request, parts, bench) : listed(request, parts, bench),
    bench.router,
  )
}

/** Nobody asks for the country of those whose country is Spain: such a reading has taken a word wrongly. */
function checkAsked(asked: Expression[], where: Condition[], parts: Part[]): void {
  const counted = asked.map((each) => (each.type === 'aggregate' && each.fn === 'count' ? each.of : each))
  const given = counted.find((each) =>
    where.some(
      (condition) =>
        condition.type === 'compare' &&
        condition.operator === '=' &&
        'value' in condition.right &&
        sameExpression(condition.left, each),
    ),
  )
  const isAll = asked.length === 1 && partsOf(parts, 'output').every(({ item }) => item.type === 'value')
  const isAgent = partsOf(parts, 'group').some(
    (part) => leads(part, 'verb') && part.item.type === 'value' && part.item.expression === given,
  )
  if (given && (isAll || isAgent)) misfit(`The question already says what ${describeExpression(given)} is.`)
}

function grouped(request: Request, parts: Part[], bench: Workbench): Request {
  const spelledOut = (table: Table) =>
    columnsOf(table)
      .filter(({ kind }) => kind !== 'other')
      .map(columnExpression)
  const select = request.select.flatMap((each) => (each.type === 'row' ? spelledOut(each.table) : [each]))
  const groupBy = uniqueExpressions([
    ...groupsOf(parts, select, expressionsIn(request).filter(isMeasure), bench),
    ...(request.limitPer ?? []),
  ])
  checkGrouping({ ...request, select, groupBy }, parts, bench)
  const orderBy = request.orderBy.length > 0 || groupBy.length === 0 ? request.orderBy : usualOrder(select)
  // A row that has no customer would add to the total per customer, and not to the number of customers.
  const averaged = select.flatMap((each) => (each.type === 'aggregate' && each.per) || [])
  const had = partsOf(parts, 'group').flatMap(({ item, had }) => (had && item.type === 'value' ? item.expression : []))
  const known = whereKnown([...averaged, ...had].flatMap(columnsIn))
  return { ...request, select, where: [...request.where, ...known], groupBy, orderBy }
}

function listed(request: Request, parts: Part[], bench: Workbench): Request {
  const { select, orderBy } = request
  const saysDistinct = parts.some((part) => leads(part, 'distinct'))
  if (request.limitPer && saysDistinct) misfit('A top list for each group cannot also leave out repeats.')
  if (request.limitPer || select.some(({ type }) => type === 'row')) return request
  if (orderBy.every(({ by }) => select.some((each) => sameExpression(each, by)))) {
    return { ...request, distinct: saysDistinct || listsValues(parts, select, bench) }
  }
  // Each value once, placed by the first of its rows.
  const byFirst = ({ by, direction }: Sort): Sort => ({
    direction,
    by: { type: 'aggregate', fn: direction === 'asc' ? 'min' : 'max', of: by },
  })
  return saysDistinct ? { ...request, groupBy: select, orderBy: orderBy.map(byFirst) } : request
}

function havingOf(tests: Part[]): Condition[] {
  const conditions = partsOf(tests, 'filter').map((part) => (leads(part, 'not') ? not(part.condition) : part.condition))
  if (tests[0] && leads(tests[0], 'or'))
    misfit('A count or total cannot be an alternative to a condition on single rows.')
  return tests.some((part) => leads(part, 'or')) ? [combine('or', conditions)] : conditions
}

/** Periods in their own order, and other groups with the largest first. */
function usualOrder(select: Expression[]): Query['orderBy'] {
  const periods = select.filter(({ type }) => type === 'period')
  const measure = select.find(isMeasure)
  return periods.length > 0 || !measure
    ? periods.map((by) => ({ by, direction: 'asc' }))
    : [{ by: measure, direction: 'desc' }]
}
