import type { Vocabulary } from '../language/vocabulary.ts'
import { addsUp, tablesIn } from '../query/inspect.ts'
import { columnExpression, whereKnown, type Aggregate, type Condition, type Expression } from '../query/query.ts'
import { isDate, type Column } from '../schema/columns.ts'
import type { Step } from '../schema/graph.ts'
import { columnWords, isQuantity, natureOf, profileOf } from '../schema/profile.ts'
import type { Chart } from './chart.ts'
import { costing, implied, later, map, oneOf, optional, sense, seq, word, type Rule } from './combinators.ts'
import { column, thing, type Thing } from './nouns.ts'
import { knownOptions } from './options.ts'

/** An expression, with what its words say about the rows: "number of cancelled orders". */
export interface Quantity {
  expression: Expression
  where: Condition[]
  via?: Step
}

export const plain = (expression: Expression): Quantity => ({ expression, where: [] })

export const countOf = ({ table, where, via }: Thing): Quantity => ({
  expression: { type: 'count', table },
  where,
  via,
})

/** Absent when the column's type does not allow it. */
export function aggregateOf(fn: Aggregate, column: Column, { vocabulary }: Chart): Expression | undefined {
  const ordered = column.kind === 'number' || column.kind === 'time' || isDate(column)
  const allowed = {
    count: column.kind !== 'other',
    sum: natureOf(column, vocabulary) !== 'none',
    avg: isQuantity(column, vocabulary),
    median: isQuantity(column, vocabulary),
    min: ordered,
    max: ordered,
  }
  return allowed[fn] ? { type: 'aggregate', fn, of: columnExpression(column) } : undefined
}

const quantityOf = (expression: Expression | undefined) => expression && plain(expression)

/** How many of a column there are: its different values, but "signups" are the rows that have a date of signing up. */
export function occurrencesOf(column: Column, chart: Chart): Quantity | undefined {
  if (!isDate(column)) return quantityOf(aggregateOf('count', column, chart))
  return countOf({ table: column.table, where: whereKnown([column]) })
}

const numberOf = oneOf<unknown>(
  seq([word('count'), word('of')], () => true),
  word('howMany'),
)

const fn = word('sum', 'avg', 'median', 'min', 'max')

/** A column, perhaps after the rows that it is of: "paid orders' total". */
const owned = oneOf<{ column: Column; where: Condition[] }>(
  map(column, (column) => ({ column, where: [] })),
  costing(
    0.2,
    seq([thing, column], ([{ table, where }, column]) => (column.table === table ? { column, where } : undefined)),
  ),
)

export const isTally = (column: Column, vocabulary: Vocabulary) => natureOf(column, vocabulary) !== 'none'

/** "Number of seats" is the column itself, where "number of cities" counts. */
export const tally = seq([word('count'), word('of'), column], ([, , column], { vocabulary }) =>
  isTally(column, vocabulary) ? column : undefined,
)

const argument = oneOf(
  owned,
  costing(
    0.2,
    map(tally, (column) => ({ column, where: [] })),
  ),
)

export const measure = oneOf<Quantity>(
  map(sense('measure'), ({ measure }) => plain(measure)),
  seq([word('sum'), optional(word('of')), sense('measure')], ([, , { measure }]) => plain(measure)),
  seq([word('howMuch'), sense('measure')], ([, { measure }]) => plain(measure)),
  // "The number of sales" is not what they came to.
  costing(
    -0.2,
    seq([numberOf, sense('measure')], ([, { measure, money }]) => (money ? undefined : plain(measure))),
  ),
  seq([numberOf, optional(word('distinct')), thing], ([, , thing]) => countOf(thing)),
  costing(
    0.2,
    seq([thing, word('count')], ([thing]) => countOf(thing)),
  ),
  costing(
    0.6,
    seq([word('sum'), thing], ([, thing]) => countOf(thing)),
  ),
  // "Total payments" can as well be what they came to.
  costing(
    0.6,
    seq([word('sum'), thing, implied('amount')], ([, { table, where }, column], chart) => {
      const isOwn =
        column.table === table &&
        chart.vocabulary.keywords.count.includes(columnWords(column, chart.vocabulary).join(' '))
      const expression = isOwn ? aggregateOf('sum', column, chart) : undefined
      return expression && { expression, where }
    }),
  ),
  seq([numberOf, word('distinct'), column], ([, , column], chart) => quantityOf(aggregateOf('count', column, chart))),
  costing(
    0.3,
    seq([numberOf, column], ([, column], chart) =>
      isTally(column, chart.vocabulary) ? undefined : occurrencesOf(column, chart),
    ),
  ),
  costing(
    0.3,
    seq([word('howMany', 'howMuch'), column], ([asked, column], chart) =>
      asked === 'howMuch' || natureOf(column, chart.vocabulary) === 'sum'
        ? quantityOf(aggregateOf('sum', column, chart))
        : undefined,
    ),
  ),
  // "The total number of seats" adds them up.
  costing(
    -0.3,
    seq([word('sum'), tally], ([, column], chart) => quantityOf(aggregateOf('sum', column, chart))),
  ),
  seq([fn, optional(word('of')), argument], ([fn, , { column, where }], chart) => {
    const expression = aggregateOf(fn, column, chart)
    return expression && { expression, where }
  }),
  // "The total overdue amount".
  costing(
    0.3,
    seq([fn, knownOptions, column], ([fn, condition, column], chart) => {
      const expression = tablesIn(condition).includes(column.table) ? aggregateOf(fn, column, chart) : undefined
      return expression && { expression, where: [condition] }
    }),
  ),
  // "Total of orders" adds up their amount.
  costing(
    -0.3,
    seq(
      [word('sum', 'avg'), word('of'), thing, implied('amount')],
      ([fn, , { table, where, plural }, column], chart) => {
        const expression = plural && column.table === table ? aggregateOf(fn, column, chart) : undefined
        return expression && { expression, where }
      },
    ),
  ),
)

const separator = oneOf<unknown>(
  word('comma', 'and'),
  seq([word('comma'), word('and')], () => true),
)

const functions: Rule<Aggregate[]> = oneOf(
  seq([fn, separator, fn], ([first, , second]) => [first, second]),
  seq([fn, separator, later(() => functions)], ([first, , others]) =>
    others.length < 5 ? [first, ...others] : undefined,
  ),
)

/** "The lowest, highest and average price". */
export const measures = seq([functions, optional(word('of')), argument], ([fns, , { column, where }], chart) => {
  const expressions = fns.flatMap((each) => aggregateOf(each, column, chart) ?? [])
  return expressions.length === fns.length ? { expressions, where } : undefined
})

/** What has parts: "the percentage of orders", "of revenue", "of the stock". */
export const whole = oneOf<Quantity>(
  map(thing, countOf),
  map(measure, (found) => (addsUp(found.expression) ? found : undefined)),
  map(owned, ({ column, where }, chart) => {
    const expression = aggregateOf('sum', column, chart)
    return expression && { expression, where }
  }),
)

/** What can be compared or sorted by. */
export const quantity = oneOf<Quantity>(
  measure,
  map(argument, ({ column, where }) => ({ expression: columnExpression(column), where })),
  costing(
    0.3,
    map(sense('columns'), ({ columns: [first] }, { vocabulary }) =>
      first && profileOf(first.table, vocabulary).label.length === 1 ? plain(columnExpression(first)) : undefined,
    ),
  ),
)
