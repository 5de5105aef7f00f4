import type { Table } from '../../../../shared/schema/schema.ts'
import { itemOf } from '../grammar/phrase.ts'
import { isMeasure, sameExpression, tableOf } from '../query/inspect.ts'
import { misfit } from '../query/misfit.ts'
import { columnExpression, type Expression } from '../query/query.ts'
import { stepsFrom } from '../schema/graph.ts'
import { anchorOf, keyOf, outputOf, type Build } from './anchors.ts'
import { columnIn, measureIn, measuresOf, namedTable, partsOf, tableOfItem, tablesOfPart, type Part } from './parts.ts'
import { determines, type Workbench } from './workbench.ts'

/** Turns a ranking into a condition when the question asks about other rows: "orders of the oldest customer". */
export function nestRanking(parts: Part[], build: Build, bench: Workbench): Part[] {
  const extreme = partsOf(parts, 'extreme').at(-1)
  if (!extreme?.by) return parts
  const { by } = extreme
  const next = parts[parts.indexOf(extreme) + 1]
  /** In "customers in the most common country", values are ranked and not rows. */
  const value = next?.type === 'group' && next.lead.length === 0 ? columnIn(next.item) : undefined
  const anchor = value ? undefined : (anchorOf(parts, extreme, by, bench) ?? (isMeasure(by) ? undefined : tableOf(by)))
  if (!value && partsOf(parts, 'extreme').length === 1 && showsOnlyRanked(parts, by, anchor, bench)) return parts

  const columns = value ? [value] : keyOf(anchor ?? misfit('It is not clear what is to be ranked.'), bench)
  const inside = partsOfRanking(parts, extreme, anchor, bench)
  if (partsOf(inside, 'extreme').length > 1) misfit('Only one highest or lowest can be asked for at a time.')
  const subject: Part[] = anchor ? [{ type: 'mention', table: anchor, lead: [] }] : []
  const rest = inside.filter((part) => !anchor || namedTable(part) !== anchor)
  const query = build([
    ...subject,
    ...columns.map(outputOf),
    ...rest.map((part) => (part === extreme ? { ...part, lead: [] } : part)),
  ])

  const condition: Part = { type: 'filter', condition: { type: 'in', columns, query }, lead: [] }
  const isUsedUp = (part: Part) => inside.includes(part) || (value && part === next)
  return parts.flatMap((part) => (part === extreme ? [condition] : isUsedUp(part) ? [] : [part]))
}

/** Whether all that is shown is of the ranked rows themselves, so that sorting and a limit will do. */
function showsOnlyRanked(parts: Part[], by: Expression, anchor: Table | undefined, bench: Workbench): boolean {
  const outputs = partsOf(parts, 'output').map(({ item }) => item)
  const isGrouped = parts.some(({ type }) => type === 'group') || (isMeasure(by) && !outputs.every(measureIn))
  return outputs.every((item) => {
    const [measure, table] = [measureIn(item), tableOfItem(item)]
    if (measure) return isGrouped || sameExpression(measure, by)
    return !anchor || determines(anchor, table, bench) || (!isMeasure(by) && table === tableOf(by))
  })
}

/** What says which rows compete: all from where they are named, and any condition on them that came earlier. */
function partsOfRanking(parts: Part[], extreme: Part, anchor: Table | undefined, bench: Workbench): Part[] {
  const index = parts.indexOf(extreme)
  const named = parts.findLastIndex((part, at) => at < index && part.type === 'mention' && part.table === anchor)
  const narrows = (part: Part) =>
    part.type === 'filter' && anchor && tablesOfPart(part).every((table) => determines(anchor, table, bench))
  const follows = (part: Part, at: number) =>
    at >= (named < 0 ? index : named) && ['mention', 'filter', 'extreme'].includes(part.type)
  return parts.filter((part, at) => part.type === 'limit' || narrows(part) || follows(part, at))
}

/** Turns "the cheapest product in each category" into: its price is the lowest of its category. */
export function nestBestOfGroups(parts: Part[], build: Build, bench: Workbench): Part[] {
  const [extreme] = partsOf(parts, 'extreme')
  const [group, otherGroup] = partsOf(parts, 'group')
  const isPlain = !parts.some((part) => part.type === 'limit' || measuresOf(part).length > 0)
  if (extreme?.by?.type !== 'column' || !group || otherGroup || !isPlain) return parts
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
