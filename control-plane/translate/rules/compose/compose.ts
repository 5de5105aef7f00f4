import type { Table } from '../../../../shared/schema/schema.ts'
import type { Item } from '../grammar/phrase.ts'
import { assumption } from '../link/mention.ts'
import { isMeasure, sameExpression, subjectsOf, tableOf, testsMeasure, uniqueExpressions } from '../query/inspect.ts'
import { misfit } from '../query/misfit.ts'
import { plan } from '../query/plan.ts'
import { columnExpression, combine, not, type Condition, type Expression, type Query } from '../query/query.ts'
import { describeExpression, manyOf } from '../query/wording.ts'
import { columnsOf, isText } from '../schema/columns.ts'
import { isQuantity, profileOf } from '../schema/profile.ts'
import { complete } from './complete.ts'
import { restrictionOf } from './filters.ts'
import { anchorOf, holdsForNone, keyOf, nestBestOfGroups, nestMeasureTests, nestRanking } from './nesting.ts'
import { orderOf } from './order.ts'
import { columnIn, leads, measureIn, namedTable, partsOf, tableOfItem, tablesOfPart, type Part } from './parts.ts'
import { determines, type Workbench } from './workbench.ts'

/** The query that the parts of a question ask for. Throws a `Misfit` when they make no sense together. */
export function compose(parts: Part[], bench: Workbench): Query {
  return build(complete(parts, bench), bench)
}

function build(whole: Part[], bench: Workbench): Query {
  const inner = (parts: Part[]) => build(parts, bench)
  const parts = [nestBestOfGroups, nestRanking, nestMeasureTests].reduce(
    (result, nest) => nest(result, inner, bench),
    whole,
  )
  const isTest = (part: Part) => part.type === 'filter' && testsMeasure(part.condition)
  const having = havingOf(parts.filter(isTest))
  const { tables: required, where } = restrictionOf(
    parts.filter((part) => !isTest(part)),
    bench,
  )

  const asked = selectionOf(parts, bench)
  const pinned = asked.find((each) =>
    where.some(
      (condition) =>
        condition.type === 'compare' &&
        condition.operator === '=' &&
        sameExpression(condition.left, each) &&
        'value' in condition.right,
    ),
  )
  const isAllThere = asked.length === 1 && partsOf(parts, 'output').every(({ item }) => item.type === 'value')
  const isKey = partsOf(parts, 'group').some(
    ({ item, lead }) => lead.includes('verb') && item.type === 'value' && item.expression === pinned,
  )
  if (pinned && (isAllThere || isKey)) misfit(`The question already says what ${describeExpression(pinned)} is.`)
  const { orderBy, limit } = orderOf(parts, asked, bench)
  const measures = [...asked, ...orderBy.map(({ by }) => by), ...having.flatMap(subjectsOf)].filter(isMeasure)
  const select =
    measures.length > 0
      ? asked.flatMap((each) =>
          each.type === 'row'
            ? columnsOf(each.table)
                .filter(({ kind }) => kind !== 'other')
                .map(columnExpression)
            : [each],
        )
      : asked
  const groupBy = measures.length > 0 ? groupsOf(parts, select, measures, bench) : []
  if (measures.length > 0) checkGrouping({ select, groupBy, having, orderBy }, parts, bench)

  const named = parts.flatMap((part) =>
    part.type === 'mention'
      ? required.includes(part.table)
        ? [part.table]
        : []
      : part.type === 'filter'
        ? []
        : tablesOfPart(part),
  )
  const isDistinct =
    measures.length === 0 && (parts.some((part) => leads(part, 'distinct')) || listsValues(parts, select, bench))
  const unshown = orderBy.some(
    ({ by }) => !select.some((each) => sameExpression(each, by) || (each.type === 'row' && each.table === tableOf(by))),
  )
  const request = { select, where, groupBy, having, orderBy, limit, tables: [...new Set(named)] }
  if (isDistinct && unshown && parts.some((part) => leads(part, 'distinct'))) {
    // Each value once, placed by the first of its rows.
    const sorts = orderBy.map(({ by, direction }) => ({
      direction,
      by: { type: 'aggregate', fn: direction === 'asc' ? 'min' : 'max', of: by } satisfies Expression,
    }))
    return select.some(({ type }) => type === 'row')
      ? plan(request, bench.router)
      : plan({ ...request, groupBy: select, orderBy: sorts }, bench.router)
  }
  const usual = orderBy.length > 0 || groupBy.length === 0 ? orderBy : usualOrder(select)
  return plan(
    { ...request, orderBy: usual, distinct: isDistinct && !unshown && !select.some(({ type }) => type === 'row') },
    bench.router,
  )
}

