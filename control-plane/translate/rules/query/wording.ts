import pluralize from 'pluralize'
import type { Table } from '../../../../shared/schema/schema.ts'
import { tableNameParts } from '../../../../shared/schema/table-name.ts'
import { derived, splitName } from '../language/words.ts'
import type { Column } from '../schema/columns.ts'
import { tableOf } from './inspect.ts'
import type { Aggregate, Expression } from './query.ts'

const spoken = (name: string) => splitName(name).join(' ') || name

/** A column as a person would say it. */
export function nameOf({ field }: Column): string {
  return spoken(field.alias ?? field.name)
}

const tableWords = (table: Table) => spoken(table.alias ?? tableNameParts(table.name).at(-1) ?? table.name)

export const oneOf = derived((table: Table) => pluralize.singular(tableWords(table)))
export const manyOf = derived((table: Table) => pluralize.plural(tableWords(table)))

/** With its table's name, unless that is `home` or already part of it. */
export function fullNameOf(column: Column, home?: Table): string {
  const [owner, name] = [oneOf(column.table), nameOf(column)]
  return column.table === home || name.startsWith(owner) ? name : `${owner} ${name}`
}

const aggregateWords: Record<Aggregate, string> = {
  count: 'number of different values of',
  sum: 'sum of',
  avg: 'average',
  median: 'median',
  min: 'lowest',
  max: 'highest',
}

export function describeExpression(expression: Expression, home?: Table): string {
  switch (expression.type) {
    case 'column':
      return fullNameOf(expression.column, home)
    case 'row':
      return expression.table === home ? 'details' : `${oneOf(expression.table)} details`
    case 'period':
      return `${expression.unit === 'hour' ? 'hour of the day' : expression.unit} of "${nameOf(expression.column)}"`
    case 'product':
      return `${fullNameOf(expression.factors[0], home)} × ${nameOf(expression.factors[1])}`
    case 'count':
      return `number of ${manyOf(expression.table)}`
    case 'aggregate':
      return [
        aggregateWords[expression.fn],
        describeExpression(expression.of, home),
        ...(expression.per ? ['per', describeExpression(expression.per, tableOf(expression))] : []),
      ].join(' ')
    case 'share': {
      const { of, scale } = expression
      const whole = of.type === 'count' ? manyOf(of.table) : `the ${describeExpression(of, home)}`
      return `${scale === 1 ? 'fraction' : 'percentage'} of ${whole}`
    }
    case 'running':
      return `running total of the ${describeExpression(expression.of, home)}`
    case 'metric':
      return expression.name
  }
}

/** "a, b and c". */
export function series(items: string[], conjunction = 'and'): string {
  return items.length > 1 ? `${items.slice(0, -1).join(', ')} ${conjunction} ${items.at(-1)}` : items.join('')
}
