import { columnExpression, type Aggregate, type Condition, type Expression } from '../query/query.ts'
import { isDate, type Column } from '../schema/columns.ts'
import type { Step } from '../schema/graph.ts'
import { hasMark, isQuantity, profileOf } from '../schema/profile.ts'
import type { Chart } from './chart.ts'
import { costing, implied, later, map, oneOf, optional, sense, seq, word, type Rule } from './combinators.ts'
import { column, thing, type Thing } from './nouns.ts'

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
    sum: isQuantity(column, vocabulary),
    avg: isQuantity(column, vocabulary),
    min: ordered,
    max: ordered,
  }
  return allowed[fn] ? { type: 'aggregate', fn, of: columnExpression(column) } : undefined
}

const quantityOf = (expression: Expression | undefined) => expression && plain(expression)

const numberOf = oneOf<unknown>(
  seq([word('count'), word('of')], () => true),
  word('howMany'),
)

const fn = word('sum', 'avg', 'min', 'max')

/** A column, perhaps after the rows that it is of: "paid orders' total". */
const owned = oneOf<{ column: Column; where: Condition[] }>(
  map(column, (column) => ({ column, where: [] })),
  costing(
    0.2,
    seq([thing, column], ([{ table, where }, column]) => (column.table === table ? { column, where } : undefined)),
  ),
)

/** "Number of seats" is the column itself, where "number of cities" counts. */
export const tally = seq([word('count'), word('of'), column], ([, , column], { vocabulary }) =>
  isQuantity(column, vocabulary) ? column : undefined,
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
  seq([word('howMuch', 'howMany'), sense('measure')], ([, { measure }]) => plain(measure)),
  seq([numberOf, optional(word('distinct')), thing], ([, , thing]) => countOf(thing)),
  costing(
    0.2,
    seq([thing, word('count')], ([thing]) => countOf(thing)),
  ),
  costing(
    0.6,
    seq([word('sum'), thing], ([, thing]) => countOf(thing)),
  ),
  seq([numberOf, word('distinct'), column], ([, , column], chart) => quantityOf(aggregateOf('count', column, chart))),
  costing(
    0.3,
    seq([numberOf, column], ([, column], chart) =>
      isQuantity(column, chart.vocabulary) && !hasMark(column, 'year', chart.vocabulary)
        ? undefined
        : quantityOf(aggregateOf('count', column, chart)),
    ),
  ),
  costing(
    0.3,
    seq([word('howMany', 'howMuch'), column], ([, column], chart) =>
      hasMark(column, 'year', chart.vocabulary) ? undefined : quantityOf(aggregateOf('sum', column, chart)),
    ),
  ),
  seq([fn, optional(word('of')), argument], ([fn, , { column, where }], chart) => {
    const expression = aggregateOf(fn, column, chart)
    return expression && { expression, where }
  }),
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
    others.length < 4 ? [first, ...others] : undefined,
  ),
)

/** "The lowest, highest and average price". */
export const measures = seq([functions, optional(word('of')), argument], ([fns, , { column, where }], chart) => {
  const expressions = fns.flatMap((each) => aggregateOf(each, column, chart) ?? [])
  return expressions.length === fns.length ? { expressions, where } : undefined
})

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
