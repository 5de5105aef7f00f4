import { isExtremeValue, isMeasure, sameExpression, subjectsOf, tableOf } from '../query/inspect.ts'
import { columnExpression, combine, not, selectFrom, type Condition, type Expression } from '../query/query.ts'
import { isDate, type Column } from '../schema/columns.ts'
import type { Step } from '../schema/graph.ts'
import { hasMark, isRowName, profileOf } from '../schema/profile.ts'
import { age, comparative } from './ages.ts'
import { chain, costing, either, implied, map, oneOf, optional, sense, seq, word, type Rule } from './combinators.ts'
import { dates, looksLikeYear } from './dates.ts'
import { aggregateOf, countOf, isTally, measure, plain, quantity, type Quantity } from './measures.ts'
import { column, thing } from './nouns.ts'
import { amount, equals, knownOptions, optionsFor } from './options.ts'
import {
  againstMean,
  bound,
  during,
  isNumeric,
  matching,
  predicate,
  relation,
  standard,
  textMatch,
  type Predicate,
} from './predicates.ts'
import { time } from './times.ts'

/** A condition, with those that narrow the rows it measures: "more than 2 cancelled orders". */
export interface Test {
  condition: Condition
  where: Condition[]
  via?: Step
  /** What its column is, when that was not named. */
  implied?: 'date' | 'other'
  /** It is a number with no "exactly" or "more than". */
  bare?: boolean
}

const testOf = ({ expression, where, via }: Quantity, test: Predicate): Test | undefined => {
  const condition = test(expression)
  return condition && { condition, where, via }
}
const alone = (condition: Condition | undefined): Test | undefined => condition && { condition, where: [] }

const unnamed = (condition: Condition | undefined, implied: Test['implied'] = 'other'): Test | undefined =>
  condition && { condition, where: [], implied }

type Copula = 'plain' | 'of' | 'in' | 'by'

/** What comes between a subject and what is said of it: "that is", "of". */
const copula = oneOf<Copula>(
  map(optional(word('is', 'named')), () => 'plain'),
  seq([word('that', 'which'), optional(word('is'))], () => 'plain'),
  seq([word('is'), word('named')], () => 'plain'),
  seq([optional(word('is')), word('of', 'in', 'by')], ([, preposition]) => preposition),
)

const equalsYear = (condition: Condition) =>
  condition.type === 'compare' &&
  condition.operator === '=' &&
  condition.right.type === 'number' &&
  looksLikeYear(condition.right.value)

function saidOf(subject: Expression, link: Copula): Rule<Condition> {
  // "Revenue in 2025" does not say what the revenue is.
  const isPlace = link === 'in' || link === 'by'
  // "Due by May" is not due in May: its "by" belongs to the date.
  if (link === 'by' && subject.type === 'column' && isDate(subject.column)) return () => []
  if (isPlace && isNumeric(subject)) {
    return map(dates, (days, { vocabulary }) =>
      subject.type === 'column' && hasMark(subject.column, 'year', vocabulary)
        ? during(subject.column, days)
        : undefined,
    )
  }
  const general = map(predicate, (test) => {
    const condition = test(subject)
    // Nor does "revenue for 2025".
    return link === 'of' && isMeasure(subject) && condition && equalsYear(condition) ? undefined : condition
  })
  const graded = seq([comparative, word('than'), standard], ([{ by, operator }, , standard]) =>
    sameExpression(by, subject) ? standard(subject, operator) : undefined,
  )
  if (subject.type !== 'column') return general
  // After a preposition, a capitalised word is more often the name of something else than a value of the subject.
  const options = optionsFor(subject.column, link === 'plain')
  const listed = seq([word('open'), options, word('close')], ([, condition]) => condition)
  const values = seq(
    [optional(word('not', '<>')), optional(word('=', 'in')), either(options, listed)],
    ([negation, , condition]) =>
      negation ? not(condition.type === 'and' ? combine('or', condition.conditions) : condition) : condition,
  )
  return either(general, graded, values)
}

