import type { Table } from '../../../../shared/schema/schema.ts'
import { splitName } from '../language/words.ts'
import { columnTested, isMeasure, sameExpression, tableOf, testsMeasure } from '../query/inspect.ts'
import { misfit } from '../query/misfit.ts'
import { manyOf, nameOf } from '../query/wording.ts'
import { columnsOf, isDate, type Column } from '../schema/columns.ts'
import { hasMark, isQuantity, isRowName } from '../schema/profile.ts'
import { routesBetween } from '../schema/routes.ts'
import {
  columnIn,
  isCount,
  lastSpoken,
  leads,
  measureIn,
  measuresOf,
  namedTable,
  partsOf,
  spokenOf,
  tableOfItem,
  tablesOfPart,
  type Part,
  type PartOf,
} from './parts.ts'
import { determines, isSameThing, type Workbench } from './workbench.ts'

const costs = { notOwners: 0.7, notNearest: 0.3, unshownSort: 0.3, idleMention: 0.4, remote: 0.25, otherDate: 1.2 }

/** A part, with those around it. */
interface Place {
  before: Part[]
  after: Part[]
  table?: Table
}

/** What a reading costs for taking columns from other tables than those that their words stand next to. */
export function affinityCost(parts: Part[], bench: Workbench): number {
  return parts
    .map((part, index) => {
      const place = { before: parts.slice(0, index), after: parts.slice(index + 1), table: tablesOfPart(part)[0] }
      return costOf(part, place, bench) + otherDateCost(part, place)
    })
    .reduce((sum, cost) => sum + cost, 0)
}

const unless = (owner: Table | undefined, { table }: Place, cost: number) => (owner && owner !== table ? cost : 0)

const nearestCost = (place: Place) => unless(lastSpoken(place.before), place, costs.notNearest)

function costOf(part: Part, place: Place, bench: Workbench): number {
  const { before, after } = place
  switch (part.type) {
    case 'output':
      return part.item.type === 'table' || isCount(part) ? 0 : outputCost(part, place, bench)
    case 'filter':
      return part.attached || testsMeasure(part.condition)
        ? 0
        : (eventCost(part, place, bench) ??
            (datesAll(part, place) ? periodCost(place, bench) : undefined) ??
            roleCost(part, place, bench) ??
            nearestCost(place) + remoteCost(place, bench))
    case 'extreme': {
      if (part.adjective) checkAdjective(part, place, bench)
      const noun = after[0]?.lead.length === 0 ? namedTable(after[0]) : undefined
      return part.by && isMeasure(part.by) ? 0 : noun ? unless(noun, place, costs.notOwners) : nearestCost(place)
    }
    case 'order': {
      const { by } = part
      const shown = partsOf(before, 'output').some(
        ({ item }) => item.type === 'value' && by?.type === 'value' && sameExpression(item.expression, by.expression),
      )
      return !by || shown ? 0 : costs.unshownSort + (measureIn(by) ? 0 : nearestCost(place))
    }
    case 'group':
    case 'by': {
      if (part.item.type === 'table' || measureIn(part.item)) return 0
      const isPeriod = part.item.expression.type === 'period'
      return (
        (isPeriod ? periodCost(place, bench) : undefined) ??
        unless(before.flatMap(tablesOfPart)[0], place, costs.notNearest)
      )
    }
    case 'mention':
      return mentionCost(part, place, bench)
    default:
      return 0
  }
}

/** What is shown belongs to the table in "…'s" before it or "of …" after it, or else to the one that the question began with. */
function outputCost(part: PartOf<'output'>, place: Place, bench: Workbench): number {
  const { before, after, table } = place
  const previous = before.at(-1)
  if (previous?.type === 'mention' && part.lead.length === 0) return unless(previous.table, place, costs.notOwners)
  const next = after.find((each) => !['output', 'limit', 'extreme'].includes(each.type))
  const owner =
    next && (leads(next, 'of', 'in') || next.type === 'group' || next.lead.length === 0) ? namedTable(next) : undefined
  const column = columnIn(part.item)
  const first = before.map(namedTable).find(Boolean)
  const claimant = next && owner && leads(next, 'of') ? owner : (first ?? after.map(namedTable).find(Boolean))
  const isNamed = [...before, ...after].some((each) => spokenOf(each) === table)
  // In "which countries have orders", the column is what the question is about.
  const isSubject = before.length === 0 && !owner
  if (column && !isSubject && claimant && (!isNamed || claimant === owner) && isForeign(column, claimant, bench))
    misfit(`The ${manyOf(claimant)} have no ${nameOf(column)}.`)
  return owner && column ? unless(owner, place, costs.notOwners) : unless(owner ?? first, place, costs.notNearest)
}

/** Whether a column cannot be "of" a table: it is too far away, or is what other rows go by. */
function isForeign(column: Column, owner: Table, bench: Workbench): boolean {
  if (column.table === owner || determines(owner, column.table, bench)) return false
  const steps = routesBetween(bench.router.graph, owner, column.table)[0]?.steps.length ?? 0
  return (
    steps > (isQuantity(column, bench.vocabulary) ? 2 : 1) ||
    (isRowName(column, bench.vocabulary) && splitName(column.field.name).length === 1)
  )
}

