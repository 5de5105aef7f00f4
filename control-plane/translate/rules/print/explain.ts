import type { Table } from '../../../../shared/schema/schema.ts'
import { shift } from '../language/calendar.ts'
import { isExpression, isMeasure, sameExpression, tableOf } from '../query/inspect.ts'
import {
  opposite,
  type Condition,
  type Expression,
  type Literal,
  type Operand,
  type Operator,
  type Query,
} from '../query/query.ts'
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

/** What the query does, in a sentence. It is made from the query, so it cannot say other than the SQL does. */
export function explain(query: Query, graph: Graph): string {
  const text = describeQuery(query, graph)
  return `${text.charAt(0).toUpperCase()}${text.slice(1)}.`
}

function describeQuery(query: Query, graph: Graph): string {
  const { select, from, groupBy, orderBy, limit } = query
  const say = (expression: Expression) => describeExpression(expression, from)
  const measures = select.filter(isMeasure)
  const shown = measures.length > 0 ? measures : select
  const keys =
    measures.length === 0 && groupBy.every((key) => select.some((each) => sameExpression(each, key)))
      ? []
      : groupNames(query)
  const namesRows =
    groupBy.length > 0
      ? shown.some((each) => tableOf(each) === from && each.type !== 'count') && measures.length > 0
      : shown.some(({ type }) => type !== 'count')
  const sorts = orderBy.map(({ by, direction }) => `${say(by)} (${directionWords(by)[direction === 'asc' ? 0 : 1]})`)
  return [
    `the ${query.distinct ? 'different values of ' : ''}${series(shown.map(say))}`,
    namesRows ? ` of ${manyOf(from)}` : '',
    describeJoins(query, graph),
    clause(
      ' where ',
      query.where.map((each) => describeCondition(each, from, graph)),
    ),
    keys.length > 0 ? `, for each ${series(keys)}` : '',
    clause(
      ', keeping those where ',
      query.having.map((each) => describeCondition(each, from, graph)),
    ),
    sorts.length > 0 ? `, sorted by ${sorts.join(', then ')}` : '',
    limit === undefined ? '' : `, ${limit === 1 ? 'the first only' : `the first ${limit}`}`,
  ].join('')
}

const clause = (start: string, parts: string[]) => (parts.length > 0 ? start + parts.join(' and ') : '')

/** Grouping by a table's key is grouping by its rows, whatever else of theirs comes along. */
function groupNames({ groupBy, from }: Query): string[] {
  const isKey = (each: Expression) =>
    each.type === 'column' && each.column.table.primaryKey?.join() === each.column.field.name
  const whole = groupBy.filter(isKey).map(tableOf)
  return [
    ...new Set(
      groupBy.map((each) => (whole.includes(tableOf(each)) ? oneOf(tableOf(each)) : describeExpression(each, from))),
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
  return taken && steps.length > 1 ? ` (by ${series(taken.key.map(nameOf))})` : ''
}

function describeJoins({ joins }: Query, graph: Graph): string {
  const names = joins.flatMap(({ table, source, on: [pair] }) =>
    source
      ? [
          `${manyOf(source.from)}${describeJoins(source, graph)}${clause(
            ' where ',
            source.where.map((each) => describeCondition(each, source.from, graph)),
          )}`,
        ]
      : [manyOf(table) + roleOf(pair?.[0], pair?.[1], graph)],
  )
  return names.length > 0 ? `, joined to ${series(names)}` : ''
}

function describeLiteral({ type, value }: Literal): string {
  return type === 'text' ? `"${value}"` : String(value)
}

function describeOperand(operand: Operand, home: Table, graph: Graph): string {
  if (operand.type === 'query') return describeQuery(operand.query, graph)
  return isExpression(operand) ? describeExpression(operand, home) : describeLiteral(operand)
}

function describeCondition(condition: Condition, home: Table, graph: Graph, negated = false): string {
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

function describeMembership(columns: Column[], query: Query, home: Table, graph: Graph, negated: boolean): string {
  const [near] = columns
  const [far] = query.select
  const isRelation =
    near &&
    far?.type === 'column' &&
    far.column.table !== near.table &&
    query.groupBy.length === 0 &&
    query.limit === undefined
  if (!isRelation)
    return `${series(columns.map((each) => fullNameOf(each, home)))} is ${negated ? 'not ' : ''}among (${describeQuery(query, graph)})`
  const rows = `${manyOf(query.from)}${roleOf(near, far.column, graph)}${describeJoins(query, graph)}`
  const where = clause(
    ' where ',
    query.where.map((each) => describeCondition(each, query.from, graph)),
  )
  return `the ${oneOf(near.table)} has ${negated ? 'no ' : ''}${rows}${where}`
}
