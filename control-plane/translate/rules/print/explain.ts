import pluralize from 'pluralize'
import type { Table } from '../../../../shared/schema/schema.ts'
import { shift } from '../language/calendar.ts'
import { isExpression, isMeasure, sameExpression, tableOf, tablesIn, unknownPassing } from '../query/inspect.ts'
import {
  combine,
  opposite,
  type Condition,
  type Expression,
  type Literal,
  type Operand,
  type Operator,
  type Query,
} from '../query/query.ts'
import { expressionsIn } from '../query/rewrite.ts'
import { describeExpression, fullNameOf, manyOf, nameOf, oneOf, series } from '../query/wording.ts'
import { isDate, isText, type Column } from '../schema/columns.ts'
import { stepsFrom, type Graph } from '../schema/graph.ts'

const operatorWords: Record<Operator, string> = {
  '=': 'is',
  '<>': 'is not',
  '<': 'is less than',
  '<=': 'is at most',
  '>': 'is more than',
  '>=': 'is at least',
}

const matchWords = {
  contains: ['contains', 'does not contain'],
  starts: ['starts with', 'does not start with'],
  ends: ['ends with', 'does not end with'],
}

const weekdayNames = ['Monday', 'Tuesday', 'Wednesday', 'Thursday', 'Friday', 'Saturday', 'Sunday']

function describeDuration(seconds: number): string {
  const [name, size] = Object.entries({ hour: 3600, minute: 60 }).find(([, each]) => seconds % each === 0) ?? [
    'second',
    1,
  ]
  return pluralize(name, seconds / size, true)
}

/** What the query does, in a sentence. It is made from the query, so it cannot say other than the SQL does. */
export function explain(query: Query, graph: Graph): string {
  const text = describeQuery(query, graph)
  return `${text.charAt(0).toUpperCase()}${text.slice(1)}.`
}

function describeQuery(query: Query, graph: Graph): string {
  const { select, from, joins, groupBy, orderBy } = query
  const measures = select.filter(isMeasure)
  const listsRows = measures.length === 0 && groupBy.length === 0
  const home = listsRows || (joins.length === 0 && select.some(({ type }) => type === 'count')) ? from : undefined
  const describe = (each: Expression) =>
    describeExpression(each, home) +
    (each.type === 'share' && each.where ? ` where ${describeCondition(each.where, tableOf(each), graph)}` : '')
  const shown = series((measures.length > 0 ? measures : select).map(describe))
  const rows = describeRows(query, home, graph)
  const hasPortion = select.some((each) => each.type === 'share' && each.where)
  const [only] = orderBy
  const isObvious =
    orderBy.length === 1 && only && measures.length === 1 && measures.some((each) => sameExpression(each, only.by))
  const sorts = orderBy.map(({ by, direction }) => {
    const way = directionWords(by)[direction === 'asc' ? 0 : 1]
    return isObvious || by.type === 'period' ? way : `by ${describeExpression(by, home)}, ${way}`
  })
  return [
    listsRows ? `the ${shown} of ${manyOf(from)}${query.distinct ? ' (without repeats)' : ''}` : `the ${shown}`,
    measures.length > 0 && groupBy.length > 0 ? `${hasPortion ? ',' : ''} for each ${series(groupNames(groupBy))}` : '',
    hasPortion && query.where.length > 0 ? `, among those${rows}` : rows,
    clause(
      ', keeping those where ',
      query.having.map((each) => describeCondition(each, home, graph)),
    ),
    sorts.length > 0 ? `, ${sorts.join(', then ')}` : '',
    describeLimit(query),
  ].join('')
}

function describeLimit({ limit, offset, limitPer, orderBy }: Query): string {
  if (limit === undefined) return ''
  const kept = offset ? `, only the one in place ${offset + 1}` : `, the first ${limit === 1 ? 'only' : limit}`
  if (limitPer) return `${kept} within each ${series(groupNames(limitPer))} (and any that tie)`
  return kept + (orderBy.length > 0 ? ' (more may tie)' : '')
}

const clause = (start: string, parts: string[]) => (parts.length > 0 ? start + parts.join(' and ') : '')

/** Grouping by a table's key is grouping by its rows, whatever else of theirs comes along. */
function groupNames(groupBy: Expression[]): string[] {
  const isKey = (each: Expression) =>
    each.type === 'column' && each.column.table.primaryKey?.join() === each.column.field.name
  const whole = groupBy.filter(isKey).map(tableOf)
  return [
    ...new Set(
      groupBy.map((each) => (whole.includes(tableOf(each)) ? oneOf(tableOf(each)) : describeExpression(each))),
    ),
  ]
}

function directionWords(by: Expression): [string, string] {
  if ('column' in by && isDate(by.column)) return ['earliest first', 'latest first']
  return 'column' in by && isText(by.column) ? ['A to Z', 'Z to A'] : ['lowest first', 'highest first']
}

