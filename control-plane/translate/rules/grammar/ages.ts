import { shift } from '../language/calendar.ts'
import type { Condition, Operator } from '../query/query.ts'
import { isDate, type Column } from '../schema/columns.ts'
import { hasMark } from '../schema/profile.ts'
import { costing, either, implied, map, optional, sense, seq, word } from './combinators.ts'
import { unit, wholeNumber } from './dates.ts'
import { during, relation } from './predicates.ts'

export const comparative = map(sense('grade'), (grade) =>
  grade.degree === 'comparative'
    ? { by: grade.by, operator: grade.direction === 'desc' ? ('>' as const) : ('<' as const) }
    : undefined,
)

const inYears = either<unknown>(
  word('unit'),
  map(unit, (each) => each === 'year' || undefined),
)
const years = seq([wholeNumber(1, 130), optional(inYears)], ([count]) => count)

/** Ages in whole years, both ends included. */
interface Ages {
  least?: number
  most?: number
}

const agesThatAre = (operator: Operator, age: number): Ages | undefined =>
  ({
    '>': { least: age + 1 },
    '>=': { least: age },
    '<': { most: age - 1 },
    '<=': { most: age },
    '=': { least: age, most: age },
    '<>': undefined,
  })[operator]

const ages = either<Ages>(
  seq([relation, years], ([operator, age]) => agesThatAre(operator, age)),
  seq([word('between', 'from'), years, word('and', 'to'), years], ([, least, , most]) => ({ least, most })),
)

function born(column: Column, { least, most }: Ages, today: string): Condition | undefined {
  const tooLateFor = (age: number) => shift(shift(today, -age, 'year'), 1, 'day')
  return during(column, {
    from: most === undefined ? undefined : tooLateFor(most + 1),
    until: least === undefined ? undefined : tooLateFor(least),
  })
}

/** How old something is, where only a date is kept: "older than 40", "under 18", "older than 30 days". */
export const age = either<Condition>(
  seq([comparative, word('than'), years], ([{ by, operator }, , age], { today, vocabulary }) => {
    const isBirth = by.type === 'column' && isDate(by.column) && hasMark(by.column, 'birth', vocabulary)
    return isBirth ? born(by.column, operator === '<' ? { least: age + 1 } : { most: age - 1 }, today) : undefined
  }),
  costing(
    0.7,
    seq([optional(word('aged')), ages, implied('birth')], ([, ages, column], { today }) => born(column, ages, today)),
  ),
  seq(
    [comparative, word('than'), optional(wholeNumber(1, 1000)), unit],
    ([{ by, operator }, , count = 1, unit], { today, vocabulary }) => {
      if (by.type !== 'column' || !isDate(by.column) || hasMark(by.column, 'birth', vocabulary)) return undefined
      const day = shift(today, -count, unit)
      return during(by.column, operator === '<' ? { until: day } : { from: day })
    },
  ),
)
