import { isExtremeValue, sameExpression } from '../query/inspect.ts'
import { columnExpression, type Direction } from '../query/query.ts'
import { hasMark, isQuantity } from '../schema/profile.ts'
import { costing, map, oneOf, optional, sense, seq, word } from './combinators.ts'
import { looksLikeYear, nth, wholeNumber } from './dates.ts'
import { countOf, occurrencesOf, plain, quantity, type Quantity } from './measures.ts'
import { key } from './groups.ts'
import { column, thing } from './nouns.ts'
import { itemOf, narrowed, type Phrase } from './phrase.ts'

const way = map(word('max', 'min', 'most', 'fewest'), (role) => ({
  direction: role === 'max' || role === 'most' ? ('desc' as const) : ('asc' as const),
  adds: role === 'most' || role === 'fewest',
}))

const extremeOf = (found: Quantity, rest: { direction: Direction; adds?: boolean }) =>
  narrowed([{ type: 'extreme', by: found.expression, ...rest }], found)

const superlative = map(sense('grade'), (grade) => (grade.degree === 'superlative' ? grade : undefined))

export const extreme = oneOf<Phrase[]>(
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

export const ordering = oneOf<Phrase[]>(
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

export const limit = oneOf<Phrase[]>(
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
