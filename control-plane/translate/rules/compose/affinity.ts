import type { Table } from '../../../../shared/schema/schema.ts'
import { isMeasure, sameExpression, tableOf, testsMeasure } from '../query/inspect.ts'
import { misfit } from '../query/misfit.ts'
import { manyOf, nameOf } from '../query/wording.ts'
import { leads, measureIn, measuresOf, namedTable, partsOf, tablesOfPart, type Part } from './parts.ts'
import { determines, isRowName, type Workbench } from './workbench.ts'

const costs = { notOwners: 0.7, notNearest: 0.3, unshownSort: 0.3, idleMention: 0.4 }

/** What a reading costs for taking columns from other tables than those that their words stand next to. */
export function affinityCost(parts: Part[], bench: Workbench): number {
  return parts.reduce((sum, part, index) => sum + costOf(part, parts.slice(0, index), parts.slice(index + 1), bench), 0)
}

function costOf(part: Part, before: Part[], after: Part[], bench: Workbench): number {
  const [table] = tablesOfPart(part)
  const unless = (owner: Table | undefined, cost: number) => (owner && owner !== table ? cost : 0)
  const previous = before.at(-1)
  const counted = (each: Part) => each.type === 'output' && measureIn(each.item)?.type === 'count'
  const nearest = before
    .map((each) => namedTable(each) ?? (counted(each) ? tablesOfPart(each)[0] : undefined))
    .findLast(Boolean)

  switch (part.type) {
    case 'output': {
      if (part.item.type === 'table' || counted(part)) return 0
      if (previous?.type === 'mention' && part.lead.length === 0) return unless(previous.table, costs.notOwners)
      const next = after.find((each) => !['output', 'limit', 'extreme'].includes(each.type))
      const owner =
        next && (leads(next, 'of', 'in') || next.type === 'group' || next.lead.length === 0)
          ? namedTable(next)
          : undefined
      if (owner && table && !measureIn(part.item)) {
        const { expression } = part.item
        const isLabel = expression.type === 'column' && isRowName(expression.column, bench)
        if (isLabel && next && leads(next, 'of') && !determines(owner, table, bench))
          misfit(`The ${manyOf(owner)} have no ${nameOf(expression.column)}.`)
        return unless(owner, costs.notOwners)
      }
      return unless(owner ?? before.map(namedTable).find(Boolean), costs.notNearest)
    }
    case 'filter': {
      // In "top customers by revenue this year", the year is that of the revenue.
      const measured =
        part.implied === 'date' && !leads(part, 'verb', 'that', 'who', 'which')
          ? [...before, ...after].flatMap(measuresOf).map(tableOf)[0]
          : undefined
      if (measured && table && previous?.type !== 'mention')
        return table === measured ? 0 : determines(measured, table, bench) ? costs.notNearest + 0.1 : costs.notOwners
      return part.attached || testsMeasure(part.condition) ? 0 : unless(nearest, costs.notNearest)
    }
    case 'extreme': {
      const [next] = after
      const noun = next?.lead.length === 0 ? namedTable(next) : undefined
      return part.by && isMeasure(part.by)
        ? 0
        : noun
          ? unless(noun, costs.notOwners)
          : unless(nearest, costs.notNearest)
    }
    case 'order': {
      const { by } = part
      const shown = partsOf(before, 'output').some(
        ({ item }) => item.type === 'value' && by?.type === 'value' && sameExpression(item.expression, by.expression),
      )
      return !by || shown ? 0 : costs.unshownSort + (measureIn(by) ? 0 : unless(nearest, costs.notNearest))
    }
    case 'group':
    case 'by':
      return part.item.type === 'table' || measureIn(part.item)
        ? 0
        : unless(before.flatMap(tablesOfPart)[0], costs.notNearest)
    case 'mention':
      return part.lead.length === 0 && previous && previous.type !== 'extreme' && previous.type !== 'limit'
        ? costs.idleMention
        : 0
    default:
      return 0
  }
}
