import { z } from 'zod'
import { derived } from '../../rules/language/words.ts'

const languageCodes = ['EN', 'SV', 'ANY'] as const
export type LanguageCode = (typeof languageCodes)[number]

/** One way to say something. */
export interface Wording {
  text: string
  language: LanguageCode
}

const limits = { schemas: 100, fields: 1000, values: 1000, wordings: 50_000 }

const phrase = z.string().max(200)
const phrases = z.union([phrase, z.array(phrase)])

const description = z
  .union([phrases, z.partialRecord(z.enum(languageCodes), phrases)], {
    error: 'is a string of at most 200 characters, a list of those, or a map from EN, SV or ANY to either',
  })
  .transform((given): Wording[] => {
    const byLanguage = typeof given === 'string' || Array.isArray(given) ? { ANY: given } : given
    return languageCodes.flatMap((language) => [byLanguage[language] ?? []].flat().map((text) => ({ text, language })))
  })

const key = z.string().min(1).max(200)

const field = z
  .object({
    key,
    description,
    domain: z.union([z.enum(['DATE', 'NUMBER', 'TEXT']), z.record(z.string().max(200), description)], {
      error: 'is DATE, NUMBER, TEXT, or a map from values to their descriptions',
    }),
  })
  .transform(({ domain, ...rest }) => ({
    ...rest,
    domain: typeof domain === 'string' ? domain : ('ENUM' as const),
    values: Object.entries(typeof domain === 'string' ? {} : domain).map(([key, description]) => ({
      key,
      description,
    })),
  }))
  .refine(({ values }) => values.length <= limits.values, 'has at most 1,000 values')

const schema = z.object({ name: z.object({ key, description }), fields: z.array(field).max(limits.fields) })

export type DescribedField = z.infer<typeof field>
export type DescribedSchema = z.infer<typeof schema>

export const wordingsIn = derived(({ name, fields }: DescribedSchema): Wording[] =>
  [name, ...fields, ...fields.flatMap(({ values }) => values)].flatMap((each) => each.description),
)

/** Schemas that come with a request, in which each name and value is described in the words that people use for it. */
export const describedSchemas = z
  .array(schema)
  .min(1)
  .max(limits.schemas, 'has at most 100 schemas')
  .transform((all, context) => {
    if (all.flatMap(({ fields }) => fields).length > limits.fields) context.addIssue('has at most 1,000 fields in all')
    if (all.flatMap(wordingsIn).length > limits.wordings) context.addIssue('has at most 50,000 descriptions in all')
    return all
  })
