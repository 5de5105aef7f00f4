import { dialects } from '../../../../shared/sql/dialect.ts'
import type { Cycle } from '../language/calendar.ts'
import { splitName } from '../language/words.ts'
import { columnsIn } from '../query/inspect.ts'
import { misfit } from '../query/misfit.ts'
import type { Expression, Literal } from '../query/query.ts'
import { oneOf } from '../query/wording.ts'
import type { Column } from '../schema/columns.ts'
import { printAlias, printColumn, printFragment, type Scope } from './scope.ts'
import { spellings } from './spellings.ts'

export function printLiteral(literal: Literal, { engine }: Scope): string {
  if (literal.type === 'boolean') return literal.value ? 'TRUE' : 'FALSE'
  const isNumeral = literal.type === 'number' && /^-?\d+(\.\d+)?(e[+-]?\d+)?$/.test(literal.value)
  return isNumeral ? literal.value : dialects[engine].string(literal.value)
}

const printLocal = (column: Column, scope: Scope) =>
  spellings[scope.engine].local(printColumn(column, scope), column.kind, dialects[scope.engine].string(scope.timeZone))

/** A date's weekday or hour, as a number. */
export const printPlace = (column: Column, cycle: Cycle, scope: Scope) =>
  spellings[scope.engine].place(printLocal(column, scope), cycle)

/** `test` is the SQL of a share's condition, if it has one. */
export function printShare({ of, scale }: Extract<Expression, { type: 'share' }>, scope: Scope, test?: string): string {
  const all = printExpression(of, scope)
  const divide = (part: string, whole: string) =>
    `${scale === 1 ? '' : `${scale} * `}${spellings[scope.engine].dividend(part)} / nullif(${whole}, 0)`
  if (!test) return divide(all, `sum(${all}) OVER ()`)
  if (of.type === 'aggregate')
    return divide(`sum(CASE WHEN ${test} THEN ${printExpression(of.of, scope)} ELSE 0 END)`, all)
  const [key] = columnsIn(of)
  return divide(`count(${key ? 'DISTINCT ' : ''}CASE WHEN ${test} THEN ${key ? printColumn(key, scope) : 1} END)`, all)
}

export function printExpression(expression: Expression, scope: Scope): string {
  const spelling = spellings[scope.engine]
  switch (expression.type) {
    case 'column':
      return printColumn(expression.column, scope)
    case 'row':
      return scope.qualified ? `${printAlias(expression.table, scope)}.*` : '*'
    case 'period': {
      const { column, unit } = expression
      if (unit === 'weekday') return spelling.weekdayName(printLocal(column, scope))
      if (unit === 'hour') return printPlace(column, unit, scope)
      return spelling.periodStart(
        printColumn(column, scope),
        unit,
        column.kind,
        dialects[scope.engine].string(scope.timeZone),
      )
    }
    case 'product':
      return expression.factors.map((column) => printColumn(column, scope)).join(' * ')
    case 'count':
      return expression.key ? `count(DISTINCT ${printColumn(expression.key, scope)})` : 'count(*)'
    case 'aggregate': {
      const { fn, per } = expression
      const argument = printExpression(expression.of, scope)
      if (fn === 'median') return spelling.median(argument)
      if (per) return `${spelling.dividend(argument)} / nullif(count(DISTINCT ${printExpression(per, scope)}), 0)`
      return fn === 'count' ? `count(DISTINCT ${argument})` : `${fn}${fn === 'sum' ? '' : spelling.orNull}(${argument})`
    }
    case 'share':
      return expression.where ? misfit('A percentage can only be shown.') : printShare(expression, scope)
    case 'running':
      return `sum(${printExpression(expression.of, scope)}) OVER (ORDER BY min(${printColumn(expression.along, scope)}))`
    case 'metric':
      return printFragment(expression.sql, expression.table, scope)
  }
}

/** A heading for the expression's column of the result. */
export function headingOf(expression: Expression): string {
  const snake = (text: string) =>
    splitName(text)
      .join('_')
      .replace(/^(?![a-z])/, '_')
      .replace(/\W/g, '')
  switch (expression.type) {
    case 'column':
      return snake(`${oneOf(expression.column.table)} ${expression.column.field.name}`)
    case 'period':
      return expression.unit
    case 'product':
      return 'amount'
    case 'row':
    case 'count':
      return snake(`${oneOf(expression.table)} count`)
    case 'aggregate': {
      const name = expression.of.type === 'column' ? expression.of.column.field.name : headingOf(expression.of)
      return snake(expression.fn === 'count' ? `${name} count` : `${expression.fn} ${name}`)
    }
    case 'share':
      return expression.scale === 1 ? 'fraction' : 'percentage'
    case 'running':
      return 'running_total'
    case 'metric':
      return snake(expression.name)
  }
}
