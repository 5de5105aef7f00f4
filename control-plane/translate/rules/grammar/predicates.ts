import type { Days } from '../language/calendar.ts'
import { entryOf } from '../language/words.ts'
import { digitsOf } from '../link/literals.ts'
import { saysYes } from '../link/schema-names.ts'
import { addsUp, columnsIn, isMeasure, tableOf, tablesIn } from '../query/inspect.ts'
import {
  columnExpression,
  not,
  opposite,
  selectFrom,
  type Aggregate,
  type Condition,
  type Expression,
  type Literal,
  type Operator,
} from '../query/query.ts'
import { columnNamed, isDate, isText, type Column } from '../schema/columns.ts'
import { columnWords, hasMark, isRowName } from '../schema/profile.ts'
import type { Chart } from './chart.ts'
import { costing, later, map, oneOf, optional, sense, seq, word, type Rule } from './combinators.ts'
import { dates } from './dates.ts'
import { aggregateOf, quantity } from './measures.ts'
import { column, thing } from './nouns.ts'
import { amount, equals } from './options.ts'
import { time } from './times.ts'

/** What is said of a subject: "is over 10". Gives nothing for a subject of the wrong type. */
export type Predicate = (subject: Expression) => Condition | undefined
/** What a subject is compared with: "10", "the average". */
type Standard = (subject: Expression, operator: Operator) => Condition | undefined

const ofColumn =
  (test: (column: Column) => Condition | undefined): Predicate =>
  (subject) =>
    subject.type === 'column' ? test(subject.column) : undefined

export function isNumeric(subject: Expression): boolean {
  if (subject.type === 'aggregate' && subject.fn !== 'count') return isNumeric(subject.of)
  return subject.type === 'column' ? subject.column.kind === 'number' : subject.type === 'product' || isMeasure(subject)
}

const plainRelation = oneOf<Operator>(
  word('=', '<>', '<', '<=', '>', '>='),
  seq([word('more', 'less'), word('than')], ([way]) => (way === 'more' ? '>' : '<')),
)

export const relation = oneOf(
  plainRelation,
  costing(
    -0.1,
    seq([word('not'), plainRelation], ([, operator]) => opposite[operator]),
  ),
)

const compare = (left: Expression, operator: Operator, right: Literal): Condition | undefined =>
  isNumeric(left) ? { type: 'compare', left, operator, right } : undefined

/** A total is compared with the average of such totals. */
export const againstMean: Standard = (left, operator) =>
  addsUp(left) ? { type: 'compare', left, operator, right: { type: 'mean' } } : undefined

/** A bound or a range, and whether it was given as money. */
export const bound = oneOf<{ test: Predicate; money: boolean }>(
  seq([relation, amount], ([operator, { literal, money }]) => ({
    test: (subject) => (money && subject.type === 'count' ? undefined : compare(subject, operator, literal)),
    money,
  })),
  seq([amount, word('orMore', 'orLess')], ([{ literal, money }, way]) => ({
    test: (subject) => compare(subject, way === 'orMore' ? '>=' : '<=', literal),
    money,
  })),
  seq([optional(word('between', 'from')), amount, word('and', 'to'), amount], ([start, first, joiner, second]) => {
    if (!start && joiner === 'and') return undefined
    const [low, high] = Number(first.literal.value) <= Number(second.literal.value) ? [first, second] : [second, first]
    return {
      test: (left) => (isNumeric(left) ? { type: 'between', left, low: low.literal, high: high.literal } : undefined),
      money: first.money || second.money,
    }
  }),
)

/** Compares with an aggregate of the same column, over all of its table or the rows that `where` picks. */
function against(fn: (operator: Operator) => Aggregate, where: Condition[], chart: Chart, named?: Column): Standard {
  return (left, operator) => {
    const table = tableOf(left)
    if (left.type !== 'column' || (named ?? left.column) !== left.column) return undefined
    const value = aggregateOf(fn(operator), left.column, chart)
    if (!value || where.some((condition) => tablesIn(condition).some((each) => each !== table))) return undefined
    return { type: 'compare', left, operator, right: { type: 'query', query: selectFrom(table, [value], where) } }
  }
}

const beyondAll = (operator: Operator) => (operator.startsWith('>') ? 'max' : 'min')
const ofThing = seq([word('of', 'in'), thing], ([, thing]) => thing)

/** "5 minutes", in the unit that the column is named for. */
const duration = map(sense('number'), ({ value, form }, { vocabulary }): Standard | undefined =>
  form === 'seconds'
    ? (subject, operator) => {
        const words = columnsIn(subject).flatMap((column) => columnWords(column, vocabulary))
        const [unit] = words.flatMap((word) => entryOf(vocabulary.numbers.durations, word) ?? [])
        return unit ? compare(subject, operator, { type: 'number', value: digitsOf(Number(value) / unit) }) : undefined
      }
    : undefined,
)

