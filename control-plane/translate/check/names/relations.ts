import { valueType } from '../../../../shared/schema/schema.ts'
import { call, operandsOf, type Alias, type Expression, type From, type Join, type Query } from '../tree/tree.ts'
import { columnNamed, relationNamed, scopesFrom } from './look-up.ts'
import type { Block, Columns, Relation, Scope } from './model.ts'
import { markUsed, resolveColumn, type Resolver } from './references.ts'

/** The CTEs in reach, by folded name. */
export type Ctes = ReadonlyMap<string, Columns & { query?: Query }>

/** A FROM clause being read. Its subqueries and expressions are resolved by whoever reads the block. */
export interface FromClause {
  resolver: Resolver
  block: Block
  ctes: Ctes
  /** What is in reach with these relations beside it. */
  scopeWith: (relations: Relation[]) => Scope
  query(query: Query, scope: Scope): Columns
  expression(expression: Expression, scope: Scope): void
}

export function renamed({ list, open }: Columns, names: string[]): Columns {
  if (names.length === 0) return { list, open }
  // Where the list is open its positions are not known, so neither is which column gets which name.
  return {
    list: [...names.map((name, at) => ({ ...(open ? {} : list[at]), name })), ...list.slice(names.length)],
    open,
  }
}

function relation(columns: Columns, alias: Alias, rest?: Partial<Relation>): Relation {
  return {
    ...renamed(columns, alias.columns),
    merged: new Set(),
    optional: false,
    ...rest,
    name: alias.name ?? rest?.name,
  }
}

const unknown = (): Columns => ({ list: [], open: true })

/** The relations of one FROM item. `before` are those to its left, which a lateral item may use. */
export function resolveFrom(clause: FromClause, item: From, before: Relation[]): Relation[] {
  switch (item.kind) {
    case 'join':
      return resolveJoin(clause, item, before)
    case 'table':
      return [resolveTable(clause, item.path, item.alias, before)]
    case 'unnest':
      return [resolveUnnest(clause, item.array, item.alias, before)]
    case 'derived': {
      const columns = clause.query(item.query, clause.scopeWith(item.lateral ? before : []))
      return [relation(columns, item.alias, { query: item.query, lateral: item.lateral })]
    }
    case 'opaque':
      for (const input of item.inputs) resolveFrom(clause, input, before)
      for (const arg of item.args) clause.expression(arg, clause.scopeWith(before))
      return [relation(unknown(), item.alias)]
  }
}

function resolveTable(clause: FromClause, path: string[], alias: Alias, before: Relation[]): Relation {
  const { rules, tables, engine } = clause.resolver
  const name = path.at(-1) ?? ''
  const cte = path.length === 1 ? clause.ctes.get(rules.fold(name)) : undefined
  if (cte) return relation(cte, alias, { name, query: cte.query })

  // BigQuery reads `FROM orders o, o.items` as an UNNEST.
  const startsAtRelation = [...scopesFrom(clause.scopeWith(before))].some((scope) =>
    relationNamed(scope, path[0], rules),
  )
  if (engine === 'bigquery' && path.length > 1 && startsAtRelation) {
    return resolveUnnest(clause, { kind: 'column', path }, { ...alias, name: alias.name ?? name }, before)
  }
  const table = tables.find(path)
  const list = table?.fields.map((field) => ({ name: field.name, origin: { table, field }, type: field })) ?? []
  return relation({ list, open: table?.typing !== 'strict' }, alias, {
    name,
    path,
    table,
    tableName: tables.nameOf(path),
  })
}

/** `alias.columns` holds the name of the offset, if it is asked for. */
function resolveUnnest(clause: FromClause, array: Expression, alias: Alias, before: Relation[]): Relation {
  clause.expression(array, clause.scopeWith(before))
  const arrayType = clause.resolver.bindings.get(array)?.column.type
  const outer = arrayType && valueType(arrayType)
  const type = outer?.type === 'array' ? valueType(outer.item) : undefined
  const members = type?.type === 'object' && clause.resolver.engine === 'bigquery' ? type.fields : []
  const list = [
    ...members.map((field) => ({ name: field.name, type: field })),
    ...alias.columns.map((name) => ({ name })),
  ]
  const element = alias.name === undefined ? undefined : { name: alias.name, type }
  return relation(
    { list, open: !type && clause.resolver.engine === 'bigquery' },
    { ...alias, columns: [] },
    { unnested: true, element },
  )
}

function resolveJoin(clause: FromClause, join: Join, before: Relation[]): Relation[] {
  const { block, resolver } = clause
  const left = resolveFrom(clause, join.left, before)
  const right = resolveFrom(clause, join.right, [...before, ...left])
  if (join.type === 'left' || join.type === 'full') for (const side of right) side.optional = true
  if (join.type === 'right' || join.type === 'full') for (const side of left) side.optional = true
  block.joins.push({ join, left, right })

  if (join.on) clause.expression(join.on, clause.scopeWith([...left, ...right]))
  block.conditions = block.conditions.concat(operandsOf('and', join.on))
  const isOnLeft = (name: string) => left.some((side) => columnNamed(side, name, resolver.rules))
  const shared =
    join.using === 'natural' ? right.flatMap(({ list }) => list.map(({ name }) => name)).filter(isOnLeft) : join.using
  for (const name of shared) {
    block.conditions.push(call('=', usingColumn(clause, name, left), usingColumn(clause, name, right)))
    for (const side of right) side.merged.add(resolver.rules.fold(name))
  }
  return [...left, ...right]
}

function usingColumn({ resolver, scopeWith }: FromClause, name: string, side: Relation[]): Expression {
  const reference: Expression = { kind: 'column', path: [name] }
  const relation = side.find((candidate) => columnNamed(candidate, name, resolver.rules))
  const column = relation && columnNamed(relation, name, resolver.rules)
  if (column) {
    resolver.bindings.set(reference, { relation, column })
    markUsed(resolver, relation, column)
  } else resolveColumn(resolver, reference, { ...scopeWith(side), parent: undefined })
  return reference
}
