import { z } from 'zod'
import { PosternError } from '../../../../shared/errors.ts'
import type { Value } from '../../../../shared/result.ts'
import { valueType, type EngineName, type Field, type Table } from '../../../../shared/schema/schema.ts'
import { dialects } from '../../../../shared/sql/dialect.ts'
import type { Source } from '../../../../shared/sql/rewrite.ts'
import { literal } from '../../../translate/conditions/sql/literals.ts'

const field = z.string()
const scalar = z.union([z.string(), z.number(), z.boolean()])

export const filter = z.discriminatedUnion('op', [
  z.strictObject({ field, op: z.enum(['eq', 'neq', 'gt', 'gte', 'lt', 'lte', 'like']), value: scalar }),
  z.strictObject({ field, op: z.enum(['in', 'not_in']), value: z.array(scalar).min(1).max(10_000) }),
  z.strictObject({ field, op: z.enum(['is_null', 'is_not_null']), value: z.null().optional() }),
])

type Filter = z.infer<typeof filter>

const operators: Record<Filter['op'], string> = {
  eq: '=',
  neq: '<>',
  gt: '>',
  gte: '>=',
  lt: '<',
  lte: '<=',
  like: 'LIKE',
  in: 'IN',
  not_in: 'NOT IN',
  is_null: 'IS NULL',
  is_not_null: 'IS NOT NULL',
}

const typedKinds = ['integer', 'unsignedinteger', 'float', 'date', 'datetime', 'time']

/** Postgres gives a parameter its column's type. The others go by its JSON, where dates and long numbers are text. */
const needsLiteral = (column: Field, engine: EngineName) =>
  engine !== 'postgres' && typedKinds.includes(valueType(column).type)

/** A binding's filters as one condition. */
export function rowFilterOf(filters: Filter[], table: Table, engine: EngineName): Source['filter'] {
  if (filters.length === 0) return undefined
  const values: Record<string, Value> = {}
  const conditions = filters.map(({ field, op, value = null }, index) => {
    const column = table.fields.find(({ name }) => name === field)
    if (!column) {
      throw new PosternError('invalid_request', `A filter names "${field}", which is no column of "${table.name}".`)
    }
    const test = `${dialects[engine].identifier(field)} ${operators[op]}`
    if (value === null) return test
    if (op !== 'like' && needsLiteral(column, engine)) {
      const literals = [value]
        .flat()
        .map((each) => literal(each, column, engine))
        .join(', ')
      return Array.isArray(value) ? `${test} (${literals})` : `${test} ${literals}`
    }
    values[`value${index}`] = value
    return `${test} :value${index}`
  })
  return { sql: conditions.join(' AND '), values }
}
