import type { Table } from '../../../../shared/schema/schema.ts'
import { columnsNamed, columnsOf, type Column } from '../schema/columns.ts'
import type { Step } from '../schema/graph.ts'
import { columnsIn, isMeasure, tableOf, tablesIn } from './inspect.ts'
import { misfit } from './misfit.ts'
import { columnExpression, selectFrom, type Condition, type Expression, type Query } from './query.ts'
import { expressionsIn, rewrite } from './rewrite.ts'
import { beyond, leadingFrom } from './tree.ts'
import { describeExpression } from './wording.ts'

/** Sees to it that no measure takes a row twice because a join repeats it. */
export function countOnce(query: Query, steps: Step[]): Query {
  const measures = expressionsIn(query).filter(isMeasure)
  const isRepeated = (measure: Expression) => leadingFrom(tableOf(measure), steps).some(({ many }) => many)
  const keyed = (measure: Expression): Expression => {
    if (measure.type !== 'count' || !isRepeated(measure)) return measure
    const [key, ...others] = columnsNamed(measure.table, measure.table.primaryKey ?? [])
    return key && others.length === 0 ? { ...measure, key } : measure
  }
  const inflated = measures.map(keyed).find((measure) => isRepeated(measure) && mindsRepeats(measure))
  if (!inflated) return rewrite(query, keyed)
  if (measures.some((measure) => tableOf(measure) !== query.from)) {
    return misfit(
      `The ${describeExpression(inflated)} would be inflated by the other figures' rows. Ask for it on its own.`,
    )
  }
  const isFirstToRepeat = (step: Step) =>
    step.many && !steps.some((each) => each.many && beyond(each, steps).includes(step))
  return steps.filter(isFirstToRepeat).reduce((result, step) => collapse(result, step, beyond(step, steps)), query)
}

function mindsRepeats(measure: Expression): boolean {
  if (measure.type === 'count') return !measure.key
  return measure.type !== 'aggregate' || ['sum', 'avg', 'median'].includes(measure.fn)
}

/** Replaces a branch of joins with its different rows, in just the columns that the query groups by. */
function collapse(query: Query, branch: Step, rest: Step[]): Query {
  const tables = [branch, ...rest].map(({ to }) => to)
  const isInside = (condition: Condition) => tablesIn(condition).some((table) => tables.includes(table))
  if (query.where.some((each) => isInside(each) && tablesIn(each).some((table) => !tables.includes(table)))) {
    return misfit('The condition spans tables that cannot be joined without repeating rows.')
  }
  const grouped = query.groupBy.filter((each) => tables.includes(tableOf(each)))
  const inside = [...new Set([...branch.on.map(([, column]) => column), ...grouped.flatMap(columnsIn)])]
  const source: Query = {
    ...selectFrom(branch.to, inside.map(columnExpression), query.where.filter(isInside)),
    distinct: true,
    joins: query.joins.filter(({ table }) => table !== branch.to && tables.includes(table)),
  }
  const names = inside.map(({ field }) => field.name)
  const table: Table = {
    name: (tables.at(-1) ?? branch.to).name,
    typing: 'strict',
    fields: inside.map(({ field }, index) => ({
      ...field,
      name: names.indexOf(field.name) === index ? field.name : `${field.name}_${index}`,
    })),
  }
  const outside = (column: Column) => columnsOf(table)[inside.indexOf(column)] ?? column
  const join = { table, source, on: branch.on.map(([near, far]): [Column, Column] => [near, outside(far)]) }
  return {
    ...rewrite(query, (each) => ('column' in each ? { ...each, column: outside(each.column) } : each)),
    joins: [...query.joins.filter((each) => !tables.includes(each.table)), join],
    where: query.where.filter((each) => !isInside(each)),
  }
}
