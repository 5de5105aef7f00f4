import type { Table } from '../../../../shared/schema/schema.ts'
import { itemOf, type Item } from '../grammar/phrase.ts'
import { isMeasure, sameExpression, subjectsOf, tableOf, testsMeasure } from '../query/inspect.ts'
import { misfit } from '../query/misfit.ts'
import { columnExpression, not, type Condition, type Expression, type Query } from '../query/query.ts'
import { manyOf } from '../query/wording.ts'
import type { Column } from '../schema/columns.ts'
import { stepsFrom } from '../schema/graph.ts'
import { profileOf } from '../schema/profile.ts'
import {
  columnIn,
  leads,
  measureIn,
  measuresOf,
  namedTable,
  partsOf,
  tableOfItem,
  tablesOfPart,
  type Part,
  type PartOf,
} from './parts.ts'
import { determines, type Workbench } from './workbench.ts'

/** Makes the query for a question within the question. */
type Build = (parts: Part[]) => Query

const outputOf = (column: Column): Part => ({
  type: 'output',
  item: itemOf(columnExpression(column)),
  lead: ['ask'],
})

/** The table that a ranking or a test of a measure is about: the one named right after it, or else last before it. */
export function anchorOf(parts: Part[], part: Part, by: Expression, bench: Workbench): Table | undefined {
  const index = parts.indexOf(part)
  const next = parts
    .slice(index + 1)
    .find((each) => each.type !== 'limit' && !(each.type === 'filter' && each.attached))
  const counted = (each: Part) => (each.type === 'output' ? measureIn(each.item) : undefined)
  const tableIn = (each: Part) =>
    namedTable(each) ??
    (counted(each)?.type === 'count' && !partsOf(parts, 'output').some(({ item }) => !measureIn(item))
      ? tablesOfPart(each)[0]
      : undefined)
  const before = parts.slice(0, index).flatMap((each) => (leads(each, 'not') ? [] : (tableIn(each) ?? [])))
  const after = part.type === 'extreme' && next?.lead.length === 0 ? namedTable(next) : undefined
  const candidates = [...(after ? [after] : []), ...(leads(part, 'and', 'or', 'but') ? before : before.toReversed())]
  return candidates.find((table) => !isMeasure(by) || !determines(table, tableOf(by), bench))
}

export function keyOf(table: Table, bench: Workbench): Column[] {
  const { key } = profileOf(table, bench.vocabulary)
  const referred = stepsFrom(bench.router.graph, table)
    .find(({ up }) => !up)
    ?.on.map(([own]) => own)
  const named = profileOf(table, bench.vocabulary).label
  return key.length > 0
    ? key
    : (referred ??
        (named.length > 0 ? named : undefined) ??
        misfit(`The ${manyOf(table)} have no key to tell them apart by.`))
}

/** Turns "with more than 2 orders in May" into a condition on the table that it is said of. */
export function nestMeasureTests(parts: Part[], build: Build, bench: Workbench): Part[] {
  const test = partsOf(parts, 'filter').find((part) => testsMeasure(part.condition) && needsNesting(parts, part, bench))
  const [measure] = test ? subjectsOf(test.condition) : []
  if (!test || !measure) return parts
  const anchor = anchorOf(parts, test, measure, bench)
  const columns = anchor ? keyOf(anchor, bench) : countedValues(parts)
  const following = parts.slice(parts.indexOf(test) + 1)
  const end = following.findIndex(
    (part) =>
      (part.type !== 'filter' && part.type !== 'mention') ||
      leads(part, 'and', 'or', 'but', 'stop') ||
      (anchor && tablesOfPart(part).every((table) => determines(anchor, table, bench))),
  )
  const inside = end < 0 ? following : following.slice(0, end)

  // Rows with none at all form no group, so they are found as those that do not fail the test.
  const inverted = anchor !== undefined && holdsForNone(test.condition)
  const having: Part = { type: 'filter', condition: inverted ? not(test.condition) : test.condition, lead: [] }
  const direct = anchor && stepsFrom(bench.router.graph, anchor).filter(({ to }) => to === tableOf(measure))
  const [step] = direct?.length === 1 ? direct : []
  const query = build([...(step?.on.map(([, far]) => far) ?? columns).map(outputOf), having, ...inside])
  const condition: Condition = { type: 'in', columns: step?.on.map(([near]) => near) ?? columns, query }
  const replaced: Part = { ...test, condition: inverted ? not(condition) : condition }
  return nestMeasureTests(
    parts.flatMap((part) => (part === test ? [replaced] : inside.includes(part) ? [] : [part])),
    build,
    bench,
  )
}

function needsNesting(parts: Part[], test: PartOf<'filter'>, bench: Workbench): boolean {
  const [measure] = subjectsOf(test.condition)
  if (!measure) return false
  const shown = partsOf(parts, 'output').map(({ item }) => measureIn(item))
  const grouped = parts.some(({ type }) => type === 'group') || shown.includes(undefined)
  if (!anchorOf(parts, test, measure, bench)) return !grouped && shown.length > 0
  return !(grouped && shown.some((each) => each && tableOf(each) === tableOf(measure)))
}

/** The column in "how many countries have …". */
function countedValues(parts: Part[]): Column[] {
  const measure = partsOf(parts, 'output').map(({ item }) => measureIn(item))[0]
  const column =
    measure?.type === 'aggregate' && measure.fn === 'count' && measure.of.type === 'column' && measure.of.column
  return column ? [column] : misfit('It is not clear what the count or total is to be taken for.')
}

