import { columnExpression, combine, type Condition, type Literal } from '../query/query.ts'
import type { Column } from '../schema/columns.ts'
import { chain, costing, either, map, oneOf, optional, sense, seq, word, type Rule } from './combinators.ts'

export function equals(column: Column, value: Literal): Condition {
  return { type: 'compare', left: columnExpression(column), operator: '=', right: value }
}

export const amount = seq([sense('number'), optional(word('currency', 'unit'))], ([{ value, form }, unit]) =>
  form === 'plain' || form === 'spelled' || form === 'money'
    ? { literal: { type: 'number', value } satisfies Literal, money: form === 'money' || unit === 'currency' }
    : undefined,
)

/** A value as a column would hold it. */
type Option = (column: Column) => Literal | undefined

const asText =
  (value: string): Option =>
  (column) =>
    column.kind === 'text' ? { type: 'text', value } : undefined
const textIn = (form: 'quoted' | 'name') =>
  map(sense('text'), (found) => (found.form === form ? asText(found.text) : undefined))

const certainOption = oneOf<Option>(
  map(sense('value'), (found) => (column) => (column === found.column ? found.value : undefined)),
  map(
    amount,
    ({ literal }) =>
      (column) =>
        column.kind === 'number' ? literal : undefined,
  ),
  textIn('quoted'),
)

const option = oneOf<Option>(
  certainOption,
  textIn('name'),
  costing(
    0.9,
    map(amount, ({ literal }) => asText(literal.value)),
  ),
)

type Joiner = 'and' | 'or' | undefined

/** The rest of a list. Only the longest and likeliest next value is followed, so that the choices do not multiply. */
function listFrom(column: Column, found: Literal[], joiner?: Joiner): Rule<Condition> {
  const next = seq([optional(word('comma')), optional(word('or', 'nor', 'and')), option], ([comma, typed, option]) => {
    const said = typed === 'nor' ? 'or' : typed
    const continues = (comma ?? said) && (!joiner || (said ?? joiner) === joiner)
    const value = continues ? option(column) : undefined
    return value && { value, joiner: said ?? joiner }
  })
  const likeliest: typeof next = (chart, at) =>
    next(chart, at)
      .sort((a, b) => b.end - a.end || a.cost - b.cost)
      .slice(0, 1)
  const isAll = joiner === 'and' || found.length === 1
  const value: Condition = isAll
    ? combine(
        'and',
        found.map((each) => equals(column, each)),
      )
    : { type: 'oneOf', column, values: found }
  return either(
    (_, end) => [{ value, end, cost: 0, used: [] }],
    chain(likeliest, (more) => listFrom(column, [...found, more.value], more.joiner)),
  )
}

/** One value or a list of them, for a column: "France, Spain or Italy". */
export function optionsFor(column: Column, takesNames: boolean): Rule<Condition> {
  return chain(
    map(takesNames ? option : certainOption, (each) => each(column)),
    (first) => listFrom(column, [first]),
  )
}

/** A value that the database holds, and any more for its column. */
export const knownOptions = oneOf(chain(sense('value'), ({ column, value }) => listFrom(column, [value])))
