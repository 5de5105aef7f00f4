import type { Condition } from '../query/query.ts'
import { isDate, type Column } from '../schema/columns.ts'
import { costing, later, map, oneOf, optional, sense, seq, word, type Rule } from './combinators.ts'

const weekday = map(sense('weekdays'), ({ days }) => days)

const weekdays: Rule<number[]> = oneOf(
  weekday,
  // "Friday to Monday" goes through the weekend.
  costing(
    -0.3,
    seq([weekday, word('to'), weekday], ([start, , end]) => run(start, end)),
  ),
  seq([word('between'), weekday, word('and'), weekday], ([, start, , end]) => run(start, end)),
  seq(
    [weekday, word('and', 'or', 'comma'), optional(word('and', 'or')), later(() => weekdays)],
    ([first, , , others]) => (others.length < 7 ? [...new Set([...first, ...others])] : undefined),
  ),
)

function run([first = 1]: number[], end: number[]): number[] {
  const length = (((end.at(-1) ?? first) - first + 7) % 7) + 1
  return Array.from({ length }, (_, offset) => ((first - 1 + offset) % 7) + 1)
}

/** Within this, a time less some seconds is one that every engine can hold. */
const mostSeconds = 1e9

/** When something is, where that is no stretch of whole days: "Mondays", "the last 2 hours". */
export const time = oneOf<(column: Column) => Condition | undefined>(
  map(weekdays, (days) => (column) => (isDate(column) ? { type: 'weekdays', column, days } : undefined)),
  seq([word('last', 'past'), sense('number')], ([, { value, form }]) => {
    const seconds = Number(value)
    if (form !== 'seconds' || !Number.isInteger(seconds) || seconds < 1 || seconds > mostSeconds) return undefined
    return (column) => (isDate(column) && column.kind !== 'date' ? { type: 'recent', column, seconds } : undefined)
  }),
)
