import { z } from 'zod'
import { PosternError, type ErrorReason } from '../../../../shared/errors.ts'
import { conditionTree } from '../tree.ts'

const key = z.string().describe('A column, as `name` or `alias.name`.')
const alias = z.string().min(1).optional().describe("What keys call the table. Default: the table's name.")

const pair = z.strictObject({
  left: z.string().describe('A column of an earlier table.'),
  right: z.string().describe('The column of this table that equals it.'),
})

const join = z.strictObject({
  table: z.string(),
  as: alias,
  on: z
    .union([pair, z.array(pair).min(1).max(16)])
    .optional()
    .describe('Default: the one foreign key between this table and the earlier ones.'),
  inner: z.boolean().optional().describe('Drops rows that have no match. By default they are kept.'),
  condition: conditionTree.optional().describe('Which rows of this table can match.'),
})

/** A query without SQL. */
export const tableQuery = z.object({
  table: z.string(),
  as: alias,
  columns: z.array(key).min(1).max(1000).optional().describe('Default: all, of every table.'),
  condition: conditionTree.optional(),
  joins: z.array(join).max(8).optional(),
  sort: z
    .array(z.strictObject({ key, direction: z.enum(['asc', 'desc']).optional() }))
    .max(8)
    .optional()
    .describe('Ascending by default. Nulls come last.'),
  limit: z.int().min(1).max(2_000_000_000).optional().describe('For JSON, the size of a page: as `maxRows`.'),
  cursor: z.string().optional().describe('The `next` or `previous` of a page of the same query.'),
})

export type TableQuery = z.infer<typeof tableQuery>
export type JoinRequest = z.infer<typeof join>

export function invalid(message: string, reason?: ErrorReason): PosternError {
  return new PosternError('invalid_request', message, { reason })
}
