import type { A_Const, A_Expr, Alias as PostgresAlias, JoinExpr, Node, SelectStmt, SubLink } from 'libpg-query'
import { loadPostgresParser } from '../../../../shared/sql/postgres/parse.ts'
import { namesOf, type Nodes } from '../../../../shared/sql/postgres/tree.ts'
import { call, negated, plainQuery } from './tree.ts'
import type { Alias, Expression, From, Join, Query, Select } from './tree.ts'

export async function parsePostgres(sql: string): Promise<Query | undefined> {
  const statement = (await loadPostgresParser())(sql).statements[0]?.stmt
  return statement && subquery(statement)
}

const subquery = (node: Node | undefined): Query => query(node && 'SelectStmt' in node ? node.SelectStmt : {})

const setOperators = { SETOP_UNION: 'union', SETOP_INTERSECT: 'intersect', SETOP_EXCEPT: 'except' } as const
const nullOrders = { SORTBY_NULLS_DEFAULT: undefined, SORTBY_NULLS_FIRST: 'first', SORTBY_NULLS_LAST: 'last' } as const

/** The bodies of the nodes of one type. */
function only<Type extends 'CommonTableExpr' | 'SortBy' | 'ResTarget' | 'CaseWhen'>(
  type: Type,
  nodes: Partial<Nodes>[] = [],
): Nodes[Type][] {
  return nodes.flatMap((node): Nodes[Type][] => (node[type] ? [node[type]] : []))
}

function query(node: SelectStmt): Query {
  const { op = 'SETOP_NONE', larg = {}, rarg = {}, withClause } = node
  return {
    ctes: only('CommonTableExpr', withClause?.ctes).map((cte) => {
      const added = [cte.search_clause?.search_seq_column, cte.cycle_clause?.cycle_mark_column].some(Boolean)
      const body = subquery(cte.ctequery)
      const opened = plainQuery({
        open: true,
        from: [{ kind: 'derived', query: body, lateral: false, alias: alias() }],
      })
      return { name: cte.ctename ?? '', columns: namesOf(cte.aliascolnames), query: added ? opened : body }
    }),
    recursive: withClause?.recursive ?? false,
    body:
      op === 'SETOP_NONE' ? select(node) : { kind: 'set', operator: setOperators[op], sides: [larg, rarg].map(query) },
    orderBy: only('SortBy', node.sortClause).map((sort) => ({
      value: expression(sort.node),
      descending: sort.sortby_dir === 'SORTBY_DESC',
      nulls: nullOrders[sort.sortby_nulls ?? 'SORTBY_NULLS_DEFAULT'],
    })),
    limited: node.limitCount !== undefined,
  }
}

function select(node: SelectStmt): Select {
  const outputs = only('ResTarget', node.targetList).map(({ name, val }) => ({ value: expression(val), name }))
  return {
    kind: 'select',
    outputs,
    open: node.valuesLists !== undefined,
    distinct: node.distinctClause !== undefined,
    from: (node.fromClause ?? []).map(from),
    where: node.whereClause && expression(node.whereClause),
    groupBy: node.groupClause?.map(expression),
    having: node.havingClause && expression(node.havingClause),
    rest: within([node.distinctClause, node.windowClause, node.valuesLists, node.limitCount, node.limitOffset]),
  }
}

const alias = (node?: PostgresAlias): Alias => ({ name: node?.aliasname, columns: namesOf(node?.colnames) })

function from(item: Node): From {
  const { RangeVar, RangeSubselect, RangeTableSample, JoinExpr, RangeFunction, ...other }: Partial<Nodes> = item
  if (JoinExpr) return join(JoinExpr)
  if (RangeTableSample?.relation) return from(RangeTableSample.relation)
  if (RangeVar) {
    const path = [RangeVar.catalogname, RangeVar.schemaname, RangeVar.relname].filter((part) => part !== undefined)
    return { kind: 'table', path, alias: alias(RangeVar.alias) }
  }
  if (RangeSubselect) {
    const { lateral = false } = RangeSubselect
    return { kind: 'derived', query: subquery(RangeSubselect.subquery), lateral, alias: alias(RangeSubselect.alias) }
  }
  const args = within(RangeFunction?.functions ?? other)
  const named = alias((RangeFunction ?? other.RangeTableFunc ?? other.JsonTable)?.alias)
  const name = named.name ?? (args[0]?.kind === 'call' ? args[0].name : undefined)
  return { kind: 'opaque', inputs: [], args, alias: { ...named, name } }
}

const outerJoins: Record<string, Join['type']> = { JOIN_LEFT: 'left', JOIN_RIGHT: 'right', JOIN_FULL: 'full' }

function join({ larg, rarg, jointype = 'JOIN_INNER', quals, usingClause, isNatural, ...names }: JoinExpr): From {
  if (!larg || !rarg) throw new Error('A join lacks a side.')
  const joined: Join = {
    kind: 'join',
    type: outerJoins[jointype] ?? (quals || usingClause || isNatural ? 'inner' : 'cross'),
    left: from(larg),
    right: from(rarg),
    on: quals && expression(quals),
    using: isNatural ? 'natural' : namesOf(usingClause),
  }
  if (names.alias) return { kind: 'opaque', inputs: [joined], args: [], alias: alias(names.alias) }
  if (!names.join_using_alias) return joined
  const right: From = { kind: 'opaque', inputs: [], args: [], alias: alias(names.join_using_alias) }
  return { kind: 'join', type: 'special', left: joined, right, using: [] }
}

const connectives = { AND_EXPR: 'and', OR_EXPR: 'or', NOT_EXPR: 'not' }

