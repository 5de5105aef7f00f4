import { z } from 'zod'
import { PosternError } from '../../../../shared/errors.ts'
import type { EngineName, Table } from '../../../../shared/schema/schema.ts'
import { dialects } from '../../../../shared/sql/dialect.ts'
import type { Source } from '../../../../shared/sql/rewrite.ts'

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

/** A binding's filters as one condition, with its values bound. */
export function rowFilterOf(filters: Filter[], table: Table, engine: EngineName): Source['filter'] {
  if (filters.length === 0) return undefined
  const conditions = filters.map(({ field, op, value = null }, index) => {
    if (!table.fields.some(({ name }) => name === field)) {
      throw new PosternError('invalid_request', `A filter names "${field}", which is no column of "${table.name}".`)
    }
    return `${dialects[engine].identifier(field)} ${operators[op]}${value === null ? '' : ` :value${index}`}`
  })
  const values = Object.fromEntries(filters.map(({ value = null }, index) => [`value${index}`, value]))
  return { sql: conditions.join(' AND '), values }
}
