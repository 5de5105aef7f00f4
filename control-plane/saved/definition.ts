import { z } from 'zod'
import { limitRules } from '../access/limits/rules.ts'
import { maxExpressionLength } from '../access/policies/cel.ts'
import { parameter } from './parameters/values.ts'

/** What is stored of a saved query, beside its name and its database's id. */
export const querySettings = z.strictObject({
  sql: z.string(),
  description: z.string().max(4000).optional(),
  params: z.array(parameter).max(100).optional(),
  access: z
    .string()
    .max(maxExpressionLength)
    .optional()
    .describe('CEL: who may run it, beside admins. Default: members, keys, and end users who may send SQL.'),
  limits: limitRules.optional(),
  cacheSeconds: z.number().min(0).max(86_400).optional().describe('How long a result is kept in memory. Default: 0.'),
  key: z
    .union([z.string().min(1), z.array(z.string().min(1)).max(16)])
    .optional()
    .describe('The column, or columns, that tell rows apart in a watch.'),
  pollSeconds: z
    .number()
    .min(0.1)
    .max(86_400)
    .optional()
    .describe('How often a watch runs it. Default: 1 on Postgres, 5 on ClickHouse, 60 on BigQuery.'),
})
export type QuerySettings = z.infer<typeof querySettings>

export interface Definition extends QuerySettings {
  name: string
  database: string
}
