import { z } from 'zod'
import { databaseName, notice, question, sql } from '../../shapes.ts'
import { faults } from '../fastapi-failure.ts'
import { records } from '../records.ts'

const unused = 'Accepted, and without effect.'
const count = z.int().min(0)

export const generationRequest = z.object({
  basePrompt: question,
  schemaExamples: count.default(5).describe(unused),
  schemaDescriptionKey: z.string().default('dbSchemaDescription').describe(unused),
  extraPayload: z.record(z.string(), z.unknown()).nullable().default(null).describe('Comes back in the reply.'),
})

export const engineRequest = generationRequest.extend({
  retryCount: count.default(5).describe('How often the model may repair the SQL. Above 10 counts as 10.'),
  feedbackExamples: count.default(3).describe(unused),
})

export const evaluationRequest = engineRequest.extend({
  baseQuery: sql.refine((text) => !text.includes('\0'), 'must not hold a NUL character'),
  baseDescription: z.string(),
})

export const chat = z.object({ chatID: z.string().min(1).describe('Questions under one id build on each other.') })

/** To ignore an override would be to answer from another database than the caller meant. */
export const choice = z
  .looseObject({ database: databaseName.optional().describe('By default, the default database.') })
  .superRefine((parameters, context) => {
    const message =
      'Connection overrides are refused: a URL ends up in logs, and Postern reaches only the databases and models that an admin has set up. The only parameter is ?database=NAME.'
    const name = Object.keys(parameters).find((name) => name !== 'database')
    if (name) context.addIssue({ code: 'custom', path: [name], message })
  })

export const generation = z.object({ queryDescription: z.string(), sqlQuery: z.string() })

export const evaluation = z.object({
  currentQuery: z.string(),
  currentObservation: z.string(),
  results: records,
  truncated: z.boolean(),
})

export const failure = z
  .object({
    code: z.int(),
    status: z.string(),
    error: z.string(),
    errorCode: z.string().describe("Postern's code for the cause."),
    detail: z.union([z.string(), faults]),
  })
  .meta({ id: 'SqlQueryEngineError' })

export const responsesOf = <Stages extends z.ZodRawShape>(stages: Stages) => ({
  200: z.object({
    code: z.literal(200),
    status: z.string(),
    chatID: z.string(),
    agentResponse: z.object(stages),
    extraPayload: z.record(z.string(), z.unknown()).nullable(),
    warnings: z.array(notice),
  }),
  '4XX': failure,
  '5XX': failure,
})

export const pong = z.object({
  code: z.literal(200),
  status: z.string(),
  agent: z.string(),
  scheme: z.string(),
  host: z.string(),
  port: z.string(),
  clientHost: z.string(),
  clientPort: z.int(),
})
