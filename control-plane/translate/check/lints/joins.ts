import type { Block, Origin, Relation } from '../names/model.ts'
import { isCall, operandsOf, partsOf, type Expression } from '../tree/tree.ts'
import {
  bindingOf,
  blockOf,
  columnTitle,
  comparisonOf,
  isSameColumn,
  nameOf,
  onlyOutputOf,
  originOf,
  relationsIn,
  titleOf,
  type Facts,
} from './facts.ts'
import { areRelated, declaredJoins, isGuessedToRefer, isIdentifier, multipliers } from './keys.ts'
import type { Lint } from './lint.ts'

/** The pairs of columns that the block matches with each other: by `=`, or by `IN` or `=` with a subquery. */
function matchedColumns(block: Block, facts: Facts): [Origin, Origin][] {
  return [...new Set([...block.parts, ...block.conditions])].flatMap((part): [Origin, Origin][] => {
    const [left, right] = isCall(part, '=', 'in') && part.args.length === 2 ? part.args : []
    const [a, b] = [left, right].map((side) => originOf(onlyOutputOf(side)?.value ?? side, facts))
    const isOneRow = bindingOf(left, facts)?.relation === bindingOf(right, facts)?.relation
    return a && b && !isOneRow ? [[a, b]] : []
  })
}

const unrelatedJoin: Lint = {
  code: 'unrelated_join',
  *find(block, facts) {
    const pairs = matchedColumns(block, facts)
    const related = pairs.filter(([a, b]) => areRelated(a, b, facts))
    for (const [a, b] of pairs.filter((pair) => !related.includes(pair))) {
      const joins = declaredJoins(a.table, b.table)
      const isJoinedRightly = related.some((pair) => [a, b].every(({ table }) => pair.some((it) => it.table === table)))
      const identifiers = [a, b].filter(isIdentifier).length
      const bypassesKey = identifiers > 0 && !isJoinedRightly && joins.some(({ inferred }) => !inferred)
      if (identifiers < 2 && !bypassesKey) continue
      const advice = joins[0]
        ? `These tables join on ${joins.map(({ condition }) => condition).join(', or on ')}.`
        : 'Join along the foreign keys, through the tables between these two.'
      yield `${titleOf(a)} is matched with ${titleOf(b)}, but no key relates them. ${advice}`
    }
  },
}

/** Someone who writes the join by hand does not rest on the guess, so only a translation is told of it. */
const inferredJoin: Lint = {
  code: 'inferred_join',
  *find(block, facts) {
    if (!facts.isTranslation) return
    for (const [a, b] of matchedColumns(block, facts)) {
      if (!isGuessedToRefer(a, b) && !isGuessedToRefer(b, a)) continue
      yield (
        `The join of ${titleOf(a)} to ${titleOf(b)} is a guess from their names: no foreign key declares it. ` +
        'An admin can confirm or remove the relation in the schema.'
      )
    }
  },
}

/** The relations that a condition ties together. An OR ties only those that each of its branches does. */
function tiedBy(condition: Expression, facts: Facts): Relation[] {
  const [first = [], ...others] = operandsOf('or', condition).map((branch) =>
    operandsOf('and', branch)
      .map((part) => (isCall(part, 'or') ? tiedBy(part, facts) : [...relationsIn(part, facts)]))
      .filter((relations) => relations.length > 1)
      .flat(),
  )
  return [...new Set(first)].filter((relation) => others.every((branch) => branch.includes(relation)))
}

/** Whether something could tie the block's tables together unseen: a lateral item, or a column of unknown table. */
function mayHideTies({ joins, relations, conditions }: Block, { bindings }: Facts): boolean {
  return (
    joins.some(({ join }) => join.type === 'special' || join.using === 'natural') ||
    relations.some(({ tableName, query, lateral }) => lateral || (!tableName && !query)) ||
    partsOf(conditions).some((part) => part.kind === 'column' && !bindings.has(part))
  )
}

const missingJoin: Lint = {
  code: 'missing_join',
  *find(block, facts) {
    if (block.relations.length < 2 || mayHideTies(block, facts)) return
    const groups = new Map(block.relations.map((relation) => [relation, [relation]]))
    for (const condition of block.conditions) {
      const group = [...new Set(tiedBy(condition, facts).flatMap((relation) => groups.get(relation) ?? [relation]))]
      for (const relation of group) groups.set(relation, group)
    }
    // One row, picked by a constant, may be set beside every other.
    const several = multipliers(block, [], [], facts)
    const picked = block.conditions
      .filter((condition) => isCall(condition, '='))
      .map((condition) => bindingOf(comparisonOf(condition)?.subject, facts)?.relation)
    const tables = block.relations.filter((it) => it.tableName && (several.includes(it) || !picked.includes(it)))
    for (const [at, b] of tables.entries()) {
      const a = tables.slice(0, at).find((other) => !groups.get(b)?.includes(other))
      if (!a) continue
      const [declared] = a.table && b.table ? declaredJoins(a.table, b.table) : []
      const isMeant = block.joins.some(({ join, right }) => join.type === 'cross' && right.includes(b))
      if (isMeant && !declared) continue
      const advice = declared ? `Join them on ${declared.condition}.` : 'Add the condition that relates them.'
      yield `Nothing joins ${nameOf(a)} to ${nameOf(b)}, so each row of one is paired with all of the other. ${advice}`
      return
    }
  },
}

const selfComparison: Lint = {
  code: 'self_comparison',
  *find({ conditions }, facts) {
    for (const condition of conditions) {
      if (!isCall(condition, '=') || !isSameColumn(condition.args[0], condition.args[1], facts)) continue
      yield (
        `${columnTitle(condition.args[0], facts)} is compared with itself, which is true for every row. ` +
        'Qualify each side with the table that is meant.'
      )
    }
  },
}

const outerColumn: Lint = {
  code: 'outer_column',
  *find({ parts, relations }, facts) {
    for (const part of parts) {
      const output = isCall(part, 'in', '=') ? onlyOutputOf(part.args[1]) : undefined
      const relation = bindingOf(output?.value, facts)?.relation
      if (!output || !relation || !relations.includes(relation)) continue
      if (blockOf(output.query, facts)?.relations.length === 0) continue
      yield (
        `The subquery selects ${columnTitle(output.value, facts)}, which is a column of the outer query. ` +
        'Select a column of its own tables.'
      )
    }
  },
}

/** "Customers with no refund" is not "customers with an order that is no refund". */
const negationOverMany: Lint = {
  code: 'negation_over_many',
  *find(block, facts) {
    const shown = [...new Set(block.select.outputs.flatMap(({ value }) => [...relationsIn(value, facts)]))]
    if (shown.length === 0 || block.select.groupBy) return
    for (const condition of block.conditions) {
      const { subject, operator, constant } = comparisonOf(condition) ?? {}
      const relation = bindingOf(subject, facts)?.relation
      const isChoice = constant?.kind === 'literal' && constant.type === 'string' && constant.value !== ''
      if (operator !== '<>' || !isChoice || !relation || !multipliers(block, shown, [], facts).includes(relation))
        continue
      yield (
        `"<>" on ${columnTitle(subject, facts)} keeps a row of ${shown.map(nameOf).join(' and ')} that has any ` +
        `other row in ${nameOf(relation)}, even if it has this one too. For those that have none, use NOT EXISTS.`
      )
    }
  },
}

export const joinLints = [unrelatedJoin, inferredJoin, missingJoin, selfComparison, outerColumn, negationOverMany]