export function holdsForNone(condition: Condition): boolean {
  const counts = subjectsOf(condition).every(
    (each) => each.type === 'count' || (each.type === 'aggregate' && ['count', 'sum'].includes(each.fn)),
  )
  if (condition.type === 'not') return counts && !holdsForNone(condition.condition)
  if ('conditions' in condition)
    return condition.type === 'and' ? condition.conditions.every(holdsForNone) : condition.conditions.some(holdsForNone)
  if (condition.type === 'between') return counts && Number(condition.low.value) <= 0
  if (condition.type !== 'compare' || condition.right.type !== 'number') return false
  const bound = Number(condition.right.value)
  return (
    counts &&
    { '=': bound === 0, '<>': bound !== 0, '<': bound > 0, '<=': bound >= 0, '>': bound < 0, '>=': bound <= 0 }[
      condition.operator
    ]
  )
}

/** Turns a ranking into a condition when the question goes on to ask about other rows: "orders of the oldest customer". */
export function nestRanking(parts: Part[], build: Build, bench: Workbench): Part[] {
  const extreme = partsOf(parts, 'extreme').at(-1)
  if (!extreme?.by) return parts
  const { by } = extreme
  const index = parts.indexOf(extreme)
  const next = parts[index + 1]
  const value = next?.type === 'group' && next.lead.length === 0 ? columnIn(next.item) : undefined
  const outputs = partsOf(parts, 'output').map(({ item }) => item)
  const anchor = anchorOf(parts, extreme, by, bench) ?? (isMeasure(by) ? undefined : tableOf(by))
  const isGrouped = parts.some(({ type }) => type === 'group')
  const fits = (item: Item) => {
    const measure = measureIn(item)
    if (measure)
      return isGrouped || (isMeasure(by) && (sameExpression(measure, by) || outputs.some((each) => !measureIn(each))))
    return (
      !anchor || determines(anchor, tableOfItem(item), bench) || (!isMeasure(by) && tableOfItem(item) === tableOf(by))
    )
  }
  if (!value && outputs.every(fits) && partsOf(parts, 'extreme').length === 1) return parts

  const columns = value ? [value] : anchor ? keyOf(anchor, bench) : misfit('It is not clear what is to be ranked.')
  const named = value
    ? -1
    : parts.findLastIndex((part, at) => at < index && part.type === 'mention' && part.table === anchor)
  const start = named < 0 ? index : named
  const narrowsAnchor = (part: Part) =>
    part.type === 'filter' &&
    anchor !== undefined &&
    !value &&
    tablesOfPart(part).every((table) => determines(anchor, table, bench))
  const inside = parts.filter(
    (part, at) =>
      part.type === 'limit' ||
      narrowsAnchor(part) ||
      (at >= start && ['mention', 'filter', 'extreme'].includes(part.type)),
  )
  if (inside.some((part) => part.type === 'extreme' && part !== extreme))
    misfit('Only one highest or lowest can be asked for at a time.')
  const query = build([
    ...(anchor && !value ? [{ type: 'mention' as const, table: anchor, lead: [] }] : []),
    ...columns.map(outputOf),
    ...inside
      .filter((part) => namedTable(part) !== anchor || !anchor)
      .map((part) => (part === extreme ? { ...part, lead: [] } : part)),
  ])
  const condition: Part = { type: 'filter', condition: { type: 'in', columns, query }, lead: [] }
  return parts.flatMap((part) =>
    part === extreme ? [condition] : inside.includes(part) || (value && part === next) ? [] : [part],
  )
}

/** Turns "the cheapest product in each category" into: its price is the lowest of its category. */
export function nestBestOfGroups(parts: Part[], build: Build, bench: Workbench): Part[] {
  const [extreme] = partsOf(parts, 'extreme')
  const [group, otherGroup] = partsOf(parts, 'group')
  if (
    extreme?.by?.type !== 'column' ||
    !group ||
    otherGroup ||
    parts.some((part) => part.type === 'limit' || measuresOf(part).length > 0)
  )
    return parts
  const { column } = extreme.by
  const [step, otherStep] = stepsFrom(bench.router.graph, column.table).filter(
    ({ up, to }) => up && to === namedTable(group),
  )
  const keys = step && !otherStep ? step.key : [columnIn(group.item)].filter((key) => key !== undefined)
  if (keys.length === 0 || keys.some(({ table }) => table !== column.table)) return parts

  const best = itemOf({ type: 'aggregate', fn: extreme.direction === 'desc' ? 'max' : 'min', of: extreme.by })
  const query = build([
    ...keys.map((key): Part => ({ type: 'group', item: itemOf(columnExpression(key)), lead: [] })),
    { type: 'output', item: best, lead: [] },
    ...parts.filter(({ type }) => type === 'filter' || type === 'mention'),
  ])
  const isBest: Part = {
    type: 'filter',
    condition: { type: 'in', columns: [...keys, column], query: { ...query, orderBy: [] } },
    lead: ['stop'],
  }
  const shown = parts.some((part) => part.type === 'output' && tableOfItem(part.item) === namedTable(group))
    ? []
    : [{ ...group, type: 'output' as const }]
  return [...parts.filter((part) => part !== extreme && part !== group), ...shown, isBest]
}
