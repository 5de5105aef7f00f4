import type { Table } from '../../../../shared/schema/schema.ts'
import { itemOf, type Item } from '../grammar/phrase.ts'
import { assumption } from '../link/mention.ts'
import { isExtremeValue, isMeasure, tableOf, testsMeasure } from '../query/inspect.ts'
import { misfit } from '../query/misfit.ts'
import { columnExpression, type Expression } from '../query/query.ts'
import { manyOf, nameOf } from '../query/wording.ts'
import { isDate, type Column } from '../schema/columns.ts'
import { stepsFrom } from '../schema/graph.ts'
import { isPeople, isQuantity, isRowName, isScale, natureOf, profileOf } from '../schema/profile.ts'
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
} from './parts.ts'
import { rankWithinGroups } from './partitions.ts'
import { summarized } from './summarize.ts'
import {
  checkCounts,
  checkDatedStates,
  checkDetails,
  checkRepeats,
  countHad,
  noteHadText,
  notePartPeriods,
  notePastStates,
  scaleBounds,
  summarizeTests,
} from './unsaid.ts'
import { determines, type Workbench } from './workbench.ts'

const countOf = (table: Table): Expression => ({ type: 'count', table })

/** Says outright what a question leaves to be understood. Afterwards no part is a `count` or a `by`. */
export function complete(parts: Part[], bench: Workbench): Part[] {
  const steps = [
    nameWho,
    showEvery,
    nameOriginals,
    noteHadText,
    countHad,
    scaleBounds,
    summarizeTests,
    checkDatedStates,
    notePastStates,
    dropRestated,
    nameFrequencies,
    nameCounts,
    checkRepeats,
    listExtremes,
    shareAggregates,
    rankWithinGroups,
    settleBy,
    measureGroups,
    unsumOwn,
    groupByDays,
    notePartPeriods,
    checkCounts,
    checkDetails,
  ]
  return steps.reduce((result, step) => step(result, bench), parts)
}

/** "Who has the most orders?" is about the people that the rest of the question belongs to. */
function nameWho(parts: Part[], { vocabulary, router }: Workbench): Part[] {
  const [first] = parts
  if (!first || !leads(first, 'who') || parts.some(({ type }) => type === 'output' || type === 'count')) return parts
  // "Who manages Ada?" is about the manager.
  const role = partsOf(parts, 'mention').find(
    (part) => router.graph.copies.has(part.table) && !leads(part, 'have', 'not'),
  )
  if (role)
    return [
      { type: 'output', item: { type: 'table', table: role.table }, lead: ['who'] },
      ...parts.filter((part) => part !== role),
    ]
  const arePeople = (table: Table) => isPeople(table, vocabulary)
  const tables = parts.flatMap(tablesOfPart).map((table) => router.graph.copies.get(table) ?? table)
  const owners = tables.flatMap((table) => stepsFrom(router.graph, table).flatMap(({ up, to }) => (up ? [to] : [])))
  const [table, other] = new Set((tables.some(arePeople) ? tables : owners).filter(arePeople))
  return table && !other
    ? [{ type: 'output', item: { type: 'table', table }, lead: [] }, ...parts]
    : misfit('It is not clear who is meant.')
}

/** "Show every order" groups nothing. */
function showEvery(parts: Part[]): Part[] {
  const [first, ...rest] = parts
  const isList = rest.every(({ type }) => type === 'filter' || type === 'mention' || type === 'order')
  return first?.type === 'group' && first.item.type === 'table' && leads(first, 'ask') && !first.rate && isList
    ? [{ type: 'output', item: first.item, lead: first.lead }, ...rest]
    : parts
}

/** In "Which product is cheapest? Give its price.", the second sentence says what to show of the first. */
function dropRestated(parts: Part[]): Part[] {
  return parts.map((part, index) => {
    if (part.type !== 'output' || part.item.type !== 'table' || part.item.whole) return part
    const { table } = part.item
    const later = partsOf(parts.slice(index + 1), 'output')
    const restated =
      later.some((each) => leads(each, 'ask', 'what') && !leads(each, 'and')) &&
      later.some(({ item }) => columnIn(item)?.table === table)
    return restated ? { type: 'mention', table, lead: part.lead } : part
  })
}