/** "Price is over 10", with anything more that is said of the price: "and under 20". */
const statement = chain(
  seq([quantity, copula], ([subject, link]) => ({ ...subject, link })),
  ({ expression, where, via, link }) => {
    const said = saidOf(expression, link)
    const more = seq([word('and', 'or', 'nor', 'but'), optional(word('is')), predicate], ([joiner, , test]) => {
      const condition = test(expression)
      return condition && { joiner, condition: joiner === 'nor' ? not(condition) : condition }
    })
    return seq([said, optional(more)], ([first, second]): Test | undefined => {
      if (!second) return { condition: first, where, via }
      // "Who shipped in May but not in June" is said of the customer, and not of one shipment.
      if (first.type === 'during' && second.condition.type === 'not') return undefined
      return { condition: combine(second.joiner === 'or' ? 'or' : 'and', [first, second.condition]), where, via }
    })
  },
)

const exactly = map(amount, ({ literal }): Predicate => (left) => ({
  type: 'compare',
  left,
  operator: '=',
  right: literal,
}))
const howMany = oneOf(
  map(bound, ({ test }) => test),
  costing(0.2, exactly),
)

/** What a number can come before: "3 orders", "4 doors", "2 different countries". */
const counted = oneOf<Quantity>(
  seq([optional(word('distinct')), thing], ([, thing]) => countOf(thing)),
  seq([optional(word('in')), column], ([, column], { vocabulary }) =>
    isTally(column, vocabulary) ? plain(columnExpression(column)) : undefined,
  ),
  costing(
    0.3,
    seq([optional(word('distinct')), column], ([, column], chart) => {
      const count = isTally(column, chart.vocabulary) ? undefined : aggregateOf('count', column, chart)
      return count && plain(count)
    }),
  ),
  seq([optional(word('in', 'of')), quantity], ([, found]) =>
    found.expression.type === 'column' || isExtremeValue(found.expression) ? undefined : found,
  ),
)

const isOn = (condition: Condition, column: Column) =>
  subjectsOf(condition).every((subject) => sameExpression(subject, columnExpression(column)))

const fullName = seq([sense('value'), sense('value')], ([given, family], { vocabulary }) => {
  const { label } = profileOf(given.column.table, vocabulary)
  const fits = label[0] === given.column && label[1] === family.column
  return fits ? combine('and', [equals(given.column, given.value), equals(family.column, family.value)]) : undefined
})

/** "More than once", "at least 3 times". */
const howOften = oneOf<Predicate>(
  seq([howMany, word('times')], ([test]) => test),
  seq([optional(relation), sense('number')], ([operator = '=', { value, form }]) =>
    form === 'repeats' ? (left) => ({ type: 'compare', left, operator, right: { type: 'number', value } }) : undefined,
  ),
)

/** "At least one order" is read as "an order", which needs no counting. */
const saysAny = (condition: Condition) =>
  condition.type === 'compare' &&
  condition.left.type === 'count' &&
  condition.operator === '>=' &&
  condition.right.type === 'number' &&
  condition.right.value === '1'

/** That another row has the same value. */
export function repeated(column: Column): Condition {
  const value = columnExpression(column)
  const isShared: Condition = {
    type: 'compare',
    left: { type: 'count', table: column.table },
    operator: '>',
    right: { type: 'number', value: '1' },
  }
  const query = { ...selectFrom(column.table, [value]), groupBy: [value], having: [isShared] }
  return { type: 'in', columns: [column], query }
}

