import type { Table } from '../../../../shared/schema/schema.ts'
import type { Column } from '../schema/columns.ts'
import { columnExpression, type Condition, type Expression, type Operand } from './query.ts'

export function isMeasure({ type }: Expression): boolean {
  return ['count', 'aggregate', 'share', 'running', 'metric'].includes(type)
}

/** Whether the figures for some rows and for the rest add up to that for all. */
export function addsUp(measure: Expression): boolean {
  return measure.type === 'count' || (measure.type === 'aggregate' && measure.fn === 'sum')
}

export function isExpression(operand: Operand): operand is Expression {
  return !('value' in operand) && operand.type !== 'query' && operand.type !== 'mean'
}

export function tableOf(expression: Expression): Table {
  if ('of' in expression) return tableOf(expression.of)
  if (expression.type === 'product') return expression.factors[0].table
  return 'column' in expression ? expression.column.table : expression.table
}

export function columnsIn(expression: Expression): Column[] {
  if ('of' in expression) return columnsIn(expression.of)
  if (expression.type === 'product') return expression.factors
  if (expression.type === 'count') return expression.key ? [expression.key] : []
  return 'column' in expression ? [expression.column] : []
}

/** What a condition tests, subqueries aside. */
export function subjectsOf(condition: Condition): Expression[] {
  switch (condition.type) {
    case 'and':
    case 'or':
      return condition.conditions.flatMap(subjectsOf)
    case 'not':
      return subjectsOf(condition.condition)
    case 'compare':
      return isExpression(condition.right) ? [condition.left, condition.right] : [condition.left]
    case 'between':
      return [condition.left]
    case 'in':
      return condition.columns.map(columnExpression)
    case 'term':
      return [{ type: 'row', table: condition.table }]
    default:
      return [columnExpression(condition.column)]
  }
}

export function tablesIn(condition: Condition): Table[] {
  return [...new Set(subjectsOf(condition).map(tableOf))]
}

export function testsMeasure(condition: Condition): boolean {
  return subjectsOf(condition).some(isMeasure)
}

/** The column whose rows without a value pass when the condition is denied: what was never paid was not paid in May.
 * A number that is unknown is neither above nor below another. */
export function unknownPassing(condition: Condition): Column | undefined {
  const isEquality = condition.type === 'compare' && condition.operator === '=' && 'value' in condition.right
  const column =
    isEquality && condition.left.type === 'column'
      ? condition.left.column
      : 'column' in condition && condition.type !== 'missing'
        ? condition.column
        : undefined
  return column?.nullable ? column : undefined
}

export function testsMean(condition: Condition): boolean {
  if ('conditions' in condition) return condition.conditions.some(testsMean)
  if (condition.type === 'not') return testsMean(condition.condition)
  return condition.type === 'compare' && condition.right.type === 'mean'
}

export function sameExpression(a: Expression, b: Expression): boolean {
  if (a.type === 'aggregate' && b.type === 'aggregate') return a.fn === b.fn && sameExpression(a.of, b.of)
  if (a.type === 'metric' && b.type === 'metric') return a.name === b.name
  if (a.type === 'period' && b.type === 'period' && a.unit !== b.unit) return false
  return a.type === b.type && tableOf(a) === tableOf(b) && columnsIn(a)[0] === columnsIn(b)[0]
}

export function uniqueExpressions(expressions: Expression[]): Expression[] {
  return expressions.filter((each, index) => expressions.findIndex((other) => sameExpression(each, other)) === index)
}

export function isExtremeValue(expression: Expression | undefined): boolean {
  return expression?.type === 'aggregate' && (expression.fn === 'min' || expression.fn === 'max')
}

export const columnTested = (condition: Condition): Column | undefined => subjectsOf(condition).flatMap(columnsIn)[0]
