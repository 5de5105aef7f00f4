import { z } from 'zod'

const text = z.string().trim().min(1)

/** What people know about a database beyond its schema. */
export const knowledge = z.strictObject({
  /** Guidance for the model on every question. */
  instructions: z.string().default(''),
  /** Business words. With `table` and `condition` (SQL over its columns), a term is a filter: "churned customer". */
  glossary: z
    .array(
      z.strictObject({
        term: text,
        synonyms: z.array(text).optional(),
        definition: z.string().optional(),
        table: text.optional(),
        condition: text.optional(),
      }),
    )
    .default([]),
  /** Named aggregates. `expression` is SQL over the table's columns: `sum(quantity * unit_price)`. */
  metrics: z
    .array(
      z.strictObject({
        name: text,
        synonyms: z.array(text).optional(),
        description: z.string().optional(),
        table: text,
        expression: text,
      }),
    )
    .default([]),
  /** Questions whose SQL a person has confirmed. */
  examples: z.array(z.strictObject({ question: text, sql: text })).default([]),
})

export type Knowledge = z.infer<typeof knowledge>

export const noKnowledge: Knowledge = knowledge.parse({})
