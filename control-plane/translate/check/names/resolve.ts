import type { EngineName } from '../../../../shared/schema/schema.ts'
import { childrenOf, isCall, operandsOf, partsOf, type Expression, type Query, type Select } from '../tree/tree.ts'
import { nameRules } from './engines.ts'
import type { Block, Column, Columns, Relation, Scope } from './model.ts'
import { resolveColumn, resolveMember, resolveStar, type Resolver } from './references.ts'
import { renamed, resolveFrom, type Ctes, type FromClause } from './relations.ts'
import type { Tables } from './tables.ts'

/** Beyond this a select list counts as open: each `SELECT *, *` over the last would double it. */
const maxOutputs = 5000

/** Finds what each name in a query means, and which mean nothing. */
export function resolve(query: Query, engine: EngineName, tables: Tables) {
  const resolver: Resolver = {
    engine,
    rules: nameRules[engine],
    tables,
    blocks: [],
    bindings: new Map(),
    outputs: new Map(),
    used: new Set(),
    errors: new Map(),
    warnings: new Map(),
    explained: 0,
    defining: new Set(),
  }
  resolveQuery(resolver, query, undefined, new Map())
  const { blocks, bindings, outputs, used, errors, warnings } = resolver
  return {
    resolution: { query, blocks, bindings, outputs },
    tables: blocks.flatMap(({ relations }) => relations.flatMap(({ tableName }) => tableName ?? [])),
    columns: [...used],
    errors: [...errors.values()],
    warnings: [...warnings.values()],
  }
}

function resolveQuery(resolver: Resolver, query: Query, outer: Scope | undefined, outerCtes: Ctes): Columns {
  const parent = withSharedAliases(resolver, query, outer)
  const ctes = query.ctes.length > 0 ? resolveCtes(resolver, query, parent, outerCtes) : outerCtes
  const { body } = query
  let columns: Columns
  if (body.kind === 'select') columns = resolveSelect(resolver, query, body, parent, ctes)
  else {
    const [first = { list: [], open: true }] = body.sides.map((side) => resolveQuery(resolver, side, parent, ctes))
    // A column of a union holds the values of every side, so it is no longer any one table's.
    columns = { list: first.list.map(({ name, type }) => ({ name, type })), open: first.open }
    // ClickHouse sorts only the last side, by any of that side's columns.
    const relation = { ...columns, open: columns.open || resolver.engine === 'clickhouse' }
    const scope = {
      parent,
      relations: [{ ...relation, merged: new Set<string>(), optional: false }],
      aliases: new Map(),
    }
    for (const { value } of query.orderBy) resolveExpression(resolver, value, scope, ctes)
  }
  resolver.outputs.set(query, columns)
  return columns
}

/** The values that ClickHouse's WITH names are in reach of its CTEs and of every side of a union. */
function withSharedAliases({ rules }: Resolver, { body }: Query, parent: Scope | undefined): Scope | undefined {
  if (rules.aliases !== 'everywhere') return parent
  while (body.kind === 'set' && body.sides[0]) body = body.sides[0].body
  const names = body.kind === 'select' ? body.rest.flatMap((part) => (part.kind === 'alias' ? [part.name] : [])) : []
  return names.length > 0 ? { parent, relations: [], aliases: new Map(names.map((name) => [name, { name }])) } : parent
}

function resolveCtes(resolver: Resolver, query: Query, parent: Scope | undefined, outer: Ctes): Ctes {
  const ctes = new Map(outer)
  const { rules } = resolver
  if (query.recursive) for (const { name } of query.ctes) ctes.set(rules.fold(name), { list: [], open: true })
  for (const { name, columns, query: body } of query.ctes) {
    ctes.set(rules.fold(name), { ...renamed(resolveQuery(resolver, body, parent, ctes), columns), query: body })
  }
  return ctes
}