type Converted =
  | 'A_Const'
  | 'A_Expr'
  | 'SubLink'
  | 'SelectStmt'
  | 'ColumnRef'
  | 'A_Indirection'
  | 'BoolExpr'
  | 'NullTest'
  | 'TypeCast'
  | 'CoalesceExpr'
  | 'CaseExpr'
  | 'RowExpr'
  | 'ParamRef'
  | 'FuncCall'

const converters: { [Type in Converted]: (node: Nodes[Type]) => Expression } = {
  A_Const: constant,
  A_Expr: operation,
  SubLink: sublink,
  SelectStmt: (node) => ({ kind: 'subquery', query: query(node) }),
  ColumnRef({ fields = [] }) {
    const path = namesOf(fields.filter((field) => 'String' in field))
    return path.length < fields.length ? { kind: 'star', path, except: [] } : { kind: 'column', path }
  },
  A_Indirection({ arg, indirection = [] }) {
    const last = indirection.at(-1)
    const value = call(last && 'A_Star' in last ? 'expand' : 'part', ...within([arg, indirection]))
    return last && 'String' in last ? { kind: 'member', value, name: last.String.sval ?? '' } : value
  },
  BoolExpr: ({ boolop = 'AND_EXPR', args = [] }) => call(connectives[boolop], ...args.map(expression)),
  NullTest: ({ arg, nulltesttype }) => negated(nulltesttype === 'IS_NOT_NULL', call('is null', expression(arg))),
  TypeCast: ({ arg, typeName }) => ({ kind: 'cast', value: expression(arg), to: namesOf(typeName?.names).pop() ?? '' }),
  CoalesceExpr: ({ args }) => call('coalesce', ...within(args)),
  CaseExpr: (node) => ({
    ...call('case', ...within([only('CaseWhen', node.args).map(({ result }) => result), node.defresult])),
    clauses: within([node.arg, only('CaseWhen', node.args).map(({ expr }) => expr)]),
  }),
  RowExpr: ({ args }) => call('row', ...within(args)),
  ParamRef: () => call('parameter'),
  FuncCall: (node) => ({
    ...call(namesOf(node.funcname).pop() ?? '', ...within(node.args)),
    clauses: within([node.agg_filter, node.agg_order, node.over]),
    distinct: node.agg_distinct,
    windowed: node.over !== undefined,
  }),
}

function converted<Type extends Converted>(type: Type, node: Partial<Pick<Nodes, Converted>>): Expression | undefined {
  const body: Nodes[Type] | undefined = node[type]
  return body && converters[type](body)
}

const isConverted = (type: string): type is Converted => Object.hasOwn(converters, type)

/** The outermost expressions anywhere in a part of the tree. */
function within(value: unknown): Expression[] {
  if (typeof value !== 'object' || value === null) return []
  if (Array.isArray(value)) return value.flatMap(within)
  const [type = ''] = Object.keys(value)
  const known = isConverted(type) && converted(type, value)
  if (known) return [known]
  const args = Object.values(value).flatMap(within)
  // Any other kind of expression stays one expression, under a name that no function has.
  return /^(?!List|SortBy|WindowDef)[A-Z]/.test(type) ? [{ kind: 'call', name: `(${type})`, args }] : args
}

const expression = (node: Node | undefined): Expression => within(node)[0] ?? call('(none)')

function constant({ sval, ival, fval, boolval, isnull }: A_Const): Expression {
  if (sval) return { kind: 'literal', type: 'string', value: sval.sval ?? '' }
  if (ival ?? fval) return { kind: 'literal', type: 'number', value: fval?.fval ?? String(ival?.ival ?? 0) }
  if (boolval) return { kind: 'literal', type: 'boolean', value: String(boolval.boolval ?? false) }
  return isnull ? { kind: 'literal', type: 'null', value: 'NULL' } : call('(bits)')
}

function operation({ kind, name, lexpr, rexpr }: A_Expr): Expression {
  const operator = namesOf(name).pop() ?? ''
  const args = within([lexpr, rexpr])
  const as = (name: string): Expression => ({ kind: 'call', name, args })
  const [value, key] = args
  switch (kind) {
    case 'AEXPR_IN':
      return negated(operator === '<>', as('in'))
    case 'AEXPR_LIKE':
    case 'AEXPR_ILIKE':
      return negated(operator.startsWith('!'), as(kind === 'AEXPR_LIKE' ? 'like' : 'ilike'))
    case 'AEXPR_BETWEEN':
    case 'AEXPR_NOT_BETWEEN':
      return negated(kind === 'AEXPR_NOT_BETWEEN', as('between'))
    case 'AEXPR_NULLIF':
      return as('nullif')
    case 'AEXPR_OP':
      return /^->>?$/.test(operator) && value && key?.kind === 'literal' && key.type === 'string'
        ? { kind: 'member', value, name: key.value }
        : as(operator)
    default:
      return as(`(${kind})`)
  }
}

function sublink({ subLinkType, testexpr, operName, subselect }: SubLink): Expression {
  const rows: Expression = { kind: 'subquery', query: subquery(subselect) }
  const operator = namesOf(operName).pop() ?? '='
  if (subLinkType === 'EXPR_SUBLINK') return rows
  if (!testexpr) return call(subLinkType === 'EXISTS_SUBLINK' ? 'exists' : 'array', rows)
  const membership = call('in', expression(testexpr), rows)
  if (subLinkType === 'ANY_SUBLINK' && operator === '=') return membership
  if (subLinkType === 'ALL_SUBLINK' && operator === '<>') return call('not', membership)
  return call('(quantified)', ...membership.args)
}
