import type { Table } from '../../../../shared/schema/schema.ts'
import { isMeasure, sameExpression, tableOf } from '../query/inspect.ts'
import { misfit } from '../query/misfit.ts'
import type { Expression } from '../query/query.ts'
import { anchorOf, keyOf, outputOf, type Build } from './anchors.ts'
import { columnIn, measureIn, namedTable, partsOf, tableOfItem, tablesOfPart, type Part } from './parts.ts'
import { determines, type Workbench } from './workbench.ts'

/** Turns a ranking into a condition when the question asks about other rows: "orders of the oldest customer". */
export function nestRanking(parts: Part[], build: Build, bench: Workbench): Part[] {
  const extreme = partsOf(parts, 'extreme').at(-1)
  if (!extreme?.by) return parts
  const { by } = extreme
  const next = parts[parts.indexOf(extreme) + 1]
  /** In "customers in the most common country", values are ranked and not rows. */
  const value = next?.type === 'group' && next.counted ? columnIn(next.item) : undefined
  const anchor = value ? undefined : (anchorOf(parts, extreme, by, bench) ?? (isMeasure(by) ? undefined : tableOf(by)))
  const within = partsOf(parts, 'limit')[0]?.within
  const ranked = parts.filter((part) => part.type !== 'output' || part.item !== within)
  if (!value && partsOf(parts, 'extreme').length === 1 && showsOnlyRanked(ranked, by, anchor, bench)) return parts
  if (within) misfit('A top list for each group can show only the rows that it ranks.')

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
