import type { Table } from '../../../../shared/schema/schema.ts'
import { assumption } from '../link/mention.ts'
import {
  addsUp,
  isExtremeValue,
  isMeasure,
  sameExpression,
  subjectsOf,
  tableOf,
  testsMean,
  uniqueExpressions,
} from '../query/inspect.ts'
import { misfit } from '../query/misfit.ts'
import { columnExpression, type Expression, type Query } from '../query/query.ts'
import { expressionsIn } from '../query/rewrite.ts'
import { describeExpression, manyOf, nameOf } from '../query/wording.ts'
import { hasMark, isQuantity, isRowName, natureOf, profileOf } from '../schema/profile.ts'
import { routesBetween } from '../schema/routes.ts'
import { anchorOf, keyOf } from './anchors.ts'
import { holdsForNone } from './measure-tests.ts'
import { columnIn, namedTable, partsOf, type Part } from './parts.ts'
import { determines, type Workbench } from './workbench.ts'

/** Groups by all that is shown beside the measures, and by the key of each table whose rows the lines are about. */
export function groupsOf(parts: Part[], select: Expression[], measures: Expression[], bench: Workbench): Expression[] {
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
  // A table of tags has a row for each use of a tag, and its name is what the lines are about.
  const isTags = (table: Table) =>
    labelled.includes(table) &&
    measures
      .map(tableOf)
      .some(
        (from) =>
          !determines(from, table, bench) && routesBetween(bench.router.graph, from, table)[0]?.steps.at(-1)?.many,
      )
  return uniqueExpressions([
    ...[...anchors, ...labelled]
      .filter((table) => !isTags(table))
      .flatMap((table) => keyOf(table, bench))
      .map(columnExpression),
    ...plain,
  ])
}

type Grouped = Pick<Query, 'select' | 'groupBy' | 'having' | 'orderBy'>

/** Rules out groups that would run and mean nothing, or mean something else. */
export function checkGrouping(query: Grouped, parts: Part[], bench: Workbench): void {
  const { select, groupBy, having, orderBy } = query
  const measures = expressionsIn(query).filter(isMeasure)
  const isKey = (expression: Expression) => groupBy.some((key) => sameExpression(key, expression))
  /** The tables of which each group is one row. */
  const perRow = groupBy.map(tableOf).filter((table) => {
    const { key } = profileOf(table, bench.vocabulary)
    return key.length > 0 && key.map(columnExpression).every(isKey)
  })
  const has = (...types: Part['type'][]) => parts.some(({ type }) => types.includes(type))

  const stray = orderBy.find(({ by }) => !isMeasure(by) && !isKey(by))
  if (stray) misfit(`Totals cannot be sorted by ${describeExpression(stray.by)}, which they are not grouped by.`)
  if (groupBy.length === 0 && (having.length > 0 || orderBy.length > 0))
    misfit('It is not clear what the count or total is to be taken for.')

  const [table, other] = new Set(measures.map(tableOf))
  // Joined, each table would lose its rows that have none in the other.
  if (table && other) misfit(`Figures for ${manyOf(table)} and for ${manyOf(other)} must be asked for one at a time.`)
  const single = measures.find(
    (measure) => measure.type !== 'metric' && perRow.some((each) => determines(each, tableOf(measure), bench)),
  )
  if (single) misfit(`The ${describeExpression(single)} would be taken over single rows.`)

  const said = partsOf(parts, 'group').map(({ item }) => columnIn(item))
  const loose = (select.some(isMeasure) ? select.slice(select.findIndex(isMeasure)) : []).find(
    (each) =>
      each.type === 'column' &&
      isQuantity(each.column, bench.vocabulary) &&
      !said.includes(each.column) &&
      !perRow.includes(each.column.table),
  )
  if (loose && !has('extreme'))
    misfit(`It is not clear whether ${describeExpression(loose)} is to be added up or grouped by.`)
  if (
    measures.every(isExtremeValue) &&
    groupBy.length > 0 &&
    having.length === 0 &&
    !has('group', 'extreme', 'order')
  ) {
    misfit('It is not clear whether one row is wanted, or one for each group. Say "with the highest" or "for each".')
  }

  const divisor = partsOf(parts, 'group')
    .map(({ item, rate }) => (rate ? columnIn(item) : undefined))
    .find(
      (column) => column && natureOf(column, bench.vocabulary) !== 'none' && !hasMark(column, 'age', bench.vocabulary),
    )
  if (divisor && measures.some(({ type }) => type === 'aggregate'))
    misfit(`Nothing can be divided by the ${nameOf(divisor)}. To group by it, say "for each".`)

  const idle = measures.find((measure) => measure.type === 'aggregate' && isKey(measure.of))
  if (idle) misfit(`The ${describeExpression(idle)} would be taken over single values.`)
  // "The highest price in each category, and the product's name" is not the price of each name.
  const named = select.find(
    (each) =>
      each.type === 'column' &&
      each.column.table === table &&
      isRowName(each.column, bench.vocabulary) &&
      !said.includes(each.column),
  )
  if (named && measures.every(isExtremeValue) && said.some((column) => column?.table === table))
    misfit('Ask for the highest or lowest row in each group, or else for the figure alone.')

  // "The name and number of accounts" does not count the accounts of each name.
  if (named && select.some(({ type }) => type === 'count') && having.length === 0 && !has('group', 'extreme', 'order'))
    misfit(
      `The ${manyOf(tableOf(named))} would be counted for each of their own names. To ask for that, say "by name".`,
    )

  const [per] = measures.flatMap((measure) => (measure.type === 'aggregate' && measure.per) || [])
  if (per && table)
    bench.notes.push(
      assumption(`The average is over each ${describeExpression(per, table)} that has ${manyOf(table)}.`),
    )

  if (table && having.some(testsMean))
    bench.notes.push(assumption(`The average is over those that have any ${manyOf(table)}.`))

  const seeksFew = orderBy.some(({ by, direction }) => addsUp(by) && direction === 'asc') || having.some(holdsForNone)
  const left = perRow.find((each) => each !== table)
  if (seeksFew && left && table)
    bench.notes.push(assumption(`Left out ${manyOf(left)} with no ${manyOf(table)} at all.`))
}