/** The key's name, where another key joins the same two tables. */
function roleOf(near: Column | undefined, far: Column | undefined, graph: Graph): string {
  const steps = near && far ? stepsFrom(graph, near.table).filter(({ to }) => to === far.table) : []
  const taken = steps.find(({ on }) => on.some(([a, b]) => a === near && b === far))
  return taken && steps.length > 1 ? ` by ${series(taken.key.map(nameOf))}` : ''
}

/** The conditions, and those joins that the columns named do not make plain. */
function describeRows(query: Query, home: Table | undefined, graph: Graph): string {
  const all = [query, ...query.joins.flatMap(({ source }) => source ?? [])]
  const where = all.flatMap((each) => each.where)
  const named = [...expressionsIn(query).map(tableOf), ...where.flatMap(tablesIn)].map(manyOf)
  const joins = all
    .flatMap((each) => each.joins)
    .flatMap(({ table, source, on: [pair] }) => {
      const [name, role] = [manyOf(source?.from ?? table), roleOf(pair?.[0], pair?.[1], graph)]
      return role || !named.includes(name) ? [name + role] : []
    })
  return (
    (joins.length > 0 ? ` (through ${series(joins)})` : '') +
    clause(
      ' where ',
      where.map((each) => describeCondition(each, home, graph)),
    )
  )
}

function describeLiteral({ type, value }: Literal): string {
  return type === 'text' ? `"${value}"` : String(value)
}

function describeOperand(operand: Operand, home: Table | undefined, graph: Graph): string {
  if (operand.type === 'mean') return 'the average of them all'
  if (operand.type === 'query') return describeQuery(operand.query, graph)
  return isExpression(operand) ? describeExpression(operand, home) : describeLiteral(operand)
}

function describeCondition(condition: Condition, home: Table | undefined, graph: Graph, negated = false): string {
  return (
    describeTest(condition, home, graph, negated) + (negated && unknownPassing(condition) ? ' (or is missing)' : '')
  )
}

function describeTest(condition: Condition, home: Table | undefined, graph: Graph, negated: boolean): string {
  const is = negated ? 'is not' : 'is'
  const subject =
    'column' in condition
      ? fullNameOf(condition.column, home)
      : 'left' in condition
        ? describeExpression(condition.left, home)
        : ''
  switch (condition.type) {
    case 'not':
      return describeCondition(condition.condition, home, graph, !negated)
    case 'and':
    case 'or':
      return `${negated ? 'not ' : ''}(${condition.conditions.map((each) => describeCondition(each, home, graph)).join(` ${condition.type} `)})`
    case 'compare':
      return `${subject} ${operatorWords[negated ? opposite[condition.operator] : condition.operator]} ${describeOperand(condition.right, home, graph)}`
    case 'between':
      return `${subject} ${is} from ${describeLiteral(condition.low)} to ${describeLiteral(condition.high)}`
    case 'oneOf':
      return `${subject} ${is} ${series(condition.values.map(describeLiteral), 'or')}`
    case 'during': {
      const { from, until } = condition
      const last = until && shift(until, -1, 'day')
      const days = !from
        ? `before ${until}`
        : !last
          ? `on or after ${from}`
          : from === last
            ? `on ${from}`
            : `from ${from} to ${last}`
      return `${subject} ${is} ${days}`
    }
    case 'weekdays':
      return `${subject} ${is} on a ${series(
        weekdayNames.filter((_, index) => condition.days.includes(index + 1)),
        'or',
      )}`
    case 'recent':
      return `${subject} ${is} in the last ${describeDuration(condition.seconds)}`
    case 'match':
      return `${subject} ${matchWords[condition.how][Number(negated)]} "${condition.text}"`
    case 'missing':
      return `${subject} ${is} missing`
    case 'term':
      return `the ${oneOf(condition.table)} ${is} "${condition.name}" as the glossary defines it`
    case 'in':
      return describeMembership(condition.columns, condition.query, home, graph, negated)
  }
}

function describeMembership(
  columns: Column[],
  query: Query,
  home: Table | undefined,
  graph: Graph,
  negated: boolean,
): string {
  const [near] = columns
  const [far] = query.select
  if (!near || far?.type !== 'column' || far.column.table === near.table || query.limit !== undefined) {
    const subject = series(columns.map((each) => fullNameOf(each, home)))
    return `${subject} ${columns.length > 1 ? 'are' : 'is'} ${negated ? 'not ' : ''}among (${describeQuery(query, graph)})`
  }
  const rows = describeRows(query, query.from, graph)
  const role = roleOf(near, far.column, graph)
  if (query.having.length === 0)
    return `the ${oneOf(near.table)} has ${negated ? 'no ' : ''}${manyOf(query.from)}${role}${rows}`
  const test = describeCondition(combine('and', query.having), undefined, graph, negated)
  return `the ${oneOf(near.table)}'s ${test}${role}${rows && ` (counting ${manyOf(query.from)}${rows})`}`
}
