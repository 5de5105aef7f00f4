import { setImmediate } from 'node:timers/promises'
import { z } from 'zod'
import { requireAdmitted } from '../../access/end-users/admission.ts'
import { createBudget } from '../../translate/conditions/text/budget.ts'
import { describedSchemas } from '../../translate/conditions/text/described.ts'
import { interpret } from '../../translate/conditions/text/interpret.ts'
import { suggestionsFor } from '../../translate/conditions/text/suggestions.ts'
import { conditionNode } from '../../translate/conditions/tree.ts'
import { problemOf, sendProblem } from '../problems.ts'
import type { Routes } from '../routes.ts'

const body = z.object({
  text: z.string().max(500, 'has at most 500 characters'),
  schemas: describedSchemas,
  actions: z
    .object({
      query: z.object({}).optional(),
      suggest: z
        .object({
          limit: z.int().min(0).default(100),
          offset: z.int().min(-1).optional().describe('The caret. Default: the end of the text.'),
        })
        .optional(),
    })
    .refine(({ query, suggest }) => query ?? suggest, 'needs "query", "suggest" or both'),
  options: z
    .object({
      fuzzy: z.boolean().default(false).describe('Allows slips in the last quarter of a word.'),
      concurrencySize: z
        .int()
        .refine((size) => size > 0 || size === -1, 'is a number of schemas, or -1 for all')
        .default(1),
      nestedConditions: z.boolean().default(true).describe('With false, "or" and parentheses are not read.'),
    })
    .prefault({}),
})

const translation = z.object({
  query: z.array(z.object({ from: z.array(z.string()), condition: conditionNode })).optional(),
  suggest: z.array(z.object({ offset: z.int(), text: z.string() })).optional(),
  unknown: z.array(z.object({ offset: z.int(), length: z.int() })),
})

export const quantleafRoutes: Routes = (api, { visible }) => {
  api.setErrorHandler((error, request, reply) => {
    const isRefusal = error instanceof Error && 'code' in error && refusals.includes(String(error.code))
    if (!isRefusal) return sendProblem(error, request, reply)
    const found = problemOf(error, request)
    if (found.status === 401) return reply.code(401).header('www-authenticate', 'Bearer').send({})
    const badRequest = { ...found, status: 400, title: 'Bad Request', code: 'invalid_request' }
    return reply.code(400).type('application/problem+json').send(JSON.stringify(badRequest))
  })

  api.post(
    '/translate',
    {
      config: { needs: 'translate' },
      onRequest: ({ caller }) => requireAdmitted(caller, visible),
      schema: {
        tags: ['Compatibility'],
        summary: "Turn text into a condition tree, as Quantleaf's API does",
        body,
        response: { 200: translation, 401: z.object({}) },
      },
    },
    async ({ body: { text, schemas, actions, options } }) => {
      const reading = { ...options, schemas, now: new Date(), spend: createBudget() }
      // With the largest schemas each stage takes long, so other requests get a turn between them.
      await setImmediate()
      const { query, unknown } = interpret(text, reading)
      await setImmediate()
      const { offset = -1, limit = 0 } = actions.suggest ?? {}
      return {
        query: actions.query && (query ? [query] : []),
        suggest: actions.suggest && suggestionsFor(offset < 0 ? text : text.slice(0, offset), limit, reading),
        unknown,
      }
    },
  )
}

/** The failures that Quantleaf's API reports in its own way: with an empty body, and as 400. */
const refusals = ['unauthorized', 'FST_ERR_CTP_BODY_TOO_LARGE']