function resolveSelect(resolver: Resolver, query: Query, select: Select, parent: Scope | undefined, ctes: Ctes) {
  const { rules } = resolver
  const { outputs, where, groupBy = [], having, rest } = select
  const sorting = query.orderBy.map(({ value }) => value)
  const parts = partsOf([...outputs.map(({ value }) => value), where, ...groupBy, having, ...rest, ...sorting])
  const block: Block = { query, select, relations: [], joins: [], conditions: operandsOf('and', where), parts }
  const inScope = (expression: Expression, scope: Scope) => resolveExpression(resolver, expression, scope, ctes)

  const named = [...outputs, ...parts.filter((part) => part.kind === 'alias')]
  const everywhere =
    rules.aliases === 'everywhere'
      ? named.flatMap(({ name, value }) => (name ? [{ name, definition: value }] : []))
      : []
  const early = byName(resolver, everywhere)
  const clause: FromClause = {
    resolver,
    block,
    ctes,
    scopeWith: (relations: Relation[]) => ({ parent, relations, aliases: new Map(), lateAliases: early, select }),
    query: (inner, scope) => resolveQuery(resolver, inner, scope, ctes),
    expression(expression, scope) {
      block.parts = block.parts.concat(partsOf([expression]))
      inScope(expression, scope)
    },
  }
  for (const item of select.from) block.relations.push(...resolveFrom(clause, item, [...block.relations]))
  resolver.blocks.push(block)

  const input: Scope = { parent, relations: block.relations, aliases: early, select }
  const columns = resolveOutputs(resolver, select, input, ctes)
  const aliases = byName(resolver, columns.list)
  const isSorting = rules.aliases === 'sorting'
  const output: Scope = { ...input, aliases: rules.aliases === 'everywhere' ? early : aliases }
  const sortScope = (term: Expression) => (isSorting && term.kind !== 'column' ? input : output)

  if (where) inScope(where, input)
  for (const term of groupBy) inScope(term, isSorting ? { ...input, lateAliases: aliases } : output)
  if (having) inScope(having, isSorting ? input : output)
  for (const term of [...rest, ...sorting]) inScope(term, sortScope(term))
  for (const term of [...groupBy, ...sorting]) {
    const column = term.kind === 'literal' && term.type === 'number' && columns.list[Number(term.value) - 1]
    if (column && !columns.open) resolver.bindings.set(term, { column })
  }
  return columns
}

const byName = ({ rules }: Resolver, columns: Column[]) =>
  new Map(columns.map((column) => [rules.fold(column.name), column]))

function resolveOutputs(resolver: Resolver, select: Select, scope: Scope, ctes: Ctes): Columns {
  let { open } = select
  const list: Column[] = []
  for (const { value, name } of select.outputs) {
    if (value.kind === 'star') {
      const columns = list.length < maxOutputs ? resolveStar(resolver, value, scope) : { list: [], open: true }
      open ||= columns.open || columns.list.length > maxOutputs
      list.push(...columns.list.slice(0, maxOutputs))
      continue
    }
    resolveExpression(resolver, name === undefined ? value : { kind: 'alias', name, value }, scope, ctes)
    const implied = name ?? impliedName(value)
    // Engines have their own ways to name an expression, and some expressions give several columns.
    open ||= implied === undefined || isCall(value, 'expand', 'columns')
    const { origin, type } = resolver.bindings.get(value)?.column ?? {}
    list.push({ name: implied ?? '', origin, type, definition: value })
    // ClickHouse keeps the qualifier in the name where two tables have the column.
    open ||= resolver.engine === 'clickhouse' && !name && value.kind === 'column' && value.path.length > 1
  }
  return { list, open }

  function impliedName(value: Expression): string | undefined {
    if (value.kind === 'column') return value.path.at(-1)
    if (resolver.engine !== 'postgres') return undefined
    if (value.kind === 'cast') return value.value.kind === 'column' ? impliedName(value.value) : undefined
    return value.kind === 'call' && /^\w+$/.test(value.name) && value.name !== 'case' ? value.name : undefined
  }
}

function resolveExpression(resolver: Resolver, expression: Expression, scope: Scope, ctes: Ctes): void {
  const { bindings, defining } = resolver
  if (expression.kind === 'column') return resolveColumn(resolver, expression, scope)
  if (expression.kind === 'subquery') return void resolveQuery(resolver, expression.query, scope, ctes)
  if (expression.kind === 'star') return void (expression.path.length > 0 && resolveStar(resolver, expression, scope))
  if (expression.kind === 'lambda') {
    const aliases = byName(
      resolver,
      expression.parameters.map((name) => ({ name })),
    )
    return resolveExpression(resolver, expression.body, { parent: scope, relations: [], aliases }, ctes)
  }
  const defined = expression.kind === 'alias' ? scope.aliases.get(expression.name) : undefined
  if (defined) defining.add(defined)
  for (const child of childrenOf(expression)) resolveExpression(resolver, child, scope, ctes)
  if (defined) defining.delete(defined)

  const owner = expression.kind === 'member' && bindings.get(expression.value)
  if (owner) bindings.set(expression, resolveMember(resolver, owner, expression.name))
}
