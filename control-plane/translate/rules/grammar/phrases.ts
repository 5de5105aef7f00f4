import { sameExpression } from '../query/inspect.ts'
import { columnExpression } from '../query/query.ts'
import { averagePer } from './averages.ts'
import { before, costing, map, oneOf, optional, sense, seq, word, type Rule } from './combinators.ts'
import { repeated, test } from './conditions.ts'
import { aggregateOf, measure, measures, tally, whole } from './measures.ts'
import { grouping } from './groups.ts'
import { column, thing } from './nouns.ts'
import { period } from './periods.ts'
import { glueRoles, itemOf, narrowed, type Phrase } from './phrase.ts'
import { extreme, limit, ordering } from './rankings.ts'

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
