/** One small tree for all three dialects. It keeps what name resolution and the lints need, and no more. */
export type Expression =
  | ColumnReference
  | Call
  | { kind: 'star'; path: string[]; except: string[] }
  | { kind: 'literal'; type: 'string' | 'number' | 'boolean' | 'null'; value: string }
  | { kind: 'cast'; value: Expression; to: string }
  | { kind: 'member'; value: Expression; name: string }
  | { kind: 'subquery'; query: Query }
  | { kind: 'lambda'; parameters: string[]; body: Expression }
  /** ClickHouse can name any part of an expression. */
  | { kind: 'alias'; value: Expression; name: string }

export interface ColumnReference {
  kind: 'column'
  path: string[]
  /** The parser cannot tell it from a keyword, a function or a table, as `day` in `dateDiff(day, a, b)`. */
  mayBeNoColumn?: boolean
}

/**
 * A function or an operator, named in lower case: `sum`, `=`, `and`, `in`, `between`, `like`, `is null`, `exists`.
 * `NOT IN` and its like are `not` around the plain form.
 */
export interface Call {
  kind: 'call'
  name: string
  args: Expression[]
  /** What is in its FILTER, ORDER BY and OVER. */
  clauses?: Expression[]
  distinct?: boolean
  windowed?: boolean
}

export interface Query {
  ctes: { name: string; columns: string[]; query: Query }[]
  recursive: boolean
  body: Select | { kind: 'set'; operator: 'union' | 'intersect' | 'except'; sides: Query[] }
  orderBy: { value: Expression; descending: boolean; nulls?: 'first' | 'last' }[]
  limited: boolean
}

export interface Select {
  kind: 'select'
  outputs: { value: Expression; name?: string }[]
  /** Whether it has columns beyond those that `outputs` names. */
  open: boolean
  distinct: boolean
  from: From[]
  where?: Expression
  /** Absent without GROUP BY. */
  groupBy?: Expression[]
  having?: Expression
  /** The expressions of every other clause. */
  rest: Expression[]
}

export interface Alias {
  name?: string
  columns: string[]
}

export type From =
  | Join
  | { kind: 'table'; path: string[]; alias: Alias }
  | { kind: 'derived'; query: Query; lateral: boolean; alias: Alias }
  /** A row for each element of an array. */
  | { kind: 'unnest'; array: Expression; alias: Alias }
  /** Rows whose columns are not known: a table function, or a pivot of `inputs`. */
  | { kind: 'opaque'; inputs: From[]; args: Expression[]; alias: Alias }

export interface Join {
  kind: 'join'
  /** `special` joins (ANY, SEMI, ASOF, ARRAY…) match rows by rules of their own, so no lint judges them. */
  type: 'inner' | 'left' | 'right' | 'full' | 'cross' | 'special'
  left: From
  right: From
  on?: Expression
  using: string[] | 'natural'
}

export const call = (name: string, ...args: Expression[]): Call => ({ kind: 'call', name, args })

export const negated = (isNegated: boolean | undefined, value: Expression) => (isNegated ? call('not', value) : value)

export const isCall = <Name extends string>(
  expression: Expression | undefined,
  ...names: Name[]
): expression is Call & { name: Name } => expression?.kind === 'call' && names.some((name) => name === expression.name)

/** The expressions directly inside one, subqueries aside. */
export function childrenOf(expression: Expression): Expression[] {
  if (expression.kind === 'call') return [...expression.args, ...(expression.clauses ?? [])]
  if (expression.kind === 'lambda') return [expression.body]
  return expression.kind === 'cast' || expression.kind === 'member' || expression.kind === 'alias'
    ? [expression.value]
    : []
}

/** The expressions and all that is inside them, subqueries aside. */
export function partsOf(expressions: (Expression | undefined)[]): Expression[] {
  const parts = expressions.filter((expression) => expression !== undefined)
  for (const part of parts) for (const child of childrenOf(part)) parts.push(child)
  return parts
}

/** The operands of a chain of AND, or of OR. */
export function operandsOf(operator: 'and' | 'or', expression: Expression | undefined): Expression[] {
  if (isCall(expression, operator)) return expression.args.flatMap((arg) => operandsOf(operator, arg))
  return expression ? [expression] : []
}

/** A query that only wraps a select, for the parsers to add to. */
export function plainQuery(select: Partial<Select>): Query {
  const body: Select = { kind: 'select', outputs: [], open: false, distinct: false, from: [], rest: [], ...select }
  return { ctes: [], recursive: false, body, orderBy: [], limited: false }
}