/** "The most common X" is the X with the most rows. */
function nameFrequencies(parts: Part[], bench: Workbench): Part[] {
  return parts.map((part, index) => {
    if (part.type !== 'extreme' || part.by) return part
    const next = parts[index + 1]
    const subject =
      next && next.lead.length === 0 ? next : (parts.slice(0, index).find(namedTable) ?? partsOf(parts, 'output')[0])
    const [table] = subject ? tablesOfPart(subject) : []
    if (!subject || !table) return misfit('It is not clear what is the most common.')
    const many = parts.flatMap(tablesOfPart).find((each) => !determines(table, each, bench))
    const shown = partsOf(parts, 'output').map(({ item }) => columnIn(item))[0]
    const countsValues = subject !== next && shown?.table === table && !isRowName(shown, bench.vocabulary)
    if (many || !namedTable(subject) || countsValues) return { ...part, by: countOf(many ?? table) }
    const [only, other] = new Set(stepsFrom(bench.router.graph, table).flatMap((step) => (step.many ? [step.to] : [])))
    if (!only || other) return misfit(`It is not clear by what ${manyOf(table)} are to be counted.`)
    bench.notes.push(assumption(`Ranked ${manyOf(table)} by their number of ${manyOf(only)}.`))
    return { ...part, by: countOf(only) }
  })
}

/** A bare "number" or "how many" counts what is counted elsewhere in the question, or else what it is about. */
function nameCounts(parts: Part[]): Part[] {
  return parts.map((part) => {
    if (part.type !== 'count') return part
    const elsewhere = parts.flatMap(measuresOf)
    const table =
      partsOf(parts, 'mention')[0]?.table ?? partsOf(parts, 'output').map(({ item }) => tableOfItem(item))[0]
    const count =
      elsewhere.find(({ type }) => type === 'count') ?? (table && partsOf(parts, 'output').length > 0 && countOf(table))
    return count
      ? { type: 'output', item: itemOf(count), lead: part.lead }
      : misfit('It is not clear what is to be counted.')
  })
}

/** "The three largest totals" are three values, and not one maximum. */
function listExtremes(parts: Part[]): Part[] {
  const [limit, output] = parts
  const measure = output?.type === 'output' && output.lead.length === 0 ? measureIn(output.item) : undefined
  if (
    limit?.type !== 'limit' ||
    leads(limit, 'who') ||
    measure?.type !== 'aggregate' ||
    !isExtremeValue(measure) ||
    partsOf(parts, 'output').length > 1
  )
    return parts
  const direction = measure.fn === 'max' ? 'desc' : 'asc'
  const isGrouped = parts.some(({ type }) => type === 'group' || type === 'by')
  return [
    limit,
    { type: 'extreme', by: measure.of, direction, lead: [] },
    // The second highest value is lower than the highest, however many rows have that.
    { type: 'output', item: itemOf(measure.of), lead: limit.skips && !isGrouped ? ['distinct'] : [] },
    ...parts.slice(2),
  ]
}

/** "The average weight and height" is two averages. */
function shareAggregates(parts: Part[], { vocabulary }: Workbench): Part[] {
  const result: Part[] = []
  for (const part of parts) {
    const previous = result.at(-1)
    const measure = previous?.type === 'output' ? measureIn(previous.item) : undefined
    const column =
      part.type === 'output' && part.lead.every((role) => role === 'and' || role === 'comma')
        ? columnIn(part.item)
        : undefined
    const isKey = parts.some((each) => (each.type === 'group' || each.type === 'by') && columnIn(each.item) === column)
    const shares =
      measure?.type === 'aggregate' &&
      column &&
      !isKey &&
      column.table === tableOf(measure) &&
      (measure.fn === 'count' ? !isQuantity(column, vocabulary) : isQuantity(column, vocabulary))
    result.push(
      shares ? { type: 'output', item: itemOf({ ...measure, of: columnExpression(column) }), lead: part.lead } : part,
    )
  }
  return result
}

const isAdditive = (column: Column, { vocabulary }: Workbench) => natureOf(column, vocabulary) === 'sum'

