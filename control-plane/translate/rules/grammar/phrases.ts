import { isExtremeValue, sameExpression } from '../query/inspect.ts'
import { columnExpression, type Condition, type Direction } from '../query/query.ts'
import type { Step } from '../schema/graph.ts'
import { hasMark, isQuantity } from '../schema/profile.ts'
import { averagePer } from './averages.ts'
import { before, costing, map, oneOf, optional, sense, seq, word, type Rule } from './combinators.ts'
import { repeated, test } from './conditions.ts'
import { looksLikeYear, nth, wholeNumber } from './dates.ts'
import {
  aggregateOf,
  countOf,
  measure,
  measures,
  occurrencesOf,
  plain,
  quantity,
  tally,
  whole,
  type Quantity,
} from './measures.ts'
import { column, thing } from './nouns.ts'
import { everyPeriod, period, periodOf, unitOrCycle } from './periods.ts'
import { glueRoles, itemOf, type Item, type Phrase } from './phrase.ts'

/** A phrase, followed by what its adjectives say. */
function narrowed(phrases: Phrase[], { where, via }: { where: Condition[]; via?: Step }): Phrase[] {
  return [
    ...phrases,
    ...where.map((condition): Phrase => ({ type: 'filter', condition, attached: true })),
    ...(via ? [{ type: 'via' as const, step: via }] : []),
  ]
}

const item = oneOf<Phrase[]>(
  map(thing, (found) => narrowed([{ type: 'table', table: found.table, plural: found.plural }], found)),
  seq([word('everything'), word('of', 'in'), thing], ([, , found]) =>
    narrowed([{ type: 'table', table: found.table, whole: true }], found),
  ),
  seq([thing, word('everything')], ([found]) => narrowed([{ type: 'table', table: found.table, whole: true }], found)),
  // Not in "who does Ada report to", which asks the other way round.
  map(before(sense('table'), '@value', '@table', 'each'), ({ table, isHad }) =>
    isHad
      ? [
          { type: 'glue', role: 'have' },
          { type: 'table', table },
        ]
      : undefined,
  ),
  map(column, (column) => [itemOf(columnExpression(column))]),
  costing(
    0.2,
    map(tally, (column) => [itemOf(columnExpression(column))]),
  ),
  map(sense('columns'), ({ columns }) =>
    columns.flatMap((each, index): Phrase[] => [
      ...(index > 0 ? [{ type: 'glue' as const, role: 'and' as const }] : []),
      itemOf(columnExpression(each)),
    ]),
  ),
  map(measure, (found) => narrowed([itemOf(found.expression)], found)),
  seq([word('percentage', 'fraction', 'running'), optional(word('of')), whole], ([form, , found]) =>
    narrowed([{ type: 'value', expression: found.expression, form }], found),
  ),
  // "Duplicate emails" are those values, each once.
  costing(
    0.2,
    seq([word('duplicate'), column], ([, column]) =>
      narrowed([{ type: 'glue', role: 'distinct' }, itemOf(columnExpression(column))], { where: [repeated(column)] }),
    ),
  ),
  map(averagePer, (found) => narrowed([itemOf(found.expression)], found)),
  map(measures, (found) =>
    narrowed(
      found.expressions.flatMap((each): Phrase[] => [{ type: 'glue', role: 'and' }, itemOf(each)]).slice(1),
      found,
    ),
  ),
  costing(
    0.7,
    map(period, (expression) => [itemOf(expression)]),
  ),
  costing(
    0.9,
    map(word('count', 'howMany'), () => [{ type: 'count' }]),
  ),
  // "The earliest date of birth".
  seq([sense('grade'), column], ([{ degree, by, direction }, column], chart) => {
    const extreme =
      degree === 'superlative' &&
      sameExpression(by, columnExpression(column)) &&
      aggregateOf(direction === 'desc' ? 'max' : 'min', column, chart)
    return extreme ? [itemOf(extreme)] : undefined
  }),
)

/** What can follow "by" or "for each". */
const key = oneOf<{ item: Item; where: Condition[]; via?: Step }>(
  map(thing, (found) => ({ ...found, item: { type: 'table', table: found.table } })),
  map(quantity, (found) => ({ ...found, item: itemOf(found.expression) })),
  costing(
    0.5,
    map(period, (expression) => ({ item: itemOf(expression), where: [] })),
  ),
)

