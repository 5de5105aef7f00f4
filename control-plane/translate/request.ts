import { z } from 'zod'
import { limits } from '../../shared/limits.ts'
import { modelChoice } from './model/models.ts'

function isTimeZone(timeZone: string): boolean {
  try {
    return Boolean(new Intl.DateTimeFormat('en', { timeZone }))
  } catch {
    return false
  }
}

const prose = z
  .string()
  .max(limits.questionCharacters)
  .refine((text) => !text.includes('\0'), 'must not hold a NUL character')

/** A question, and how it is to be translated. */
export const translateRequest = modelChoice.extend({
  question: prose.trim().min(1),
  translator: z
    .enum(['auto', 'rules', 'model'])
    .default('auto')
    .describe('`auto` is the model when one is configured and answers, and otherwise the rules.'),
  maxAttempts: z.int().min(1).max(11).default(3).describe('How often the model may write the SQL.'),
  allowClarification: z.boolean().default(false).describe('Whether an ambiguous question may be asked back.'),
  timeZone: z
    .string()
    .max(100)
    .refine(isTimeZone, 'must be an IANA time zone, such as Europe/Stockholm')
    .default('UTC')
    .describe('The zone of "today" and "last month".'),
  tables: z.array(z.string()).min(1).max(1000).optional().describe('The only tables that may be used.'),
  selection: z
    .enum(['auto', 'force', 'disable'])
    .default('auto')
    .describe('Whether to narrow the schema to the likely tables. `auto` does so when it is large.'),
  instructions: prose.optional().describe('Guidance for the model, at every stage.'),
  review: z.boolean().default(false).describe('Has a model review the SQL.'),
  candidates: z.int().min(1).max(5).default(1).describe('Runs this many drafts, and takes the commonest result.'),
  cache: z.boolean().default(true).describe('With false, an earlier translation is not reused.'),
})

export type TranslateRequest = z.infer<typeof translateRequest>
