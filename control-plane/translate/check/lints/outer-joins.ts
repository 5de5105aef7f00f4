import { isCall, operandsOf, partsOf, type Call, type Expression } from '../tree/tree.ts'
import { bindingOf, columnTitle, comparisonOf, nameOf, titleOf } from './facts.ts'
import { multipliers } from './keys.ts'
import type { Lint } from './lint.ts'

const outerJoinUndone: Lint = {
  code: 'outer_join_undone',
  *find({ select, joins }, facts) {
    const optional = joins.flatMap(({ join, right }) => (join.type === 'left' ? right : []))
    for (const condition of operandsOf('and', select.where)) {
      const [tested] = isCall(condition, 'in', 'between', 'like', 'ilike') ? condition.args : []
      const subject = tested ?? comparisonOf(condition)?.subject
      const relation = bindingOf(subject, facts)?.relation
      if (!relation || !optional.includes(relation)) continue
      // ClickHouse's way to find the unmatched rows is to test for a column's default.
      const constant = comparisonOf(condition)?.constant
      if (facts.engine === 'clickhouse' && constant?.kind === 'literal' && /^0?$/.test(constant.value)) continue
      yield (
        `WHERE tests ${columnTitle(subject, facts)}, which drops the rows that the LEFT JOIN kept for having no ` +
        'match. Move the test into ON, or use an inner join.'
      )
    }
  },
}

const countsRows = ({ args, clauses = [] }: Call) =>
  clauses.length === 0 && args.every(({ kind }) => kind === 'literal')

const countedUnmatched: Lint = {
  code: 'counted_unmatched',
  *find(block, facts) {
    const { select, joins, parts } = block
    const [only, another] = joins
    const [child] = only?.right ?? []
    if (!select.groupBy || only?.join.type !== 'left' || another || !child) return
    const readsChild = (expressions: (Expression | undefined)[]) =>
      partsOf(expressions).some((part) => bindingOf(part, facts)?.relation === child)
    const counts = parts.filter((part) => isCall(part, 'count')).filter(({ windowed }) => !windowed)
    if (!counts.some(countsRows) || readsChild([select.where, ...select.groupBy, ...counts])) return
    if (!multipliers(block, only.left, [], facts).includes(child)) return
    yield (
      `count(*) gives 1, not 0, for a group with no row in ${nameOf(child)}: the LEFT JOIN leaves one unmatched ` +
      `row. Count a column of ${nameOf(child)}.`
    )
  },
}

const unmatchedIsNotNull: Lint = {
  code: 'unmatched_is_not_null',
  engines: ['clickhouse'],
  *find({ parts }, facts) {
    for (const part of parts) {
      const binding = isCall(part, 'is null', 'isnull', 'count') ? bindingOf(part.args[0], facts) : undefined
      const origin = binding?.column.origin
      if (!binding?.relation?.optional || !origin || origin.field.type === 'nullable') continue
      yield (
        `ClickHouse fills ${titleOf(origin)} with a default, not NULL, where the outer join finds no match ` +
        `(unless join_use_nulls is set). Use NOT IN, or join a subquery that selects toNullable(${origin.field.name}).`
      )
    }
  },
}

export const outerJoinLints = [outerJoinUndone, countedUnmatched, unmatchedIsNotNull]