const grouping = oneOf<Phrase[]>(
  costing(
    -0.1,
    seq([word('each', 'per'), optional(word('distinct')), key], ([said, , found]) =>
      narrowed([{ type: 'group', item: found.item, rate: said === 'per' }], found),
    ),
  ),
  // "Created per day".
  costing(
    0.1,
    seq([column, word('each', 'per', 'by'), unitOrCycle], ([column, , unit]) => {
      const expression = periodOf(column, unit)
      return expression && [{ type: 'group', item: itemOf(expression) }]
    }),
  ),
  seq([word('by'), key], ([, found]) => narrowed([{ type: 'by', item: found.item }], found)),
  map(everyPeriod, (expression) => [{ type: 'group', item: itemOf(expression) }]),
)

const way = map(word('max', 'min', 'most', 'fewest'), (role) => ({
  direction: role === 'max' || role === 'most' ? ('desc' as const) : ('asc' as const),
  adds: role === 'most' || role === 'fewest',
}))

const extremeOf = (found: Quantity, rest: { direction: Direction; adds?: boolean }) =>
  narrowed([{ type: 'extreme', by: found.expression, ...rest }], found)

const superlative = map(sense('grade'), (grade) => (grade.degree === 'superlative' ? grade : undefined))

const extreme = oneOf<Phrase[]>(
  seq([way, quantity], ([way, found], chart) => {
    const { expression } = found
    const countsValues = way.adds && expression.type === 'column' && !isQuantity(expression.column, chart.vocabulary)
    const counted = countsValues ? occurrencesOf(expression.column, chart) : plain(expression)
    return counted && extremeOf({ ...found, ...counted, where: [...found.where, ...counted.where] }, way)
  }),
  seq([way, optional(word('distinct')), thing], ([way, , found]) =>
    way.adds ? extremeOf(countOf(found), way) : undefined,
  ),
  costing(
    0.1,
    seq([quantity, way], ([found, way], { vocabulary }) => {
      const { expression } = found
      const isAmount = expression.type !== 'column' || hasMark(expression.column, 'pay', vocabulary)
      return way.adds && isAmount ? extremeOf(found, way) : undefined
    }),
  ),
  seq([way, word('common', 'times')], ([{ direction }]) => [{ type: 'extreme', direction }]),
  seq([way, word('count'), word('of'), word('times')], ([{ direction }]) => [{ type: 'extreme', direction }]),
  map(superlative, ({ by, direction }) => [{ type: 'extreme', by, direction, adjective: true }]),
  // "Opened first".
  costing(
    -0.3,
    seq([column, superlative], ([column, { by, direction }]) =>
      sameExpression(by, columnExpression(column)) ? [{ type: 'extreme', by, direction }] : undefined,
    ),
  ),
  costing(
    -0.3,
    seq([superlative, column], ([{ by, direction }, column]) =>
      sameExpression(by, columnExpression(column)) ? [{ type: 'extreme', by, direction }] : undefined,
    ),
  ),
)

interface Manner {
  direction?: Direction
  alphabetical?: boolean
}

const mannerWord = map(word('ascending', 'descending', 'alphabetical'), (role): Manner =>
  role === 'alphabetical' ? { alphabetical: true } : { direction: role === 'ascending' ? 'asc' : 'desc' },
)

/** "In descending alphabetical order". */
const manner = oneOf<Manner>(
  seq([optional(word('in', 'by')), mannerWord, optional(mannerWord), optional(word('sort'))], ([, first, second]) => ({
    ...first,
    ...second,
  })),
)

/** Sorting by a table is sorting by its label, which "ordered by customers" seldom means. */
const sortKey = oneOf(
  map(key, (found) => (found.item.type === 'value' ? found : undefined)),
  costing(1, key),
)

