import { z } from 'zod'
import { callerKinds, maxExpressionLength } from './cel.ts'

const columns = z.array(z.string().min(1)).max(10_000)
const expression = z.string().min(1).max(maxExpressionLength)

const tableRule = z
  .strictObject({
    rows: z.string().min(1).max(10_000).optional().describe('A SQL condition. `:name` is a claim, bound as a value.'),
    columns: columns.optional().describe('The only columns that exist. Default: all that the table has now.'),
    hide: columns.optional().describe('Columns that do not exist for the caller.'),
    mask: columns.optional().describe('Columns that read as `***` if they are text, and otherwise as NULL.'),
  })
  .meta({ id: 'TableRule' })

/** Strict, because a misspelled `hide` that was passed over would show what it meant to hide. */
export const policy = z
  .strictObject({
    name: z.string().min(1).max(100).optional(),
    appliesTo: z
      .array(z.enum(callerKinds))
      .min(1)
      .optional()
      .describe('Default: end users alone. No policy applies to an admin.'),
    when: expression.optional().describe('CEL over `claims`, `caller` and `request`. Default: always.'),
    bind: z
      .record(z.string().regex(/^[A-Za-z_]\w*$/, 'A name has letters, digits and underscores.'), expression)
      .optional()
      .describe('CEL for each `:name` that is not simply the claim of that name.'),
    tables: z.record(z.string(), tableRule).describe('Tables that are not listed do not exist for the caller.'),
    knowledge: z
      .enum(['none', 'screened', 'trusted'])
      .optional()
      .describe('How much of the descriptions and the knowledge the caller gets. Default: `screened`.'),
    allowFunctions: z
      .array(z.string().min(1))
      .max(1000)
      .optional()
      .describe("The database's own functions and types that the caller may use."),
  })
  .meta({ id: 'Policy' })

export const policyList = z.array(policy).max(200)

export type Policy = z.infer<typeof policy>
export type TableRule = z.infer<typeof tableRule>

/** By table, the columns that it had when the policies were saved. No other column is ever shown. */
export type KnownColumns = Map<string, string[]>
