import { dialects } from '../../../../shared/sql/dialect.ts'
import { isExpression, isMeasure, sameExpression, unknownPassing } from '../query/inspect.ts'
import { misfit } from '../query/misfit.ts'
import {
  not as deny,
  opposite,
  whereKnown,
  type Condition,
  type Expression,
  type Join,
  type Operand,
  type Query,
} from '../query/query.ts'
import type { Column } from '../schema/columns.ts'
import { printExpression, printLiteral, printPlace, printShare } from './expressions.ts'
import {
  identifier,
  printAlias,
  printColumn,
  printFragment,
  printTable,
  namesIn,
  scopeOf,
  unusedName,
  type Scope,
} from './scope.ts'
import { spellings } from './spellings.ts'
import { relayLines } from './sql-text.ts'

export function printSelect(
  query: Query,
  scope: Scope,
  headings: (string | undefined)[] = [],
  { asRow = false, more = [] }: { asRow?: boolean; more?: string[] } = {},
): string {
  const headingFor = (expression: Expression) => {
    const heading = headings[query.select.findIndex((each) => sameExpression(each, expression))]
    return heading && identifier(heading, scope)
  }
  const refer = (expression: Expression) =>
    (expression.type !== 'column' && headingFor(expression)) || printExpression(expression, scope)
  const values = query.select
    .map(
      (each, index) => printShown(each, scope) + (headings[index] ? ` AS ${identifier(headings[index], scope)}` : ''),
    )
    .concat(more)
    .join(', ')
  return lines(
    `SELECT ${query.distinct ? 'DISTINCT ' : ''}${asRow ? spellings[scope.engine].selectRow(values) : values}`,
    ...printSource(query, scope),
    clause('GROUP BY', query.groupBy.map(refer), ', '),
    clause('HAVING', printAll(query.having, scope), '\n  AND '),
    clause('ORDER BY', printSorts(query, scope, refer), ', '),
    query.limit === undefined ? '' : `LIMIT ${query.limit}${query.offset ? ` OFFSET ${query.offset}` : ''}`,
  )
}

const printShown = (expression: Expression, scope: Scope) =>
  expression.type === 'share' && expression.where
    ? printShare(expression, scope, printCondition(expression.where, scope))
    : printExpression(expression, scope)

export function printSorts(query: Query, scope: Scope, refer: (expression: Expression) => string): string[] {
  // Weekdays are sorted by their place in the week, and not by their names.
  const keyOf = (by: Expression) => {
    if (by.type !== 'period' || by.unit !== 'weekday') return refer(by)
    if (query.distinct) misfit('Weekdays can be sorted only beside a count or a total.')
    const place = printPlace(by.column, by.unit, scope)
    return query.groupBy.length > 0 ? `min(${place})` : place
  }
  return query.orderBy.map(
    ({ by, direction }) =>
      `${keyOf(by)}${direction === 'desc' ? ' DESC' : ''}${needsNullsLast(by, direction, query, scope) ? ' NULLS LAST' : ''}`,
  )
}

export const lines = (...all: string[]) => all.filter(Boolean).join('\n')
const clause = (keyword: string, parts: string[], separator: string) =>
  parts.length > 0 ? `${keyword} ${parts.join(separator)}` : ''

/** A subquery in parentheses: on one line when short, else indented. */
export function nested(sql: string, { engine }: Scope): string {
  return sql.length < 70
    ? `(${relayLines(sql, engine, () => ' ')})`
    : `(\n  ${relayLines(sql, engine, (indent) => `\n  ${indent}`)}\n)`
}

function printSource(query: Query, scope: Scope, more: string[] = []): string[] {
  return [
    `FROM ${printTable(query.from, scope)}`,
    ...query.joins.map((join) => printJoin(join, scope)),
    clause('WHERE', [...more, ...printAll(query.where, scope, more.length > 0)], '\n  AND '),
  ]
}

function printJoin({ table, on, optional, source }: Join, scope: Scope): string {
  const pairs = on.map(([near, far]) => `${printColumn(far, scope)} = ${printColumn(near, scope)}`)
  const rows = source
    ? `${nested(
        printSelect(
          source,
          scopeOf(source, scope),
          table.fields.map(({ name }) => name),
        ),
        scope,
      )} AS ${printAlias(table, scope)}`
    : printTable(table, scope)
  return `${optional ? 'LEFT JOIN' : 'JOIN'} ${rows} ON ${pairs.join(' AND ')}`
}

function needsNullsLast(by: Expression, direction: string, { joins }: Query, { engine }: Scope): boolean {
  const nullsFirst = spellings[engine].nullsFirstWhen === direction
  const mayBeNull = (each: Expression): boolean => {
    if (each.type === 'aggregate') return each.fn !== 'count' && mayBeNull(each.of)
    return 'column' in each ? each.column.nullable || joins.some(({ optional }) => optional) : each.type !== 'count'
  }
  return nullsFirst && mayBeNull(by)
}

function printAll(conditions: Condition[], scope: Scope, amongOthers = false): string[] {
  const all = conditions.flatMap((each) => (each.type === 'and' ? each.conditions : [each]))
  return all.map((each) =>
    each.type === 'or' && (amongOthers || all.length > 1)
      ? `(${printCondition(each, scope)})`
      : printCondition(each, scope),
  )
}