const ordering = oneOf<Phrase[]>(
  seq(
    [word('sort', 'then'), optional(manner), word('by', 'of', 'in'), optional(mannerWord), sortKey, optional(manner)],
    ([, first, , second, found, third]) =>
      narrowed([{ type: 'order', by: found.item, ...first, ...second, ...third }], found),
  ),
  // "Sorted by highest price".
  costing(
    -0.4,
    seq([word('sort'), word('by'), way, quantity, optional(word('first'))], ([, , { direction }, found]) =>
      narrowed([{ type: 'order', by: itemOf(found.expression), direction }], found),
    ),
  ),
  seq([manner, word('by', 'of'), sortKey], ([manner, , found]) =>
    narrowed([{ type: 'order', by: found.item, ...manner }], found),
  ),
  seq([word('by'), sortKey, manner], ([, found, manner]) =>
    narrowed([{ type: 'order', by: found.item, ...manner }], found),
  ),
  seq([word('by'), mannerWord, sortKey], ([, manner, found]) =>
    narrowed([{ type: 'order', by: found.item, ...manner }], found),
  ),
  costing(
    0.1,
    seq([optional(word('sort')), manner], ([, manner]) => [{ type: 'order', ...manner }]),
  ),
  seq([word('sort'), word('by'), word('count'), optional(manner)], ([, , , manner]) => [
    { type: 'order', byCount: true, ...manner },
  ]),
  seq([superlative, word('first')], ([{ by, direction }]) => [{ type: 'order', by: itemOf(by), direction }]),
)

const rowCount = wholeNumber(1, 1_000_000)

const limit = oneOf<Phrase[]>(
  seq([word('top', 'bottom'), rowCount], ([end, count]) => [
    { type: 'limit', count, direction: end === 'top' ? 'desc' : 'asc' },
  ]),
  costing(
    0.2,
    map(word('top', 'bottom'), (end) => [{ type: 'limit', direction: end === 'top' ? 'desc' : 'asc', bare: true }]),
  ),
  seq([word('first'), rowCount], ([, count]) => [{ type: 'limit', count }]),
  costing(
    0.3,
    map(rowCount, (count) => (looksLikeYear(String(count)) ? undefined : [{ type: 'limit', count, bare: true }])),
  ),
  map(word('few'), () => [{ type: 'limit', bare: true }]),
  costing(
    0.3,
    map(nth, (place) =>
      Number.isSafeInteger(place) && place > 1 ? [{ type: 'limit', count: 1, skips: place - 1 }] : undefined,
    ),
  ),
  // "With the top 3 prices".
  seq([word('top', 'bottom'), rowCount, quantity], ([end, count, found]) =>
    isExtremeValue(found.expression)
      ? undefined
      : [{ type: 'limit', count }, ...extremeOf(found, { direction: end === 'top' ? 'desc' : 'asc' })],
  ),
  // "The last 5 orders".
  seq([superlative, rowCount], ([{ by, direction }, count]) => [
    { type: 'limit', count },
    { type: 'extreme', by, direction, adjective: true },
  ]),
)

const glue = oneOf<Phrase[]>(
  costing(
    -0.3,
    map(word('nor'), () => [
      { type: 'glue', role: 'and' },
      { type: 'glue', role: 'not' },
    ]),
  ),
  costing(
    0.3,
    map(word('sortFirst'), () => [
      { type: 'glue', role: 'ask' },
      { type: 'glue', role: 'sort' },
    ]),
  ),
  map(word(...glueRoles.filter((role) => !['verb', 'by', 'sort'].includes(role))), (role) => [{ type: 'glue', role }]),
  map(word('opening'), () => [{ type: 'glue', role: 'ask' }]),
  costing(
    0.4,
    map(word('howMuch'), () => [{ type: 'glue', role: 'what' }]),
  ),
  costing(
    0.2,
    map(word('by'), (role) => [{ type: 'glue', role }]),
  ),
  costing(
    0.4,
    map(word('verb'), (role) => [{ type: 'glue', role }]),
  ),
  costing(
    -0.3,
    map(word('any'), () => []),
  ),
  costing(
    0.5,
    map(word('eachOfThem'), () => [{ type: 'glue', role: 'each' }]),
  ),
)

/** Any one piece of a question. */
export const phrase: Rule<Phrase[]> = oneOf(
  glue,
  item,
  map(test, (found) =>
    narrowed([{ type: 'filter', condition: found.condition, implied: found.implied, bare: found.bare }], found),
  ),
  grouping,
  extreme,
  ordering,
  limit,
)
