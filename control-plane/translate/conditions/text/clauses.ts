import {
  costing,
  either,
  implied,
  map,
  oneOf,
  optional,
  sense,
  seq,
  word,
  type Rule,
} from '../../rules/grammar/combinators.ts'
import { test } from '../../rules/grammar/conditions.ts'
import { dates, unit, wholeNumber } from '../../rules/grammar/dates.ts'
import { column } from '../../rules/grammar/nouns.ts'
import { amount, equals } from '../../rules/grammar/options.ts'
import { bound, during, relation } from '../../rules/grammar/predicates.ts'
import { shift } from '../../rules/language/calendar.ts'
import { columnExpression, type Condition, type Operator } from '../../rules/query/query.ts'
import { isDate, type Column } from '../../rules/schema/columns.ts'

const joiningRoles = ['and', 'or', 'but', 'comma', 'not', 'open', 'close'] as const

/** A text is read as a sequence of these. */
export type Piece =
  | { type: 'condition'; condition: Condition }
  | { type: 'schema'; key: string }
  | { type: (typeof joiningRoles)[number] }

const dateField = oneOf<Column>(
  seq([column, optional(word('is'))], ([named]) => (isDate(named) ? named : undefined)),
  map(implied('date'), (meant) => (isDate(meant) ? meant : undefined)),
)

const dateRelation = either<Operator>(
  relation,
  map(
    word('before', 'after', 'since', 'until'),
    (role) => (({ before: '<', after: '>', since: '>=', until: '<=' }) as const)[role],
  ),
  map(optional(word('in', 'of')), () => '='),
)

/** In milliseconds. A day is its midnight in UTC, but what is counted from now keeps the time of day. */
function pointInTime(now: Date): Rule<number> {
  const timeOfDay = (now.getTime() % 86_400_000) - now.getUTCMilliseconds()
  return oneOf(
    map(dates, ({ from, until }) => (from && shift(from, 1, 'day') === until ? Date.parse(from) : undefined)),
    seq(
      [word('in'), wholeNumber(1, 1000), unit],
      ([, count, unit], { today }) => Date.parse(shift(today, count, unit)) + timeOfDay,
    ),
  )
}

/** The conditions of a question, and those that only a search box gets: "in 10 days", "under 100". */
export function piece(now: Date): Rule<Piece> {
  const condition = either<Condition>(
    map(test, ({ condition, where }) => (where.length === 0 ? condition : undefined)),
    costing(
      -0.2,
      seq([dateField, dateRelation, pointInTime(now)], ([field, operator, time]) => ({
        type: 'compare',
        left: columnExpression(field),
        operator,
        right: { type: 'number', value: String(time) },
      })),
    ),
    costing(
      0.3,
      seq([word('in', 'of'), dates, implied('date')], ([, days, field]) => during(field, days)),
    ),
    costing(
      0.2,
      seq([bound, implied('money')], ([{ test, money }, field], chart) =>
        money || chart.implied.every(({ sense }) => sense.purpose !== 'age')
          ? test(columnExpression(field))
          : undefined,
      ),
    ),
    costing(
      0.2,
      seq([amount, implied('money')], ([{ literal, money }, field]) => (money ? equals(field, literal) : undefined)),
    ),
  )
  return either<Piece>(
    map(condition, (condition) => ({ type: 'condition', condition })),
    map(sense('table'), ({ table }) => ({ type: 'schema', key: table.name })),
    costing(
      0.3,
      map(word(...joiningRoles), (type) => ({ type })),
    ),
  )
}