/** "The largest city" is not the one in the largest country. */
function checkAdjective({ by }: PartOf<'extreme'>, { before, after }: Place, bench: Workbench): void {
  const next = after.find(({ type }) => type !== 'limit')
  const noun = next?.lead.length === 0 ? tablesOfPart(next)[0] : lastSpoken(before)
  if (by?.type !== 'column' || !noun || noun === by.column.table) return
  // Things are rated and priced in other tables than their own.
  if (hasMark(by.column, 'rating', bench.vocabulary) || hasMark(by.column, 'price', bench.vocabulary)) return
  if (!isSameThing(noun, by.column.table, bench))
    misfit(`It is not clear what the ${manyOf(noun)} are to be ranked by.`)
}

/** Whether the filter is a time that is said of the whole question, and not within a clause of its own. */
const datesAll = (part: PartOf<'filter'>, { before }: Place) =>
  part.implied === 'date' &&
  !leads(part, 'verb', 'that', 'who', 'which') &&
  before.findLast((each) => each.type !== 'filter' || !each.attached)?.type !== 'mention'

/** The table that is counted or added up, though that is not said in "visits per doctor" or "top doctors by visits". */
function measuredIn(parts: Part[]): Table | undefined {
  const [measure] = parts.flatMap(measuresOf)
  if (measure) return tableOf(measure)
  const [by] = partsOf(parts, 'by')
  const [output] = partsOf(parts, 'output')
  if (by && parts.some(({ type }) => type === 'limit')) return tableOfItem(by.item)
  return output && (by || parts.some(({ type }) => type === 'group')) ? tableOfItem(output.item) : undefined
}

/** The date that a part tests, or takes a period of. */
function dateIn(part: Part): Column | undefined {
  const shown = 'item' in part && part.item.type === 'value' ? part.item.expression : undefined
  const ofPeriod = shown?.type === 'period' ? shown.column : undefined
  const column = part.type === 'filter' ? columnTested(part.condition) : ofPeriod
  return column && isDate(column) ? column : undefined
}

/** In "delivered on Monday last week, by day", all three are of the delivery. So is "but not in May". */
function otherDateCost(part: Part, { before }: Place): number {
  const own = part.type === 'filter' && !part.implied ? undefined : dateIn(part)
  const named = before.flatMap((each) =>
    each.type === 'filter' && (each.had || each.attached) ? [] : (dateIn(each) ?? []),
  )
  const continues = part.type === 'filter' && leads(part, 'and', 'but', 'or') && before.slice(-1).some(dateIn)
  const last = named.findLast(({ table }) => own && (continues || table === own.table))
  return last && last !== own ? costs.otherDate : 0
}

/** In "staff on vacation in July", the time is that of the vacation, of which each has many. */
function eventCost(part: PartOf<'filter'>, { before, table }: Place, bench: Workbench): number | undefined {
  const previous = before.at(-1)
  const [events] = previous?.type === 'filter' && !previous.attached ? tablesOfPart(previous) : []
  const owner = lastSpoken(before)
  const isOfEvents = events && owner && !determines(owner, events, bench) && columnsOf(events).some(isDate)
  if (part.implied !== 'date' || !isOfEvents || leads(part, 'and', 'or', 'but', 'that', 'who')) return undefined
  return table === events ? 0 : costs.notOwners
}

/** In "top customers by revenue this year" or "each month", the time is that of the revenue. */
function periodCost({ before, after, table }: Place, bench: Workbench): number | undefined {
  const measured = measuredIn([...before, ...after])
  if (!measured || !table) return undefined
  const isUndated = !columnsOf(measured).some(isDate)
  return table === measured
    ? 0
    : determines(measured, table, bench)
      ? isUndated
        ? 0
        : costs.notNearest
      : costs.notOwners
}

/** In "albums by X", X is sooner the album's one artist than something of one of its many tracks, which nobody named. */
function remoteCost({ before, after, table }: Place, bench: Workbench): number {
  const named = [...before, ...after].flatMap((part) => spokenOf(part) ?? [])
  return table && named.length > 0 && !named.some((each) => determines(each, table, bench)) ? costs.remote : 0
}

/** In "the manager of Ada", Ada is not the manager. */
function roleCost(part: Part, place: Place, { router }: Workbench): number | undefined {
  const role = lastSpoken(place.before)
  const original = role && router.graph.copies.get(role)
  return original && leads(part, 'of') ? unless(original, place, costs.notOwners) : undefined
}

/** A table that follows another with nothing between is more often the end of its name, or says what kind it is. */
function mentionCost(part: PartOf<'mention'>, { before, after }: Place, bench: Workbench): number {
  const previous = before.at(-1)
  const owner = previous && spokenOf(previous)
  const isBare = !after.some(({ type }) => type !== 'order') && part.lead.every((role) => role === 'of')
  // "Heads of departments" may be all heads, or only those that have one.
  if (
    owner &&
    isBare &&
    part.lead.length > 0 &&
    !determines(owner, part.table, bench) &&
    !determines(part.table, owner, bench)
  ) {
    misfit(`It is not clear whether only the ${manyOf(owner)} that have ${manyOf(part.table)} are meant.`)
  }
  if (part.lead.length > 0 || !previous || previous.type === 'extreme' || previous.type === 'limit') return 0
  return previous.type === 'group' ? 2 * costs.idleMention : costs.idleMention
}
