import { dayOf, periodAround, shift, type Days, type Unit } from '../language/calendar.ts'
import { costing, either, map, oneOf, optional, sense, seq, word, type Rule } from './combinators.ts'

export const wholeNumber = (least: number, most: number, ...forms: string[]): Rule<number> =>
  map(sense('number'), ({ value, form }) => {
    const number = Number(value)
    const fits = Number.isInteger(number) && number >= least && number <= most
    return fits && (form === 'plain' || form === 'spelled' || forms.includes(form)) ? number : undefined
  })

const year = wholeNumber(1500, 2200)
const dayOfMonth = wholeNumber(1, 31, 'ordinal')
const howMany = wholeNumber(1, 1000)
export const nth = map(sense('number'), ({ value, form }) => (form === 'ordinal' ? Number(value) : undefined))
const month = map(sense('month'), (named) => named.month)
export const unit = map(sense('unit'), (named) => (named.every ? undefined : named.unit))
const offset = map(word('last', 'this', 'next'), (role) => ({ last: -1, this: 0, next: 1 })[role])

export const looksLikeYear = (digits: string) => /^(19|20)\d\d$/.test(digits)

const yearOf = (day: string) => Number(day.slice(0, 4))

/** A stretch of the calendar whose year may be left unsaid. */
interface InYear {
  month: number
  day: number
  unit: Unit
}

const inYear = oneOf<InYear>(
  map(month, (month) => ({ month, day: 1, unit: 'month' })),
  seq([month, dayOfMonth], ([month, day]) => ({ month, day, unit: 'day' })),
  seq([dayOfMonth, optional(word('of')), month], ([day, , month]) => ({ month, day, unit: 'day' })),
  seq([nth, unit], ([nth, unit]) =>
    unit === 'quarter' && nth <= 4 ? { month: 3 * nth - 2, day: 1, unit } : undefined,
  ),
  map(sense('quarter'), ({ quarter }) => ({ month: 3 * quarter - 2, day: 1, unit: 'quarter' })),
)

const whichYear = oneOf(
  year,
  seq([offset, unit], ([offset, unit], { today }) => (unit === 'year' ? yearOf(today) + offset : undefined)),
)

function place({ month, day, unit }: InYear, year: number): Days | undefined {
  const first = dayOf(year, month, day)
  return first ? periodAround(first, unit) : undefined
}

/** Without a year, "March" is the latest one that has begun by a given day. */
function latest(part: InYear, by: string): Days | undefined {
  const days = place(part, yearOf(by))
  return days && days.from <= by ? days : place(part, yearOf(by) - 1)
}

/** Ends with today, which counts as one of the days. */
function trailing(today: string, count: number, unit: Unit): Days {
  return { from: shift(shift(today, -count, unit), 1, 'day'), until: shift(today, 1, 'day') }
}

/** A half needs its year, or it could be that of a match. */
const halfYear = seq(
  [
    sense('half'),
    optional(word('comma', 'of', 'in')),
    either(
      whichYear,
      map(unit, (unit, { today }) => (unit === 'year' ? yearOf(today) : undefined)),
    ),
  ],
  ([{ half }, , year]) => {
    const from = dayOf(year, 6 * half - 5, 1)
    return from ? { from, until: shift(from, 6, 'month') } : undefined
  },
)

/** "Last March" is over, and "next March" has not begun. */
const nearby = seq([offset, inYear], ([offset, part], { today }) => {
  // "The last 5 March orders" are five.
  if (part.unit === 'day') return undefined
  const days = place(part, yearOf(today))
  const isThisYear = days && (offset < 0 ? days.until <= today : offset === 0 || days.from > today)
  return isThisYear ? days : place(part, yearOf(today) + offset)
})

const period = oneOf<Days>(
  halfYear,
  nearby,
  sense('days'),
  map(year, (year) => place({ month: 1, day: 1, unit: 'year' }, year)),
  seq([inYear, optional(word('comma', 'of', 'in')), whichYear], ([part, , year]) => place(part, year)),
  costing(
    0.3,
    map(inYear, (part, { today }) => latest(part, today)),
  ),
  seq([offset, unit], ([offset, unit], { today }) => periodAround(shift(today, offset, unit), unit)),
  seq([word('last', 'past'), howMany, unit], ([, count, unit], { today }) => trailing(today, count, unit)),
  seq([word('past'), unit], ([, unit], { today }) => trailing(today, 1, unit)),
  seq([word('next'), howMany, unit], ([, count, unit], { today }) => ({
    from: today,
    until: shift(today, count, unit),
  })),
  seq([howMany, unit, word('ago')], ([count, unit], { today }) => periodAround(shift(today, -count, unit), unit)),
  seq([unit, word('toDate')], ([unit], { today }) => ({
    from: periodAround(today, unit).from,
    until: shift(today, 1, 'day'),
  })),
)

/** "the year 2020", "the month of May". */
const namedPeriod = oneOf(
  period,
  // "The last 3 months of 2024". Its first week is its first seven days.
  seq([word('first', 'last'), optional(howMany), unit, word('of', 'in'), period], ([end, count = 1, unit, , whole]) => {
    const { from, until } = whole
    const days =
      end === 'first' ? { from, until: shift(from, count, unit) } : { from: shift(until, -count, unit), until }
    return days.from >= from && days.until <= until ? days : undefined
  }),
  seq([unit, optional(word('of')), period], ([unit, , days]) =>
    shift(days.from, 1, unit) === days.until ? days : undefined,
  ),
)

const span = (first: Days | undefined, last: Days) =>
  first && first.from < last.until ? { from: first.from, until: last.until } : undefined

const rangeStart = word('between', 'from')
const rangeEnd = word('and', 'to')

/** Whole days, open at either end or neither. */
export const dates = oneOf<Partial<Days>>(
  namedPeriod,
  seq([word('before', '<'), namedPeriod], ([, { from }]) => ({ until: from })),
  seq([word('after', '>'), namedPeriod], ([, { until }]) => ({ from: until })),
  seq([word('since', '>='), namedPeriod], ([, { from }]) => ({ from })),
  seq([word('until', '<='), namedPeriod], ([, { until }]) => ({ until })),
  seq([namedPeriod, word('orMore')], ([{ from }]) => ({ from })),
  seq([namedPeriod, word('orLess')], ([{ until }]) => ({ until })),
  seq([rangeStart, namedPeriod, rangeEnd, namedPeriod], ([, first, , last]) => span(first, last)),
  // In "between March and May 2024", March is of that year too.
  seq([rangeStart, inYear, rangeEnd, namedPeriod], ([, first, , last]) => span(latest(first, last.from), last)),
  seq([word('more'), word('than'), optional(howMany), unit, word('ago')], ([, , count = 1, unit], { today }) => ({
    until: shift(today, -count, unit),
  })),
)