function havingOf(tests: Part[]): Condition[] {
  const conditions = partsOf(tests, 'filter').map((part) => (leads(part, 'not') ? not(part.condition) : part.condition))
  if (tests[0] && leads(tests[0], 'or'))
    misfit('A count or total cannot be an alternative to a condition on single rows.')
  return tests.some((part) => leads(part, 'or')) ? [combine('or', conditions)] : conditions
}

/** A table is shown by its label where it has one, and in full where it has none or is all that was asked for. */
function expressionsOf(item: Item, brief: boolean, { vocabulary }: Workbench): Expression[] {
  if (item.type === 'value') return [item.expression]
  const { label, key } = profileOf(item.table, vocabulary)
  const columns = item.whole ? [] : label.length > 0 ? label : brief ? key : []
  return columns.length > 0 ? columns.map(columnExpression) : [{ type: 'row', table: item.table }]
}

function selectionOf(parts: Part[], bench: Workbench): Expression[] {
  const outputs = partsOf(parts, 'output').map(({ item }) => item)
  const [only] = outputs
  const isBrowsing =
    only?.type === 'table' &&
    parts.every(
      (part) =>
        part.type === 'limit' ||
        (part.type === 'output' && part.item === only && !leads(part, 'what', 'which', 'who', 'distinct')),
    )
  if (isBrowsing) return [{ type: 'row', table: only.table }]

  const measured = outputs.some(measureIn)
  const plain = outputs.filter((item) => !measureIn(item))
  const keys = partsOf(parts, 'group')
    .map(({ item }) => item)
    .filter((key) => key.type === 'value' || (measured && !plain.some((item) => identifies(item, key.table, bench))))
  const brief = measured || partsOf(parts, 'extreme').some(({ by }) => by && isMeasure(by))
  return uniqueExpressions([...keys, ...outputs].flatMap((item) => expressionsOf(item, brief, bench)))
}

/** Whether showing the item says which of the table's rows a line is about. */
function identifies(item: Item, table: Table, { router }: Workbench): boolean {
  const column = columnIn(item)
  return (
    tableOfItem(item) === table ||
    (router.graph.steps.get(table) ?? []).some(({ key }) => key.some((each) => each === column))
  )
}

function groupsOf(parts: Part[], select: Expression[], measures: Expression[], bench: Workbench): Expression[] {
  const plain = select.filter((each) => !isMeasure(each))
  const anchors = parts.flatMap((part) => {
    if (part.type === 'group' || part.type === 'output') return namedTable(part) ?? []
    const by = part.type === 'extreme' ? part.by : part.type === 'filter' ? subjectsOf(part.condition)[0] : undefined
    return (by && isMeasure(by) && plain.length > 0 && anchorOf(parts, part, by, bench)) || []
  })
  // Two customers of the same name are two lines.
  const labelled = plain
    .flatMap((each) =>
      each.type === 'column' && profileOf(each.column.table, bench.vocabulary).label.includes(each.column)
        ? [each.column.table]
        : [],
    )
    .filter(
      (table) =>
        profileOf(table, bench.vocabulary).key.length > 0 &&
        measures.some((measure) => !determines(table, tableOf(measure), bench)),
    )
  return uniqueExpressions([
    ...[...anchors, ...labelled].flatMap((table) => keyOf(table, bench)).map(columnExpression),
    ...plain,
  ])
}