/** The average of a measure over all the groups of the query. */
function printMean(measure: Expression, scope: Scope): string {
  const groups = { ...scope.query, select: [measure], having: [], orderBy: [], limit: undefined }
  const figure = unusedName('figure', namesIn(groups))
  const figures = nested(printSelect(groups, scopeOf(groups, scope), [figure]), scope)
  return nested(lines(`SELECT avg(${figure})`, `FROM ${figures} AS figures`), scope)
}

function printOperand(operand: Operand, left: Expression, scope: Scope): string {
  if (operand.type === 'mean') return printMean(left, scope)
  if (operand.type === 'query') return nested(printSelect(operand.query, scopeOf(operand.query, scope)), scope)
  return isExpression(operand) ? printExpression(operand, scope) : printLiteral(operand, scope)
}

function printCondition(condition: Condition, scope: Scope, negated = false): string {
  if (negated && 'conditions' in condition) {
    const type = condition.type === 'and' ? 'or' : 'and'
    return `(${printCondition({ type, conditions: condition.conditions.map(deny) }, scope)})`
  }
  const sql = printTest(condition, scope, negated)
  const unknown = negated && unknownPassing(condition)
  return unknown ? `(${sql} OR ${printColumn(unknown, scope)} IS NULL)` : sql
}

function printTest(condition: Condition, scope: Scope, negated: boolean): string {
  const spelling = spellings[scope.engine]
  const quote = (text: string) => dialects[scope.engine].string(text)
  const not = negated ? 'NOT ' : ''
  const wrapped = (sql: string) => (negated ? `NOT (${sql})` : sql)
  const text = (column: Column) =>
    column.kind === 'text' ? printColumn(column, scope) : spelling.asText(printColumn(column, scope))
  switch (condition.type) {
    case 'not':
      return printCondition(condition.condition, scope, !negated)
    case 'and':
      return printAll(condition.conditions, scope).join(' AND ')
    case 'or':
      return condition.conditions
        .map((each) =>
          each.type === 'and' || each.type === 'during'
            ? `(${printCondition(each, scope)})`
            : printCondition(each, scope),
        )
        .join(' OR ')
    case 'compare': {
      const { left, operator, right } = condition
      if (right.type === 'boolean' && operator === '=')
        return `${right.value === negated ? 'NOT ' : ''}${printExpression(left, scope)}`
      return `${printExpression(left, scope)} ${negated ? opposite[operator] : operator} ${printOperand(right, left, scope)}`
    }
    case 'between':
      return `${printExpression(condition.left, scope)} ${not}BETWEEN ${printLiteral(condition.low, scope)} AND ${printLiteral(condition.high, scope)}`
    case 'oneOf': {
      const { column, values, anyCase } = condition
      return `${anyCase ? `lower(${text(column)})` : printColumn(column, scope)} ${not}IN (${values.map((each) => printLiteral(each, scope)).join(', ')})`
    }
    case 'during': {
      const { column, from, until } = condition
      const bound = (operator: string, day?: string) =>
        day
          ? [
              `${printColumn(column, scope)} ${operator} ${spelling.dayStart(quote(day), column.kind, quote(scope.timeZone))}`,
            ]
          : []
      return wrapped([...bound('>=', from), ...bound('<', until)].join(' AND '))
    }
    case 'weekdays':
      return `${printPlace(condition.column, 'weekday', scope)} ${not}IN (${condition.days.join(', ')})`
    case 'recent': {
      const { column, seconds } = condition
      const [start, now] = [seconds, 0].map((ago) => spelling.ago(ago, column.kind, quote(scope.timeZone)))
      return `${printColumn(column, scope)} ${not}BETWEEN ${start} AND ${now}`
    }
    case 'match':
      return wrapped(spelling.matches(text(condition.column), condition.how, condition.text))
    case 'missing':
      return `${printColumn(condition.column, scope)} IS ${not}NULL`
    case 'term':
      return `${not}(${printFragment(condition.sql, condition.table, scope)})`
    case 'in':
      return negated
        ? printAbsence(condition.columns, condition.query, scope)
        : printMembership(condition.columns, 'IN', condition.query, scope)
  }
}

function printMembership(columns: Column[], operator: string, query: Query, scope: Scope): string {
  const values = columns.map((column) => printColumn(column, scope)).join(', ')
  const rows = printSelect(query, scopeOf(query, scope), [], { asRow: columns.length > 1 })
  return `${columns.length > 1 ? `(${values})` : values} ${operator} ${nested(rows, scope)}`
}

/** A plain `NOT IN` finds nothing at all once the subquery holds a null, and drops the rows whose own key is null. */
function printAbsence(columns: Column[], query: Query, scope: Scope): string {
  const isPlain = query.groupBy.length === 0 && query.limit === undefined && !query.select.some(isMeasure)
  if (isPlain && spellings[scope.engine].correlates) {
    const [outer, inner] = [{ ...scope, qualified: true }, scopeOf(query, scope, scope)]
    const pairs = query.select.flatMap((each, index) =>
      columns[index] ? [`${printExpression(each, inner)} = ${printColumn(columns[index], outer)}`] : [],
    )
    return `NOT EXISTS ${nested(lines('SELECT 1', ...printSource(query, inner, pairs)), scope)}`
  }
  const known = whereKnown(query.select.flatMap((each) => (each.type === 'column' ? each.column : [])))
  const absent = printMembership(columns, 'NOT IN', { ...query, where: [...query.where, ...known] }, scope)
  const unset = columns.filter(({ nullable }) => nullable).map((column) => `${printColumn(column, scope)} IS NULL`)
  return unset.length > 0 ? `(${[...unset, absent].join(' OR ')})` : absent
}
