import type { Cycle, Unit } from '../language/calendar.ts'
import type { Expression } from '../query/query.ts'
import { isDate, type Column } from '../schema/columns.ts'
import { either, implied, map, oneOf, sense, seq, word } from './combinators.ts'
import { unit } from './dates.ts'
import { column } from './nouns.ts'

export const unitOrCycle = either<Unit | Cycle>(
  unit,
  map(sense('cycle'), ({ cycle }) => cycle),
)

/** Absent when the column has no such thing. */
export function periodOf(column: Column, unit: Unit | Cycle): Expression | undefined {
  return isDate(column) && !(unit === 'hour' && column.kind === 'date') ? { type: 'period', column, unit } : undefined
}

export const period = oneOf<Expression>(
  seq([unitOrCycle, implied('date')], ([unit, column]) => periodOf(column, unit)),
  seq([unitOrCycle, word('of'), column], ([unit, , column]) => periodOf(column, unit)),
  seq([column, unitOrCycle], ([column, unit]) => periodOf(column, unit)),
)

/** "Monthly". */
export const everyPeriod = seq([sense('unit'), implied('date')], ([{ unit, every }, column]) =>
  every ? periodOf(column, unit) : undefined,
)
