import { z } from 'zod'

/** One difference between two versions of a schema. */
export const change = z
  .object({
    type: z.enum(['added', 'removed', 'changed']),
    table: z.string().optional().describe('Absent for a change to the engine.'),
    field: z.string().optional().describe('A member of an object is `column.member`.'),
    property: z.string().optional().describe('Absent when the whole table or field was added or removed.'),
    before: z.unknown().optional(),
    after: z.unknown().optional(),
  })
  .meta({ id: 'Change' })

export type Change = z.infer<typeof change>