/** One condition, with no "and" or "or" between different subjects. */
export const test = oneOf<Test>(
  statement,
  costing(
    0.2,
    seq([exactly, counted], ([test, subject]) => {
      const found = testOf(subject, test)
      return found && { ...found, bare: true }
    }),
  ),
  seq([bound, counted], ([{ test, money }, subject], { vocabulary }) => {
    // "Under $100 a night" is no number of nights.
    const { expression } = subject
    const isMoney = (column: Column) =>
      (['pay', 'price', 'amount', 'additive'] as const).some((mark) => hasMark(column, mark, vocabulary))
    if (money && expression.type === 'column' && !isMoney(expression.column)) return undefined
    const found = testOf(subject, test)
    return found && saysAny(found.condition) ? undefined : found
  }),
  seq([amount, counted, word('orMore', 'orLess')], ([{ literal }, subject, way]) =>
    testOf(subject, (left) => ({ type: 'compare', left, operator: way === 'orMore' ? '>=' : '<=', right: literal })),
  ),
  seq([word('more', 'less'), quantity, word('than'), standard], ([way, subject, , standard]) =>
    testOf(subject, (left) => standard(left, way === 'more' ? '>' : '<')),
  ),
  // "More orders than average".
  seq([word('more', 'less'), thing, word('than'), word('avg')], ([way, thing]) =>
    testOf(countOf(thing), (left) => againstMean(left, way === 'more' ? '>' : '<')),
  ),
  seq([comparative, word('than'), standard, optional(column)], ([{ by, operator }, , standard, unit]) =>
    !unit || sameExpression(by, columnExpression(unit)) ? alone(standard(by, operator)) : undefined,
  ),
  map(age, alone),
  seq([word('>', '<'), word('avg'), measure], ([operator, , found]) =>
    testOf(found, (left) => againstMean(left, operator)),
  ),
  seq([word('>', '<'), word('avg'), column], ([operator, , column], chart) => {
    const [left, average] = [columnExpression(column), aggregateOf('avg', column, chart)]
    return (
      average &&
      alone({ type: 'compare', left, operator, right: { type: 'query', query: selectFrom(tableOf(left), [average]) } })
    )
  }),
  costing(0.2, map(knownOptions, alone)),
  seq([knownOptions, optional(word('in')), column], ([condition, , column]) =>
    isOn(condition, column) ? alone(condition) : undefined,
  ),
  costing(
    -0.2,
    seq([optional(word('named')), fullName], ([, condition]) => alone(condition)),
  ),
  // "Department = Sales".
  seq([sense('table'), word('=', '<>'), sense('value')], ([{ table }, operator, { column, value }], { vocabulary }) => {
    if (column.table !== table || !isRowName(column, vocabulary)) return undefined
    return alone(operator === '=' ? equals(column, value) : not(equals(column, value)))
  }),
  seq([word('named'), knownOptions], ([, condition]) => alone(condition)),
  costing(
    0.3,
    chain(
      seq([word('named'), implied('label')], ([, column]) => column),
      (column) => map(optionsFor(column, true), (condition) => unnamed(condition)),
    ),
  ),
  map(sense('condition'), ({ condition }) => alone(condition)),
  seq([word('duplicate'), column], ([, column]) => (column.kind === 'other' ? undefined : alone(repeated(column)))),
  seq([word('missing'), column], ([, column]) => alone({ type: 'missing', column })),
  costing(
    -0.6,
    seq(
      [word('have', 'contains'), optional(word('fragment')), sense('text'), word('in'), column],
      ([, kind, { text, form }, , column], { vocabulary }) =>
        kind ||
        form === 'quoted' ||
        (form === 'unknown' && (isRowName(column, vocabulary) || hasMark(column, 'contact', vocabulary)))
          ? alone(matching('contains', text)(columnExpression(column)))
          : undefined,
    ),
  ),
  // Where the values are not known, "status is pending" can still be taken at its word.
  seq([column, word('is', '='), optional(word('not')), sense('text')], ([column, , negation, { text, form }]) => {
    const condition = equals(column, { type: 'text', value: text })
    return form === 'unknown' && column.kind === 'text' ? alone(negation ? not(condition) : condition) : undefined
  }),
  costing(
    0.8,
    seq([textMatch, implied('label')], ([test, column]) => unnamed(test(columnExpression(column)))),
  ),
  costing(
    0.3,
    seq([dates, implied('date')], ([days, column]) => unnamed(during(column, days), 'date')),
  ),
  costing(
    0.3,
    seq([time, implied('date')], ([test, column]) => unnamed(test(column), 'date')),
  ),
  costing(
    0.3,
    seq([bound, implied('money')], ([{ test, money }, column]) =>
      money ? unnamed(test(columnExpression(column))) : undefined,
    ),
  ),
  costing(
    0.7,
    seq([bound, either(implied('age'), costing(0.3, implied('money')))], ([{ test }, column]) =>
      unnamed(test(columnExpression(column))),
    ),
  ),
  seq([amount, word('or'), amount, column], ([first, , second, column]) =>
    column.kind === 'number' ? alone({ type: 'oneOf', column, values: [first.literal, second.literal] }) : undefined,
  ),
  costing(
    -0.4,
    seq([thing, optional(word('of')), howOften], ([thing, , test]) => testOf(countOf(thing), test)),
  ),
)