export const standard = oneOf<Standard>(
  duration,
  map(
    amount,
    ({ literal, money }) =>
      (subject, operator) =>
        money && subject.type === 'count' ? undefined : compare(subject, operator, literal),
  ),
  seq(
    [word('avg', 'median', 'min', 'max'), optional(column), optional(ofThing)],
    ([fn, named, rows], chart) =>
      (subject, operator) =>
        rows && rows.table !== tableOf(subject)
          ? undefined
          : against(() => fn, rows?.where ?? [], chart, named)(subject, operator),
  ),
  map(word('avg'), () => againstMean),
  costing(
    0.3,
    seq(
      [optional(word('every')), sense('value')],
      ([every, { column, value }], chart) =>
        (subject, operator) =>
          operator === '=' || operator === '<>' || (!every && !isRowName(column, chart.vocabulary))
            ? undefined
            : against(beyondAll, [equals(column, value)], chart)(subject, operator),
    ),
  ),
  costing(
    0.2,
    seq(
      [word('every'), thing, word('in', 'of'), sense('value')],
      ([, { table, where }, , { column, value }], chart) =>
        (subject, operator) =>
          table === tableOf(subject) && operator.startsWith('>') !== operator.startsWith('<') && operator !== '<>'
            ? against(beyondAll, [...where, equals(column, value)], chart)(subject, operator)
            : undefined,
    ),
  ),
  // "More than their manager".
  map(thing, ({ table, where }, { graph }) => (left, operator) => {
    const isRole = left.type === 'column' && graph.copies.get(table) === left.column.table && where.length === 0
    const right = isRole ? columnNamed(table, left.column.field.name) : undefined
    return right && { type: 'compare', left, operator, right: columnExpression(right) }
  }),
  costing(
    0.4,
    map(quantity, ({ expression: right, where }) => (left, operator) => {
      if (left.type !== 'column' || right.type !== 'column' || where.length > 0) return undefined
      const comparable = left.column !== right.column && left.column.kind === right.column.kind
      return comparable ? { type: 'compare', left, operator, right } : undefined
    }),
  ),
)

/** A year that is held as a number is compared as one. */
export function during(column: Column, { from, until }: Partial<Days>): Condition | undefined {
  if (isDate(column)) return { type: 'during', column, from, until }
  if (column.kind !== 'number' || [from, until].some((day) => day && !day.endsWith('-01-01'))) return undefined
  const left = columnExpression(column)
  const year = (day: string, offset: number): Literal => ({
    type: 'number',
    value: String(Number(day.slice(0, 4)) + offset),
  })
  if (!from || !until)
    return from ? compare(left, '>=', year(from, 0)) : until ? compare(left, '<', year(until, 0)) : undefined
  const [low, high] = [year(from, 0), year(until, -1)]
  return low.value === high.value ? equals(column, low) : { type: 'between', left, low, high }
}

const fragment = oneOf(
  costing(
    -0.9,
    map(sense('text'), ({ text, form }) => (form === 'word' ? undefined : text)),
  ),
  map(sense('value'), ({ value }) => String(value.value)),
  costing(
    -1.2,
    seq([word('fragment'), sense('text')], ([, { text }]) => text),
  ),
)

export const textMatch = oneOf<Predicate>(
  seq([word('contains', 'starts', 'ends'), fragment], ([how, text]) => matching(how, text)),
  costing(
    -1.5,
    seq([word('starts', 'ends'), sense('text')], ([how, { text }]) =>
      text.length === 1 ? matching(how, text) : undefined,
    ),
  ),
  costing(
    -0.9,
    seq([word('have'), word('fragment'), sense('text')], ([, , { text }]) => matching('contains', text)),
  ),
)

export const matching = (how: 'contains' | 'starts' | 'ends', text: string) =>
  ofColumn((column) => (isText(column) ? { type: 'match', column, how, text } : undefined))

export const predicate: Rule<Predicate> = oneOf<Predicate>(
  map(bound, ({ test }) => test),
  costing(
    0.05,
    seq(
      [relation, standard],
      ([operator, standard]) =>
        (subject) =>
          standard(subject, operator),
    ),
  ),
  map(
    amount,
    ({ literal }) =>
      (subject) =>
        isMeasure(subject) ? compare(subject, '=', literal) : undefined,
  ),
  costing(
    0.2,
    seq([optional(word('in')), dates], ([, days], { vocabulary }) =>
      ofColumn((column) => (isDate(column) || hasMark(column, 'year', vocabulary) ? during(column, days) : undefined)),
    ),
  ),
  costing(
    0.2,
    seq([optional(word('in')), time], ([, test]) => ofColumn(test)),
  ),
  textMatch,
  map(word('missing', 'present'), (state) =>
    ofColumn((column) => (state === 'missing' ? { type: 'missing', column } : not({ type: 'missing', column }))),
  ),
  map(word('true', 'false'), (answer, { vocabulary }) =>
    ofColumn((column) => {
      const yes = saysYes(column, vocabulary)
      return yes && answer === 'false' ? not(yes) : yes
    }),
  ),
  seq([word('not'), later(() => predicate)], ([, test]) => (subject) => {
    const condition = test(subject)
    return condition && not(condition)
  }),
)
