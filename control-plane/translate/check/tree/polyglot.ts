import { Dialect, parse, type ast } from '@polyglot-sql/sdk'
import { hasCode } from '../../../../shared/errors.ts'
import { checkHeight } from '../../../../shared/sql/height.ts'
import type { Token } from '../../../../shared/sql/tokens.ts'
import { words } from '../../../../shared/sql/words.ts'
import { byType, expressionReader, type Nodes } from './polyglot-expressions.ts'
import { call, plainQuery, type Alias, type From, type Join, type Query, type Select } from './tree.ts'

const dialects = { clickhouse: Dialect.ClickHouse, bigquery: Dialect.BigQuery }

/** Far less than the guard accepts: this parser's stack is small, and once it overflows the parser stays broken. */
const headroom = { levels: 400, flat: words(', WHEN') }

/** Undefined for a query that this parser cannot read, which the engine may well accept. */
export function parsePolyglot(engine: keyof typeof dialects, sql: string, tokens: readonly Token[]): Query | undefined {
  try {
    checkHeight(tokens, headroom)
  } catch (error) {
    if (hasCode(error, 'too_large')) return undefined
    throw error
  }
  const result = parse(sql, dialects[engine])
  const statement: object | undefined = result.success ? result.ast[0] : undefined
  return statement && queryOf(statement)
}

const { expression, within } = expressionReader(queryOf)
const names = (identifiers: ast.Identifier[] = []) => identifiers.map(({ name }) => name)
const subquery = (node: object): Query => queryOf(node) ?? plainQuery({ open: true, rest: within(node) })

function queryOf(item: object): Query | undefined {
  const node = byType(item)
  if (node.paren ?? node.annotated) return queryOf((node.paren ?? node.annotated)?.this ?? {})
  if (node.subquery) {
    const inner = subquery(node.subquery.this)
    const { order_by, limit } = node.subquery
    return { ...inner, orderBy: order_by ? orderOf(order_by) : inner.orderBy, limited: inner.limited || limit !== null }
  }
  if (node.select) return withClauses(node.select, select(node.select))
  for (const operator of ['union', 'intersect', 'except'] as const) {
    const set = node[operator]
    if (set) return withClauses(set, { kind: 'set', operator, sides: [set.left, set.right].map(subquery) })
  }
  return undefined
}

function orderOf(order: ast.OrderBy | null): Query['orderBy'] {
  return (order?.expressions ?? []).map(({ this: value, desc, nulls_first }) => ({
    value: expression(value),
    descending: desc,
    nulls: nulls_first === null ? undefined : nulls_first ? 'first' : 'last',
  }))
}

function withClauses(node: ast.Select | Nodes['union'], body: Query['body']): Query {
  const definitions = node.with?.ctes ?? []
  const query: Query = {
    ctes: definitions
      .filter((cte) => cte.alias_first)
      .map((cte) => ({ name: cte.alias.name, columns: names(cte.columns), query: subquery(cte.this) })),
    recursive: node.with?.recursive ?? false,
    body,
    orderBy: orderOf(node.order_by),
    limited: Boolean(node.limit),
  }
  // ClickHouse's `WITH 5 AS n` names a value, which is as if the first select had named it.
  let first = body
  while (first.kind === 'set') first = (first.sides[0] ?? plainQuery({})).body
  for (const { alias, alias_first, this: value } of definitions) {
    if (!alias_first) first.rest.push({ kind: 'alias', name: alias.name, value: expression(value) })
  }
  return query
}

function select(node: ast.Select): Select {
  const outputs = node.expressions
    .map(byType)
    .map((output) =>
      output.alias
        ? { value: expression(output.alias.this), name: output.alias.alias.name }
        : { value: expression(output) },
    )
  const filters = within([node.prewhere, node.where_clause?.this])
  const listed = commaJoin((node.from?.expressions ?? []).map(from))
  return {
    kind: 'select',
    outputs,
    open: node.kind === 'VALUE',
    distinct: node.distinct,
    from: listed ? [node.joins.reduce(join, listed)] : [],
    where: filters.length > 1 ? call('and', ...filters) : filters[0],
    groupBy: node.group_by ? (node.group_by.all ? [call('(all)')] : within(node.group_by.expressions)) : undefined,
    having: node.having ? expression(node.having.this) : undefined,
    rest: within([node.qualify, node.windows, node.distinct_on, node.limit_by]),
  }
}

/** As a balanced tree, so that a long list is not a deep one. */
function commaJoin(items: From[]): From | undefined {
  if (items.length < 2) return items[0]
  const middle = Math.floor(items.length / 2)
  const [left, right] = [items.slice(0, middle), items.slice(middle)].map(commaJoin)
  return left && right && { kind: 'join', type: 'inner', left, right, using: [] }
}

const joinTypes: Partial<Record<ast.JoinKind, Join['type']>> = {
  Inner: 'inner',
  Implicit: 'inner',
  Left: 'left',
  Right: 'right',
  Full: 'full',
  Cross: 'cross',
}

function join(left: From, node: ast.Join): From {
  if (node.kind === 'Array' || node.kind === 'LeftArray') return arrayJoin(left, node.this)
  const isPlain = /^(GLOBAL)? ?(ALL)?$/.test(node.join_hint ?? '')
  const joined: Join = {
    kind: 'join',
    type: (isPlain && joinTypes[node.kind]) || 'special',
    left,
    right: from(node.this),
    on: node.on ? expression(node.on) : undefined,
    using: node.kind.startsWith('Natural') ? 'natural' : names(node.using),
  }
  return node.pivots?.length ? { kind: 'opaque', inputs: [joined], args: [], alias: alias() } : joined
}

function arrayJoin(left: From, item: object): From {
  const node = byType(item)
  if (node.tuple) return node.tuple.expressions.reduce(arrayJoin, left)
  const right: From = { kind: 'unnest', array: expression(node.alias?.this ?? node), alias: alias(node.alias?.alias) }
  return { kind: 'join', type: 'special', left, right, using: [] }
}

const alias = (name?: ast.Identifier | null, columns?: ast.Identifier[]): Alias => ({
  name: name?.name,
  columns: names(columns),
})

function from(item: object): From {
  const node = byType(item)
  const { table, subquery: derived, joined_table: joined, unnest } = node
  if (table) {
    const path = [table.catalog, table.schema, table.name].flatMap((part) => part?.name.split('.') ?? [])
    return { kind: 'table', path, alias: alias(table.alias, table.column_aliases) }
  }
  if (derived) {
    return {
      kind: 'derived',
      query: subquery(node),
      lateral: false,
      alias: alias(derived.alias, derived.column_aliases),
    }
  }
  if (joined) return joined.joins.reduce(join, from(joined.left))
  if (node.paren) return from(node.paren.this)
  if (node.alias) {
    const inner = from(node.alias.this)
    return inner.kind === 'join' ? inner : { ...inner, alias: alias(node.alias.alias) }
  }
  if (unnest) {
    const offset = unnest.with_ordinality ? [unnest.offset_alias?.name ?? 'offset'] : []
    return { kind: 'unnest', array: expression(unnest.this), alias: { name: unnest.alias?.name, columns: offset } }
  }
  const pivot = node.pivot ?? node.unpivot
  // The arguments of ClickHouse's table functions can be bare words, so they are not resolved.
  return { kind: 'opaque', inputs: pivot ? [from(pivot.this)] : [], args: [], alias: alias(pivot?.alias) }
}
