import type { Table } from '../../../../shared/schema/schema.ts'
import { isCertain, type Step } from '../schema/graph.ts'
import { countOnce } from './fan-out.ts'
import { isMeasure, tableOf, tablesIn } from './inspect.ts'
import { misfit } from './misfit.ts'
import {
  columnExpression,
  combine,
  not,
  selectFrom,
  type Condition,
  type Expression,
  type Join,
  type Query,
} from './query.ts'
import { expressionsIn, withoutKeyJoins } from './rewrite.ts'
import { connect, type Router } from './router.ts'
import { beyond, leadingFrom, pathTo } from './tree.ts'

/** A query before its joins are known. */
export interface Request extends Omit<Query, 'from' | 'joins'> {
  /** Tables that must have a related row, in the order in which the question has them. */
  tables: Table[]
}

/**
 * Joins the tables that are shown, grouped or sorted by. A table that only filters and could repeat rows becomes a
 * subquery instead, so that it inflates no sum.
 */
export function plan({ tables, ...request }: Request, router: Router): Query {
  const shown = expressionsIn(request)
  const filtered = request.where.flatMap(tablesIn)
  const from = grainOf(shown)
  const steps = leadingFrom(from, connect([...new Set([...tables, ...shown.map(tableOf), ...filtered])], router))

  const compared = request.where
    .filter(({ type }) => type === 'compare')
    .map(tablesIn)
    .filter(({ length }) => length > 1)
  const needed = new Set([...shown.map(tableOf), ...compared.flat()].flatMap((table) => pathTo(table, steps)))
  const simplyFiltered = request.where
    .map(tablesIn)
    .filter(({ length }) => length === 1)
    .flat()
  for (const path of simplyFiltered.map((table) => pathTo(table, steps))) {
    if (path.every((step) => needed.has(step) || !step.many)) for (const step of path) needed.add(step)
  }
  const joined = steps.filter((step) => needed.has(step))
  const keepsUnmatched = (step: Step): boolean =>
    step.up &&
    [step, ...beyond(step, steps)].every((each) => each.up && !filtered.includes(each.to)) &&
    pathTo(step.to, steps).some((each) => each.up && each.key.some(({ nullable }) => nullable)) &&
    shown.some((each) => tableOf(each) === from && !isMeasure(each))

  const where = restrict([from, ...joined.map(({ to }) => to)], steps, request.where, tables)
  const joins = joined.map((step): Join => ({ table: step.to, on: step.on, optional: keepsUnmatched(step) }))
  return countOnce(...withoutKeyJoins({ ...request, from, joins, where }, joined))
}

/** The table whose rows are added up, or else counted, or else shown first. */
function grainOf(shown: Expression[]): Table {
  const adds = (each: Expression) =>
    each.type === 'metric' || (each.type === 'aggregate' && ['sum', 'avg', 'median'].includes(each.fn))
  const first = shown.find(adds) ?? shown.find(({ type }) => type === 'count') ?? shown.find(isMeasure) ?? shown[0]
  return first ? tableOf(first) : misfit('The question does not say what to show.')
}

/** Conditions on `anchor` alone that hold when it has related rows in `tables` that meet `where`. */
export function related(anchor: Table, tables: Table[], where: Condition[], router: Router): Condition {
  const steps = leadingFrom(anchor, connect([...new Set([anchor, ...tables, ...where.flatMap(tablesIn)])], router))
  const conditions = restrict([anchor], steps, where, tables)
  const [first] = steps
  // A key that cannot be null always has its row, and the question may still be asking.
  if (conditions.length === 0)
    return first ? semiJoin(first, steps, []) : misfit('A table cannot be related to itself.')
  return combine('and', conditions)
}

/** Turns what is asked of tables outside `present` into a subquery for each branch of the tree. */
function restrict(present: Table[], steps: Step[], where: Condition[], required: Table[]): Condition[] {
  const branchOf = (table: Table) => pathTo(table, steps).find(({ to }) => !present.includes(to))
  const branchesOf = (condition: Condition) => [...new Set(tablesIn(condition).map(branchOf))]
  const spread = (condition: Condition): Condition => {
    if (condition.type === 'not' && 'conditions' in condition.condition) return not(spread(condition.condition))
    if (!('conditions' in condition))
      return misfit('The condition compares tables that cannot be joined without repeating rows.')
    return combine(
      condition.type,
      condition.conditions.flatMap((each) => restrict(present, steps, [each], [])),
    )
  }

  const inner = new Map<Step, Condition[]>()
  const outer = where.flatMap((condition) => {
    const [branch, ...others] = branchesOf(condition)
    if (others.length > 0) return [spread(condition)]
    if (branch) inner.set(branch, [...(inner.get(branch) ?? []), condition])
    return branch ? [] : [condition]
  })
  for (const table of required) {
    const branch = branchOf(table)
    const certain = pathTo(table, steps).every((step) => present.includes(step.to) || isCertain(step))
    const implied = outer.some(
      (each) =>
        each.type === 'in' &&
        each.query.from === branch?.to &&
        [branch.to, ...each.query.joins.map((join) => join.table)].includes(table),
    )
    if (branch && !certain && !implied && !inner.has(branch)) inner.set(branch, [])
  }
  const subqueries = [...inner].map(([branch, conditions]) => {
    const wanted = [...required, ...conditions.flatMap(tablesIn)].flatMap((table) => pathTo(table, steps))
    return semiJoin(
      branch,
      steps.filter((step) => wanted.includes(step)),
      conditions,
    )
  })
  return [...outer, ...subqueries]
}

function semiJoin(branch: Step, steps: Step[], where: Condition[]): Condition {
  const query = selectFrom(
    branch.to,
    branch.on.map(([, column]) => columnExpression(column)),
    where,
  )
  const joins = beyond(branch, steps).map(({ to, on }) => ({ table: to, on }))
  return { type: 'in', columns: branch.on.map(([column]) => column), query: { ...query, joins } }
}
