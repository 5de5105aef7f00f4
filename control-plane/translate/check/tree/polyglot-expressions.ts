import type { ast } from '@polyglot-sql/sdk'
import { words } from '../../../../shared/sql/words.ts'
import { call, negated, type Expression, type Query } from './tree.ts'

/** Only the types of node that are read: a type over all thousand of them makes the compiler ten times slower. */
type Read =
  | 'alias'
  | 'annotated'
  | 'apply'
  | 'between'
  | 'boolean'
  | 'case'
  | 'cast'
  | 'column'
  | 'dot'
  | 'except'
  | 'exists'
  | 'in'
  | 'intersect'
  | 'is_null'
  | 'joined_table'
  | 'lambda'
  | 'literal'
  | 'method_call'
  | 'paren'
  | 'pivot'
  | 'select'
  | 'star'
  | 'subquery'
  | 'table'
  | 'tuple'
  | 'union'
  | 'unnest'
  | 'unpivot'
  | 'window_function'

/** The body of each type of node, by the type's name. */
export type Nodes = { [Type in Read]: Extract<ast.Expression, Record<Type, unknown>>[Type] }

/** A node is an object whose one key is its type. */
export const byType = (node: object): Partial<Nodes> => node

const operators: Record<string, string> = {
  eq: '=',
  neq: '<>',
  lt: '<',
  lte: '<=',
  gt: '>',
  gte: '>=',
  add: '+',
  sub: '-',
  mul: '*',
  div: '/',
  i_like: 'ilike',
  tuple: 'row',
}

/** Bare words that the parser takes for columns. */
const keywords = words(`
  nanosecond microsecond millisecond second minute hour day dayofweek dayofyear week isoweek month quarter year isoyear
  date time datetime monday tuesday wednesday thursday friday saturday sunday nfc nfd nfkc nfkd inf nan all
  current_date current_time current_datetime current_timestamp`)

/** ClickHouse's functions whose first argument can be a unit of time, or the name of a function. */
const takesWordFirst = /^((date|timestamp)_?(add|sub|diff)|array(map|filter|exists|all|count|sort|fold))$/

function loosenFirst(args: Expression[]): Expression[] {
  return args.map((arg, at) => (at === 0 && arg.kind === 'column' ? { ...arg, mayBeNoColumn: true } : arg))
}

const fieldsBesideArguments = words('filter order_by having_max limit')

/** Converts expressions. They hold queries and queries hold them, so the conversion of queries is passed in. */
export function expressionReader(queryOf: (node: object) => Query | undefined) {
  const expression = (node: object): Expression => within(node)[0] ?? call('(none)')

  const converters: { [Type in keyof Nodes]?: (node: Nodes[Type]) => Expression } = {
    column({ table, name }) {
      const path = table ? [table.name, name.name] : [name.name]
      if (path[0]?.startsWith('@')) return call('parameter')
      return { kind: 'column', path, mayBeNoColumn: !table && keywords.has(name.name.toLowerCase()) }
    },
    dot({ this: inner, field }) {
      const value = expression(inner)
      if (field.name === '*') return call('expand', value)
      return value.kind === 'column'
        ? { kind: 'column', path: [...value.path, field.name] }
        : { kind: 'member', value, name: field.name }
    },
    star: ({ table, except }) => ({
      kind: 'star',
      path: table?.name.split('.') ?? [],
      except: (except ?? []).map(({ name }) => name),
    }),
    literal({ literal_type: type, value }) {
      if (type === 'string' || type === 'number') return { kind: 'literal', type, value }
      if (type !== 'date' && type !== 'datetime' && type !== 'timestamp') return call(`(${type})`)
      return { kind: 'cast', value: { kind: 'literal', type: 'string', value }, to: type }
    },
    boolean: ({ value }) => ({ kind: 'literal', type: 'boolean', value: String(value) }),
    paren: (node) => expression(node.this),
    annotated: (node) => expression(node.this),
    alias: (node) => ({ kind: 'alias', value: expression(node.this), name: node.alias.name }),
    cast: ({ this: value, to }) => ({
      kind: 'cast',
      value: expression(value),
      to: (to.data_type === 'custom' ? to.name : to.data_type).toLowerCase(),
    }),
    lambda: ({ parameters, body }) => ({
      kind: 'lambda',
      parameters: parameters.map(({ name }) => name),
      body: expression(body),
    }),
    in(node) {
      // ClickHouse's `x IN name` may name a table.
      const candidates = loosenFirst(within([node.expressions, node.query]))
      const args = [expression(node.this), ...(node.unnest ? [call('unnest', expression(node.unnest))] : candidates)]
      return negated(node.not, { kind: 'call', name: 'in', args })
    },
    between: (node) => negated(node.not, call('between', ...within([node.this, node.low, node.high]))),
    is_null: (node) => negated(node.not, call('is null', expression(node.this))),
    exists: (node) => negated(node.not, call('exists', expression(node.this))),
    case: (node) => ({
      ...call('case', ...within([node.whens.map(([, result]) => result), node.else_])),
      clauses: within([node.operand, node.whens.map(([condition]) => condition)]),
    }),
    window_function(node) {
      const inner = expression(node.this)
      const called = inner.kind === 'call' ? inner : call('(window)', inner)
      return { ...called, clauses: [...(called.clauses ?? []), ...within(node.over)], windowed: true }
    },
    // In `SAFE.PARSE_DATE(…)` and `NET.HOST(…)`, what stands before the dot is no column.
    method_call: ({ method, args }) => call(method.name.toLowerCase(), ...within(args)),
    apply: (node) => call('expand', expression(node.this)),
  }

  const isConverted = (type: string): type is keyof Nodes => Object.hasOwn(converters, type)

  function converted<Type extends keyof Nodes>(type: Type, node: Partial<Nodes>): Expression | undefined {
    const body: Nodes[Type] | undefined = node[type]
    return body && converters[type]?.(body)
  }

  /** The parser has a type of node for each of hundreds of functions. They are all calls here. */
  function anyCall(type: string, body: object): Expression {
    const fields = Object.entries(body)
    const inFields = (beside: boolean) =>
      fields.flatMap(([field, value]) => (fieldsBesideArguments.has(field) === beside ? within(value) : []))
    const name = type.endsWith('function') && 'name' in body ? String(body.name).toLowerCase() : type
    return {
      kind: 'call',
      name: Object.hasOwn(operators, type) ? (operators[type] ?? name) : name,
      args: takesWordFirst.test(name) ? loosenFirst(inFields(false)) : inFields(false),
      clauses: inFields(true),
      distinct: 'distinct' in body && body.distinct === true,
    }
  }

  /** The outermost expressions anywhere in a part of the tree. */
  function within(value: unknown): Expression[] {
    if (typeof value !== 'object' || value === null) return []
    if (Array.isArray(value)) return value.flatMap(within)
    const [entry, another] = Object.entries<unknown>({ ...value })
    if (!entry || another || entry[0] === 'this') return Object.values(value).flatMap(within)
    const [type, body] = entry
    if (type === 'null') return [{ kind: 'literal', type: 'null', value: 'NULL' }]
    const query = queryOf(value)
    if (query) return [{ kind: 'subquery', query }]
    const known = isConverted(type) && converted(type, value)
    return [known || anyCall(type, typeof body === 'object' && body !== null ? body : {})]
  }

  return { expression, within }
}
