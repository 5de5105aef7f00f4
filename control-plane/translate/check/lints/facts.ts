import { valueType, type EngineName } from '../../../../shared/schema/schema.ts'
import type { Token } from '../../../../shared/sql/tokens.ts'
import type { Binding, Block, Origin, Relation, Resolution } from '../names/model.ts'
import type { Tables } from '../names/tables.ts'
import { partsOf, type Expression, type Query } from '../tree/tree.ts'

export interface Facts extends Resolution {
  engine: EngineName
  tables: Tables
  tokens: readonly Token[]
  isTranslation: boolean
}

const maxAliasChain = 20

/** The expression that an alias, or a position in ORDER BY or GROUP BY, stands for. */
export function meaningOf(expression: Expression, { bindings }: Facts): Expression {
  // ClickHouse's aliases can run in a circle.
  for (let step = 0; step < maxAliasChain; step++) {
    const binding = bindings.get(expression)
    if (!binding?.column.definition || binding.relation) break
    expression = binding.column.definition
  }
  return expression
}

export function bindingOf(expression: Expression | undefined, facts: Facts): Binding | undefined {
  return expression && facts.bindings.get(meaningOf(expression, facts))
}

export const originOf = (expression: Expression | undefined, facts: Facts) =>
  bindingOf(expression, facts)?.column.origin

export const titleOf = ({ table, field }: Origin) => `${table.name}.${field.name}`

export const nameOf = (relation: Relation) =>
  relation.tableName ?? relation.name ?? (relation.unnested ? 'the array' : 'a subquery')

/** As the schema knows the column, or else as the query wrote it. */
export function columnTitle(expression: Expression | undefined, facts: Facts): string {
  const origin = originOf(expression, facts)
  return origin ? titleOf(origin) : expression?.kind === 'column' ? expression.path.join('.') : 'the expression'
}

export function typeOf(expression: Expression | undefined, facts: Facts) {
  const type = bindingOf(expression, facts)?.column.type
  return type && valueType(type)
}

export function isSameColumn(a: Expression | undefined, b: Expression | undefined, facts: Facts): boolean {
  const [first, second] = [bindingOf(a, facts), bindingOf(b, facts)]
  return (
    first?.relation !== undefined && first.relation === second?.relation && first.column.name === second.column.name
  )
}

export function blockOf(query: Query, { blocks }: Facts): Block | undefined {
  return blocks.find(({ select }) => select === query.body)
}

const relationsRead = new WeakMap<Expression, Set<Relation>>()

/** The relations that an expression reads, from inside its subqueries too. */
export function relationsIn(expression: Expression, facts: Facts): ReadonlySet<Relation> {
  const known = relationsRead.get(expression)
  if (known) return known
  const relations = new Set<Relation>()
  const parts = new Set(partsOf([expression]))
  const enter = (query: Query): void => {
    if (query.body.kind === 'set') query.body.sides.forEach(enter)
    for (const part of blockOf(query, facts)?.parts ?? []) parts.add(part)
  }
  for (const part of parts) {
    const binding = facts.bindings.get(part)
    if (binding?.relation) relations.add(binding.relation)
    else for (const inner of partsOf([binding?.column.definition])) parts.add(inner)
    if (part.kind === 'subquery') enter(part.query)
  }
  relationsRead.set(expression, relations)
  return relations
}

/** A string constant, bare or as `DATE '…'`. */
export function textOf(expression: Expression | undefined): string | undefined {
  if (expression?.kind === 'cast') return textOf(expression.value)
  return expression?.kind === 'literal' && expression.type === 'string' ? expression.value : undefined
}

const mirrored = new Map(Object.entries({ '=': '=', '<>': '<>', '<': '>', '<=': '>=', '>': '<', '>=': '<=' }))

/** A comparison of something with a constant, turned so that the constant is on the right. */
export function comparisonOf(expression: Expression) {
  const [left, right] = expression.kind === 'call' && mirrored.has(expression.name) ? expression.args : []
  if (expression.kind !== 'call' || !left || !right) return undefined
  const isConstant = (side: Expression) => side.kind === 'literal' || textOf(side) !== undefined
  if (isConstant(right)) return { subject: left, operator: expression.name, constant: right }
  return isConstant(left) ? { subject: right, operator: mirrored.get(expression.name), constant: left } : undefined
}

/** The one expression that a subquery selects. */
export function onlyOutputOf(expression: Expression | undefined): { query: Query; value: Expression } | undefined {
  if (expression?.kind !== 'subquery' || expression.query.body.kind !== 'select') return undefined
  const [output, another] = expression.query.body.outputs
  return output && !another ? { query: expression.query, value: output.value } : undefined
}
