import type { Expression } from '../query/query.ts'
import { isDate } from '../schema/columns.ts'
import { implied, oneOf, sense, seq, word } from './combinators.ts'
import { unit } from './dates.ts'
import { column } from './nouns.ts'

export const period = oneOf<Expression>(
  seq([unit, implied('date')], ([unit, column]) => (isDate(column) ? { type: 'period', column, unit } : undefined)),
  seq([unit, word('of'), column], ([unit, , column]) =>
    isDate(column) ? { type: 'period', column, unit } : undefined,
  ),
  seq([column, unit], ([column, unit]) => (isDate(column) ? { type: 'period', column, unit } : undefined)),
)

/** "Monthly". */
export const everyPeriod = seq([sense('unit'), implied('date')], ([{ unit, every }, column]): Expression | undefined =>
  every && isDate(column) ? { type: 'period', column, unit } : undefined,
)
