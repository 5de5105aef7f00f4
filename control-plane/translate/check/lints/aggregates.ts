import type { Block, Relation } from '../names/model.ts'
import { childrenOf, isCall, type Call, type Expression } from '../tree/tree.ts'
import { bindingOf, columnTitle, nameOf, originOf, titleOf, type Facts } from './facts.ts'
import { isIdentifier, multipliers } from './keys.ts'
import type { Lint } from './lint.ts'

function callsOf({ parts }: Block, ...names: string[]): Call[] {
  return parts.filter((part) => isCall(part, ...names)).filter(({ windowed }) => !windowed)
}

const aggregates = (block: Block) => callsOf(block, 'count', 'sum', 'avg', 'min', 'max').length > 0

/** The columns whose values an expression passes on, as opposed to those that only choose among them. */
function valueColumnsOf(expression: Expression): Expression[] {
  if (expression.kind === 'column') return [expression]
  if (isCall(expression, 'if', 'if_func')) return expression.args.slice(1).flatMap(valueColumnsOf)
  return (expression.kind === 'call' ? expression.args : childrenOf(expression)).flatMap(valueColumnsOf)
}

/** The relations whose values an aggregate takes in, and those that repeat their rows within one group. */
function repeatsOf(aggregate: Call, block: Block, facts: Facts): { sources: Relation[]; repeaters: Relation[] } {
  const relations = aggregate.args
    .slice(0, 1)
    .flatMap(valueColumnsOf)
    .map((it) => bindingOf(it, facts)?.relation)
  const sources = [...new Set(relations.filter((relation) => relation !== undefined))]
  const isKnown = relations.length > 0 && relations.every((relation) => relation?.table ?? relation?.query)
  const isGroupedByAll = isCall(block.select.groupBy?.[0], '(all)')
  const groups = isGroupedByAll ? block.select.outputs.map(({ value }) => value) : (block.select.groupBy ?? [])
  return { sources, repeaters: isKnown && !aggregate.distinct ? multipliers(block, sources, groups, facts) : [] }
}

const inflatedAggregate: Lint = {
  code: 'inflated_aggregate',
  *find(block, facts) {
    const hasSpecialJoin = block.joins.some(({ join }) => join.type === 'special' && join.right.kind !== 'unnest')
    if (block.relations.length < 2 || hasSpecialJoin) return
    // Counting a parent's column is a usual way to count its children. It is wrong only beside a second set of them.
    const hasFinestTable = block.relations.some((it) => multipliers(block, [it], [], facts).length === 0)
    const names = ['sum', 'avg', 'sumif', 'sum_if', 'avgif', ...(hasFinestTable ? [] : ['count'])]
    for (const aggregate of callsOf(block, ...names)) {
      const { sources, repeaters } = repeatsOf(aggregate, block, facts)
      const [source, repeater] = [sources[0], repeaters.at(-1)]
      if (!source || !repeater) continue
      const advice = aggregate.name === 'count' ? 'Count distinct values' : 'Aggregate before joining'
      yield (
        `${aggregate.name}() takes each row of ${nameOf(source)} once for every row of ${nameOf(repeater)} that ` +
        `is joined to it. ${advice}, or filter with EXISTS in place of the join.`
      )
    }
  },
}

const distinctSum: Lint = {
  code: 'distinct_sum',
  *find(block, facts) {
    for (const { name, args, distinct } of callsOf(block, 'sum', 'avg')) {
      if (!distinct || args[0]?.kind !== 'column') continue
      yield (
        `${name}(DISTINCT …) takes equal values of ${columnTitle(args[0], facts)} once, even from different rows. ` +
        'To undo the repeats of a join, aggregate before joining.'
      )
    }
  },
}

const summedIdentifier: Lint = {
  code: 'summed_identifier',
  *find(block, facts) {
    for (const { name, args } of callsOf(block, 'sum', 'avg')) {
      const origin = originOf(args[0], facts)
      if (!origin || !isIdentifier(origin)) continue
      yield `${titleOf(origin)} identifies rows, so its ${name}() means nothing. Use count(), or a quantity.`
    }
  },
}

const singleRowGroups: Lint = {
  code: 'single_row_groups',
  *find(block, facts) {
    const { groupBy } = block.select
    const [relation, another] = block.relations
    if (!groupBy || !relation?.table || another || !aggregates(block)) return
    // Outside Postgres no key is enforced, and grouping by one is the way to find or merge its duplicates.
    if (facts.engine !== 'postgres' || !relation.table.primaryKey) return
    const unfiltered = { ...block, conditions: [] }
    if (multipliers(unfiltered, [], groupBy, facts).length > 0) return
    yield (
      `GROUP BY holds a key of ${nameOf(relation)}, so each group is one row and every count is 1. ` +
      'Group by something else, or join the table whose rows are to be counted.'
    )
  },
}

const arbitraryRows: Lint = {
  code: 'arbitrary_rows',
  *find(block) {
    const { query, select } = block
    if (!query.limited || query.orderBy.length > 0 || !select.groupBy || !aggregates(block)) return
    yield 'LIMIT without ORDER BY keeps whichever groups come first, not the largest. Add an ORDER BY.'
  },
}

export const aggregateLints = [inflatedAggregate, distinctSum, summedIdentifier, singleRowGroups, arbitraryRows]
