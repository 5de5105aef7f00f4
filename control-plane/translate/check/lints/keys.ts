import type { Table } from '../../../../shared/schema/schema.ts'
import { tableNameParts } from '../../../../shared/schema/table-name.ts'
import { nounOf } from '../../../catalog/words.ts'
import type { Block, Origin, Relation } from '../names/model.ts'
import { squash } from '../../../catalog/near.ts'
import { isCall, type Expression } from '../tree/tree.ts'
import { bindingOf, relationsIn, titleOf, type Facts } from './facts.ts'

/** The sets of columns that tell a table's rows apart. Where none is declared, a column called `id` is taken for one. */
function keysOf({ primaryKey, indexes = [], fields }: Table): string[][] {
  const primary = primaryKey ?? fields.filter(({ name }) => name.toLowerCase() === 'id').map(({ name }) => name)
  return [primary, ...indexes.filter(({ unique }) => unique).map(({ columns }) => columns)].filter((key) => key.length)
}

/** Whether the column is a key by itself, or refers to one. */
export function isIdentifier({ table, field }: Origin): boolean {
  const isKey = keysOf(table).some((key) => key.length === 1 && key[0] === field.name)
  return isKey || (table.foreignKeys ?? []).some(({ columns }) => columns.includes(field.name))
}

/** The column, and each that it refers to, directly or not. Two columns hold the same things if these overlap. */
function domainOf(start: Origin, { tables }: Facts): Set<string> {
  const domain = new Map([[titleOf(start), start]])
  for (const { table, field } of domain.values()) {
    for (const key of table.foreignKeys ?? []) {
      const target = tables.find(tableNameParts(key.table))
      const referenced = target?.fields.find(({ name }) => name === key.references[key.columns.indexOf(field.name)])
      if (target && referenced) domain.set(`${target.name}.${referenced.name}`, { table: target, field: referenced })
    }
  }
  return new Set(domain.keys())
}

/** Whether the names alone suggest a relation that the database does not declare. */
function isNamedAfter(from: Origin, to: Origin): boolean {
  const [name, target] = [squash(from.field.name), squash(to.field.name)]
  if (name === 'id') return target === 'id' && nounOf(from.table).startsWith(nounOf(to.table))
  return target === 'id' ? name.includes(nounOf(to.table)) : name.endsWith(target)
}

export function areRelated(a: Origin, b: Origin, facts: Facts): boolean {
  const domain = domainOf(a, facts)
  return [...domainOf(b, facts)].some((column) => domain.has(column)) || isNamedAfter(a, b) || isNamedAfter(b, a)
}

export function isGuessedToRefer(from: Origin, to: Origin): boolean {
  const keys = (from.table.foreignKeys ?? []).filter(
    ({ table, columns, references }) =>
      table === to.table.name && references[columns.indexOf(from.field.name)] === to.field.name,
  )
  return keys.length > 0 && keys.every(({ inferred }) => inferred)
}

/** The foreign keys between two tables, each as the condition that would join on it. */
export function declaredJoins(a: Table, b: Table): { condition: string; inferred: boolean }[] {
  const towards = (from: Table, to: Table) =>
    (from.foreignKeys ?? [])
      .filter((key) => key.table === to.name)
      .map(({ columns, references, inferred = false }) => ({
        condition: columns.map((column, at) => `${from.name}.${column} = ${to.name}.${references[at]}`).join(' AND '),
        inferred,
      }))
  return a === b ? towards(a, a) : [...towards(a, b), ...towards(b, a)]
}

/** False also where too little is known of the relation to say. */
function canMultiply(relation: Relation, block: Block, facts: Facts): boolean {
  const conditions = block.conditions.filter((condition) => relationsIn(condition, facts).has(relation))
  if (relation.unnested) return conditions.length === 0
  if (!relation.table || (keysOf(relation.table).length === 0 && !relation.table.foreignKeys?.length)) return false
  // A range of validity, or "the latest one", picks one row in a way that no key shows.
  const picksOne = (condition: Expression) =>
    isCall(condition, '=')
      ? condition.args.some(({ kind }) => kind === 'subquery')
      : isCall(condition, 'between', '<', '<=', '>', '>=') && relationsIn(condition, facts).size > 1
  return !conditions.some(picksOne)
}

/** The relations that can still give several rows once a row of each of `fixed` and a value of each of `constant` is chosen. */
export function multipliers(block: Block, fixed: Relation[], constant: Expression[], facts: Facts): Relation[] {
  const free = new Set(block.relations.filter((it) => !fixed.includes(it) && canMultiply(it, block, facts)))
  const known = new Map(block.relations.map((relation) => [relation, new Set<string>()]))
  const isKnown = (expression: Expression) => {
    const { relation, column } = bindingOf(expression, facts) ?? {}
    if (relation && column && known.get(relation)?.has(column.name)) return true
    return ![...relationsIn(expression, facts)].some((read) => free.has(read))
  }
  const learn = (expression: Expression) => {
    const { relation, column } = bindingOf(expression, facts) ?? {}
    const names = relation && known.get(relation)
    if (!column || !names || names.has(column.name)) return false
    names.add(column.name)
    const keys = relation.table ? keysOf(relation.table) : []
    if (keys.some((key) => key.every((name) => names.has(name)))) free.delete(relation)
    return true
  }
  const follow = (condition: Expression) => {
    const [left, right] = isCall(condition, '=') ? condition.args : []
    return left && right && ((isKnown(left) && learn(right)) || (isKnown(right) && learn(left)))
  }
  constant.forEach(learn)
  while (block.conditions.filter(follow).length > 0);
  return [...free]
}
