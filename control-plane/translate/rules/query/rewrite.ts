import type { Column } from '../schema/columns.ts'
import type { Step } from '../schema/graph.ts'
import { subjectsOf, tableOf, tablesIn, uniqueExpressions } from './inspect.ts'
import { columnExpression, whereKnown, type Condition, type Expression, type Query } from './query.ts'

/** The query with a change made to each expression that it shows, groups, tests for groups or sorts by. */
export function rewrite(query: Query, change: (expression: Expression) => Expression): Query {
  const inCondition = (condition: Condition): Condition => {
    if ('conditions' in condition) return { ...condition, conditions: condition.conditions.map(inCondition) }
    if (condition.type === 'not') return { ...condition, condition: inCondition(condition.condition) }
    return 'left' in condition ? { ...condition, left: change(condition.left) } : condition
  }
  return {
    ...query,
    select: uniqueExpressions(query.select.map(change)),
    groupBy: uniqueExpressions(query.groupBy.map(change)),
    limitPer: query.limitPer?.map(change),
    having: query.having.map(inCondition),
    orderBy: query.orderBy.map((sort) => ({ ...sort, by: change(sort.by) })),
  }
}

export function expressionsIn({
  select,
  groupBy,
  orderBy,
  having,
  limitPer = [],
}: Pick<Query, 'select' | 'groupBy' | 'orderBy' | 'having' | 'limitPer'>): Expression[] {
  return [...select, ...groupBy, ...limitPer, ...orderBy.map(({ by }) => by), ...having.flatMap(subjectsOf)]
}

/** Drops each join that only fetches the key it joins on, which the referring table has already. */
export function withoutKeyJoins(query: Query, steps: Step[]): [Query, Step[]] {
  const isIdle = ({ to, on, up }: Step) => {
    const isKey = (each: Expression) => each.type === 'column' && on.some(([, far]) => far === each.column)
    const uses = expressionsIn(query).filter((each) => tableOf(each) === to)
    return (
      up &&
      uses.length > 0 &&
      uses.every(isKey) &&
      !steps.some(({ from }) => from === to) &&
      !query.where.flatMap(tablesIn).includes(to)
    )
  }
  const idle = steps.find(isIdle)
  if (!idle) return [query, steps]
  const near = (each: Expression) => idle.on.find(([, far]) => each.type === 'column' && far === each.column)?.[0]
  const shorter = rewrite(query, (each) => columnExpressionOr(near(each), each))
  // The join also left out the rows that refer to nothing.
  const isOptional = query.joins.some(({ table, optional }) => table === idle.to && optional)
  const present = isOptional ? [] : whereKnown(idle.key)
  const joins = query.joins.filter(({ table }) => table !== idle.to)
  return withoutKeyJoins(
    { ...shorter, joins, where: [...query.where, ...present] },
    steps.filter((step) => step !== idle),
  )
}

const columnExpressionOr = (column: Column | undefined, otherwise: Expression) =>
  column ? columnExpression(column) : otherwise