/** "By" groups a measure, and ranks a top list. */
function settleBy(parts: Part[], bench: Workbench): Part[] {
  const outputs = partsOf(parts, 'output').map(({ item }) => item)
  const limit = partsOf(parts, 'limit')[0]
  /** In "the ages of the top 3 players", the players. */
  const owner = limit && partsOf(parts.slice(parts.indexOf(limit) + 1).slice(0, 1), 'mention')[0]
  const subject: Item | undefined = owner ? { type: 'table', table: owner.table } : outputs[0]
  const asksToSort = parts.some((part) => leads(part, 'sort'))
  // In "by status, highest first", the order is that of the groups.
  const isSortedUnsaid = partsOf(parts, 'order').some(
    (part) => !part.by && !(leads(part, 'comma') && outputs.some(measureIn)),
  )
  return parts.flatMap((part): Part[] => {
    if (part.type !== 'by') return [part]
    const { item, lead } = part
    const column = columnIn(item)
    if (!subject || (leads(part, 'verb') && item.type === 'table') || isSortedUnsaid)
      return misfit('It is not clear what "by" refers to.')
    if (asksToSort || (parts.some(({ type }) => type === 'order') && leads(part, 'then', 'and', 'comma')))
      return [{ type: 'order', by: item, lead }]
    // "Posts by verified users" are theirs, and not a line for each.
    const next = parts[parts.indexOf(part) + 1]
    const isNarrowed = next?.type === 'filter' && next.implied !== 'date' && tablesOfPart(next)[0] === tableOfItem(item)
    if (!limit && item.type === 'table' && item.plural && isNarrowed)
      return [{ type: 'mention', table: item.table, lead }]
    const ranks = isScale(column, bench.vocabulary)
    const measured = outputs.some(
      (each) => measureIn(each) ?? [columnIn(each)].some((shown) => shown && isAdditive(shown, bench)),
    )
    if (!measureIn(item) && (measured ? !(limit && ranks) : !limit && !ranks)) {
      const isLabel = column && profileOf(tableOfItem(subject), bench.vocabulary).label.includes(column)
      // "Weight by carrier" is no list of weights in the order of their carriers.
      const [figure] = outputs.map(columnIn)
      if (!measured && figure && outputs.map(columnIn).every((each) => each && isQuantity(each, bench.vocabulary))) {
        const isOwn = (isLabel || item.type === 'table') && determines(tableOfItem(item), figure.table, bench)
        return isOwn
          ? [{ type: 'group', item, lead }]
          : misfit(`Say whether the total or the average ${nameOf(figure)} is meant.`)
      }
      return [
        (measured || subject.type === 'table') && !isLabel
          ? { type: 'group', item, lead }
          : { type: 'order', by: item, lead },
      ]
    }
    const by =
      item.type === 'table' ? countOf(item.table) : column ? summarized(column, subject, bench) : item.expression
    const direction = limit?.direction ?? (isMeasure(by) || ranks ? 'desc' : 'asc')
    const order: Part = { type: 'order', by: itemOf(by), direction, lead }
    return owner ? [order] : [{ type: 'output', item: itemOf(by), lead }, order]
  })
}

/** Groups need a measure: "orders per month" counts them, and "quantity per product" adds it up. */
function measureGroups(parts: Part[], bench: Workbench): Part[] {
  const [group] = partsOf(parts, 'group')
  const outputs = partsOf(parts, 'output')
  const measured =
    outputs.some(({ item }) => measureIn(item)) ||
    parts.some((part) => part.type === 'extreme' || (part.type === 'filter' && testsMeasure(part.condition)))
  if (!group || measured) return parts
  return parts.map((part) => {
    if (part.type !== 'output') return part
    const column = columnIn(part.item)
    if (column && isAdditive(column, bench)) return { ...part, item: itemOf(summarized(column, group.item, bench)) }
    const isCounted =
      part.item.type === 'table' && outputs.length === 1 && !part.item.whole && !leads(part, 'which', 'who')
    return isCounted && tableOfItem(part.item) !== namedTable(group)
      ? { ...part, item: itemOf(countOf(tableOfItem(part.item))) }
      : part
  })
}

/** "How many seats does each venue have" adds nothing up, where seats are a column of the venues. */
function unsumOwn(parts: Part[], { vocabulary }: Workbench): Part[] {
  const [group, other] = partsOf(parts, 'group')
  const [output, otherOutput] = partsOf(parts, 'output')
  const measure = output && measureIn(output.item)
  if (!group || group !== parts.at(-1) || other || otherOutput || measure?.type !== 'aggregate' || measure.fn !== 'sum')
    return parts
  if (measure.of.type !== 'column' || namedTable(group) !== tableOf(measure)) return parts
  if (profileOf(tableOf(measure), vocabulary).label.length === 0) return parts
  const shown: Part[] = [
    { type: 'output', item: group.item, lead: ['what'] },
    { type: 'output', item: itemOf(measure.of), lead: ['and'] },
  ]
  return [...shown, ...parts.filter((part) => part !== group && part !== output)]
}

/** Hardly two rows share an instant, so "by date" means by day. */
function groupByDays(parts: Part[]): Part[] {
  return parts.map((part) => {
    const column = part.type === 'group' ? columnIn(part.item) : undefined
    const isShown = partsOf(parts, 'output').some(({ item }) => columnIn(item) === column)
    return column && isDate(column) && column.kind !== 'date' && !isShown
      ? { type: 'group', item: itemOf({ type: 'period', column, unit: 'day' }), lead: part.lead }
      : part
  })
}

/** A manager is an employee who has employees. */
function nameOriginals(parts: Part[], { router }: Workbench): Part[] {
  const tables = parts.flatMap(tablesOfPart)
  const missing = new Set(
    tables.flatMap((table) => router.graph.copies.get(table) ?? []).filter((table) => !tables.includes(table)),
  )
  return [...parts, ...[...missing].map((table): Part => ({ type: 'mention', table, lead: ['stop', 'have'] }))]
}