function checkGrouping(
  { select, groupBy, having, orderBy }: Pick<Query, 'select' | 'groupBy' | 'having' | 'orderBy'>,
  parts: Part[],
  bench: Workbench,
): void {
  const stray = orderBy.find(({ by }) => !isMeasure(by) && !groupBy.some((key) => sameExpression(key, by)))
  if (stray) misfit(`Totals cannot be sorted by ${describeExpression(stray.by)}, which they are not grouped by.`)
  if (groupBy.length === 0 && (having.length > 0 || orderBy.length > 0))
    misfit('It is not clear what the count or total is to be taken for.')

  const measures = [...select, ...orderBy.map(({ by }) => by), ...having.flatMap(subjectsOf)].filter(isMeasure)
  const grouped = (table: Table) => {
    const { key } = profileOf(table, bench.vocabulary)
    return (
      key.length > 0 && key.every((column) => groupBy.some((each) => sameExpression(each, columnExpression(column))))
    )
  }
  const single = measures.find(
    (measure) =>
      measure.type !== 'metric' &&
      groupBy.some((key) => grouped(tableOf(key)) && determines(tableOf(key), tableOf(measure), bench)),
  )
  if (single) misfit(`The ${describeExpression(single)} would be taken over single rows.`)
  const keys = partsOf(parts, 'group').flatMap(({ item }) => columnIn(item) ?? [])
  const loose = select
    .slice(select.findIndex(isMeasure))
    .find(
      (each) =>
        each.type === 'column' &&
        select.some(isMeasure) &&
        isQuantity(each.column, bench.vocabulary) &&
        !keys.includes(each.column) &&
        !grouped(each.column.table) &&
        parts.every((part) => part.type !== 'extreme'),
    )
  if (loose) misfit(`It is not clear whether ${describeExpression(loose)} is to be added up or grouped by.`)
  const picksRow =
    measures.every((each) => each.type === 'aggregate' && (each.fn === 'min' || each.fn === 'max')) &&
    groupBy.length > 0 &&
    !parts.some(({ type }) => type === 'group' || type === 'extreme' || type === 'order')
  if (picksRow && having.length === 0)
    misfit('It is not clear whether one row is wanted, or one for each group. Say "with the highest" or "for each".')

  const counted =
    orderBy.find(({ by, direction }) => by.type === 'count' && direction === 'asc')?.by ??
    having.filter(holdsForNone).flatMap(subjectsOf)[0]
  const left = counted && groupBy.map(tableOf).find((table) => table !== tableOf(counted) && grouped(table))
  if (counted && left)
    bench.notes.push(assumption(`Left out ${manyOf(left)} with no ${manyOf(tableOf(counted))} at all.`))
}

/** "Which countries …" asks for each once, where "the countries of customers" asks for each customer's. */
function listsValues(parts: Part[], [only, ...others]: Expression[], { vocabulary }: Workbench): boolean {
  if (
    only?.type !== 'column' ||
    others.length > 0 ||
    !isText(only.column) ||
    parts.some(({ type }) => type === 'extreme')
  )
    return false
  const { table } = only.column
  return (
    !profileOf(table, vocabulary).label.includes(only.column) &&
    !parts.some((part) => namedTable(part) === table && (part.type !== 'mention' || leads(part, 'of')))
  )
}

/** Periods in their own order, and other groups with the largest first. */
function usualOrder(select: Expression[]): Query['orderBy'] {
  const periods = select.filter(({ type }) => type === 'period')
  const measure = select.find(isMeasure)
  return periods.length > 0 || !measure
    ? periods.map((by) => ({ by, direction: 'asc' }))
    : [{ by: measure, direction: 'desc' }]
}
