import type { Table } from '../../../../shared/schema/schema.ts'
import type { Block } from '../names/model.ts'
import { childrenOf, isCall, operandsOf, type Expression } from '../tree/tree.ts'
import { bindingOf, blockOf, columnTitle, isSameColumn, meaningOf, onlyOutputOf, type Facts } from './facts.ts'
import type { Doubt, Lint } from './lint.ts'

const passesNull = ['+', '-', '*', '/', 'sum', 'avg', 'min', 'max', 'round', 'abs', 'lower', 'upper']
const failsOnNull = ['=', '<>', '<', '<=', '>', '>=', 'in', 'between', 'like', 'ilike']
const maxDepth = 6

const isNull = (expression: Expression) => expression.kind === 'literal' && expression.type === 'null'

/** The columns that make an expression NULL when they are. */
function carriersOf(expression: Expression, facts: Facts, depth = 0): Expression[] {
  const meaning = meaningOf(expression, facts)
  if (meaning.kind === 'column') return [meaning]
  const passes = meaning.kind === 'cast' || isCall(meaning, ...passesNull)
  const inputs = meaning.kind === 'call' ? meaning.args : childrenOf(meaning)
  return passes && depth < maxDepth ? inputs.flatMap((input) => carriersOf(input, facts, depth + 1)) : []
}

/** The columns that cannot be NULL in a row for which the condition holds. */
function requiredBy(condition: Expression, facts: Facts): Expression[] {
  const negated = isCall(condition, 'not') ? condition.args[0] : undefined
  const test = negated ?? condition
  if (!isCall(test, ...failsOnNull, ...(negated ? ['is null'] : []))) return []
  return test.args.flatMap((arg) => carriersOf(arg, facts))
}

/**
 * A column allows NULL unless someone says otherwise, so that alone is no sign that it holds one. It is a sign in a
 * table whose author ruled NULL out for at least half of the columns.
 */
const choosesItsNulls = ({ fields }: Table) =>
  fields.filter(({ type }) => type === 'nullable').length <= fields.length / 2

/** Warns of each column that can make the expression NULL. A nullable column that holds no NULL is let off. */
function* ifNullable(expression: Expression, block: Block, facts: Facts, effect: string): Iterable<string | Doubt> {
  const outerConditions = block.joins.flatMap(({ join }) => (join.type === 'inner' ? [] : operandsOf('and', join.on)))
  const required = [...block.conditions, ...operandsOf('and', block.select.having)]
    .filter((condition) => !outerConditions.includes(condition))
    .flatMap((condition) => requiredBy(condition, facts))
  for (const carrier of carriersOf(expression, facts)) {
    const { relation, column } = bindingOf(carrier, facts) ?? {}
    if (!relation || required.some((other) => isSameColumn(carrier, other, facts))) continue
    const message = `${columnTitle(carrier, facts)} can be NULL, and ${effect}`
    if (relation.optional && !required.some((other) => bindingOf(other, facts)?.relation === relation)) yield message
    else if (relation.table && column?.origin?.field.type === 'nullable') {
      const { origin } = column
      const judge: Doubt['judge'] = (answer) => {
        const isLikely = answer ? answer.held !== false : choosesItsNulls(origin.table)
        return isLikely ? message : undefined
      }
      yield { origin, value: null, judge }
    }
  }
}

const notInNulls: Lint = {
  code: 'not_in_nulls',
  // ClickHouse's IN passes over a NULL in the set.
  engines: ['postgres', 'bigquery'],
  *find({ parts }, facts) {
    for (const part of parts) {
      const membership = isCall(part, 'not') ? part.args[0] : undefined
      if (!isCall(membership, 'in')) continue
      if (membership.args.some(isNull)) yield 'NOT IN is never true when its list holds a NULL. Take the NULL out.'
      const output = onlyOutputOf(membership.args[1])
      const inner = output && blockOf(output.query, facts)
      const effect = 'one NULL makes NOT IN true for no row. Use NOT EXISTS, or add IS NOT NULL to the subquery.'
      if (inner) yield* ifNullable(output.value, inner, facts, effect)
    }
  },
}

const nullsFirst: Lint = {
  code: 'nulls_first',
  // ClickHouse puts NULLs last in either direction.
  engines: ['postgres', 'bigquery'],
  *find(block, facts) {
    const [first] = block.query.orderBy
    const nullsAreLargest = facts.engine === 'postgres'
    if (!block.query.limited || !first || first.nulls || first.descending !== nullsAreLargest) return
    yield* ifNullable(first.value, block, facts, 'NULLs sort first here, so they would fill the top. Add NULLS LAST.')
  },
}

const nullComparison: Lint = {
  code: 'null_comparison',
  *find({ parts }) {
    if (!parts.some((part) => isCall(part, '=', '<>') && part.args.some(isNull))) return
    yield 'A comparison with NULL is never true. Use IS NULL or IS NOT NULL.'
  },
}

export const nullLints = [notInNulls, nullsFirst, nullComparison]
