import type { Table } from '../../../../shared/schema/schema.ts'
import { assumption } from '../link/mention.ts'
import { columnTested, tablesIn } from '../query/inspect.ts'
import { misfit } from '../query/misfit.ts'
import { plan, related } from '../query/plan.ts'
import { columnExpression, combine, selectFrom, type Condition, type Literal } from '../query/query.ts'
import { nameOf } from '../query/wording.ts'
import type { Column } from '../schema/columns.ts'
import { determines, type Workbench } from './workbench.ts'

export interface Subject {
  table: Table
  /** When the question is about a column's values and not about rows: "countries with no customers over 60". */
  column?: Column
}

type End = [value: number | string, included: boolean] | undefined

/** The values of a column that a condition lets through, where they are one stretch. */
function stretchOf(condition: Condition): { low: End; high: End } | undefined {
  const end = ({ type, value }: Literal, included: boolean): End => [
    type === 'number' ? Number(value) : String(value),
    included,
  ]
  if (condition.type === 'between') return { low: end(condition.low, true), high: end(condition.high, true) }
  if (condition.type === 'during') {
    return {
      low: condition.from ? [condition.from, true] : undefined,
      high: condition.until ? [condition.until, false] : undefined,
    }
  }
  if (condition.type === 'oneOf' && condition.anyCase && condition.values[0])
    return { low: end(condition.values[0], true), high: end(condition.values[0], true) }
  if (condition.type !== 'compare' || !('value' in condition.right) || condition.operator === '<>') return undefined
  const { operator } = condition
  const at = end(condition.right, operator.endsWith('='))
  return { low: operator.startsWith('<') ? undefined : at, high: operator.startsWith('>') ? undefined : at }
}

/** Whether no row can meet both. */
export function conflicts(a: Condition, b: Condition): boolean {
  if (a.type === 'weekdays' && b.type === 'weekdays')
    return a.column === b.column && !a.days.some((day) => b.days.includes(day))
  const [first, second] = [stretchOf(a), stretchOf(b)]
  const below = (high: End, low: End) =>
    !!high && !!low && (high[0] < low[0] || (high[0] === low[0] && !(high[1] && low[1])))
  return (
    !!first &&
    !!second &&
    columnTested(a) === columnTested(b) &&
    (below(first.high, second.low) || below(second.high, first.low))
  )
}

/**
 * No row is "in France and Spain". Where the subject has many such rows it must have one of each; where it has only one,
 * people mean "or".
 */
export function settleConflicts(where: Condition[], subject: Subject, both: boolean, bench: Workbench): Condition[] {
  const all = where.flatMap((each) => (each.type === 'and' ? each.conditions : [each]))
  const rivals = all.filter((each) => all.some((other) => conflicts(each, other)))
  const tested = all.map(columnTested)
  const isNullTest = (each: Condition) => (each.type === 'not' ? each.condition : each).type === 'missing'
  if (
    all.some((each, index) => isNullTest(each) && tested.some((other, at) => at !== index && other === tested[index]))
  ) {
    misfit('It is not clear what is asked of a column that is named twice.')
  }
  const [column, otherColumn] = new Set(rivals.map(columnTested))
  if (!column) return all
  if (otherColumn) return misfit('Several of the conditions contradict each other.')
  const others = all.filter((each) => !rivals.includes(each))

  if (!determines(subject.table, column.table, bench)) {
    const isShared = (each: Condition) => tablesIn(each).every((table) => table === column.table)
    const each = rivals.map((rival) => related(subject.table, [], [rival, ...others.filter(isShared)], bench.router))
    return [...others.filter((other) => !isShared(other)), ...each]
  }
  const key = subject.column
  if (
    key &&
    key !== column &&
    (both || rivals.some((each) => stretchOf(each)?.low?.[0] !== stretchOf(each)?.high?.[0]))
  ) {
    const having = (rival: Condition) =>
      plan({ ...selectFrom(key.table, [columnExpression(key)], [rival, ...others]), tables: [] }, bench.router)
    return rivals.map((rival) => ({ type: 'in', columns: [key], query: having(rival) }))
  }
  const isOneList = where.some(
    (each) => each.type === 'and' && rivals.every((rival) => each.conditions.includes(rival)),
  )
  if (both || !isOneList || rivals.some((each) => each.type === 'compare' && each.operator !== '='))
    return misfit(`No ${nameOf(column)} can meet all of these conditions.`)
  bench.notes.push(assumption(`A row has only one ${nameOf(column)}, so took "and" to mean "or".`))
  return [...others, combine('or', rivals)]
}
