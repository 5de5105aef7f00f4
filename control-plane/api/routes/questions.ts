import { z } from 'zod'
import { PosternError } from '../../../shared/errors.ts'
import { askRequest } from '../../ask/ask.ts'
import { chartSpec } from '../../ask/chart.ts'
import { issueResultToken, redeemResultToken } from '../../ask/result-links.ts'
import { columnStatistics } from '../../ask/statistics.ts'
import { confidences } from '../../translate/confidence.ts'
import type { Steps } from '../../translate/events.ts'
import { translateRequest } from '../../translate/request.ts'
import { callOf } from '../call.ts'
import { sendSteps } from '../progress.ts'
import { formatAccepted, sendResult } from '../results.ts'
import type { Routes } from '../routes.ts'
import { databaseName, eventsOf, name, notice, question, result } from '../shapes.ts'

const address = {
  database: databaseName,
  question,
  conversation: name.optional().describe('An id of your choice. Questions under it build on each other.'),
}

const common = z.object({
  translator: z.enum(['rules', 'model']),
  usage: z.object({ inputTokens: z.number(), outputTokens: z.number() }),
})

const clarification = common
  .extend({ clarification: z.string(), options: z.array(z.string()) })
  .meta({ id: 'Clarification' })

const evidence = common.extend({
  provider: z.string().optional(),
  model: z.string().optional(),
  confidence: z.enum(confidences),
  warnings: z.array(notice),
  attempts: z.int(),
  cached: z.boolean(),
  usesVectorSearch: z.boolean(),
})

const translation = evidence
  .extend({
    sql: z.string(),
    explanation: z.string(),
    tables: z.array(z.string()),
    columns: z.array(z.string()),
    validated: z.boolean().describe('Whether the real engine planned it.'),
    estimate: z.object({ rows: z.number(), cost: z.number(), bytes: z.number() }).partial().optional(),
  })
  .meta({ id: 'Translation' })

const ranQuery = result.extend({
  sql: z.string(),
  purpose: z.string(),
  tables: z.array(z.string()),
  statistics: z.array(columnStatistics).optional(),
  resultUrl: z.string().optional().describe('Streams all the rows for 15 minutes, with no key.'),
})

const answer = evidence
  .extend({ answer: z.string(), queries: z.array(ranQuery), chart: chartSpec.optional() })
  .meta({ id: 'Answer' })

const progress = z
  .object({
    type: z.string().describe('Such as `selected`, `translating`, `rejected`, `running` and `ran`.'),
    message: z.string().describe('The step, in a line.'),
    tables: z.array(z.string()).optional(),
    translator: common.shape.translator.optional(),
    attempt: z.int().optional(),
    sql: z.string().optional(),
    purpose: z.string().optional(),
    problems: z.array(notice).optional(),
    rowCount: z.int().optional(),
    truncated: z.boolean().optional(),
  })
  .meta({ id: 'Progress', description: 'The data of a `progress` event.' })

const replyOf = (shape: z.ZodType) => ({
  200: {
    content: {
      'application/json': { schema: z.union([shape, clarification]) },
      'text/event-stream': { schema: eventsOf(progress, shape, clarification) },
    },
  },
})

const tags = ['Questions']
const description = 'With `Accept: text/event-stream`: `progress` events, then one `result` or one `error`.'

export const questionRoutes: Routes = (api, services) => {
  api.post(
    '/translate',
    {
      config: { needs: 'translate' },
      schema: {
        tags,
        summary: 'Turn a question into checked SQL',
        description,
        body: translateRequest.extend(address),
        response: replyOf(translation),
      },
    },
    ({ body }, reply) => {
      async function* steps(): Steps<z.infer<typeof translation | typeof clarification>> {
        const { databaseId, ...done } = yield* services.questions.translate(body, callOf(reply))
        if ('clarification' in done) return done
        const { queries, ...rest } = done
        return { ...queries[0], ...rest }
      }
      return sendSteps(reply, steps())
    },
  )

  api.post(
    '/ask',
    {
      config: { needs: 'ask' },
      schema: {
        tags,
        summary: 'Answer a question',
        description,
        body: askRequest.extend(address),
        response: replyOf(answer),
      },
    },
    ({ body, caller }, reply) => {
      async function* steps(): Steps<z.infer<typeof answer | typeof clarification>> {
        const { databaseId, ...done } = yield* services.questions.ask(body, callOf(reply))
        if ('clarification' in done) return done
        const queries = done.queries.map((query) => {
          const token = issueResultToken(services.secret, {
            caller,
            database: body.database,
            databaseId,
            sql: query.sql,
          })
          return { ...query, resultUrl: token && `${services.publicUrl()}/api/v1/results/${token}` }
        })
        return { ...done, queries }
      }
      return sendSteps(reply, steps())
    },
  )

  api.get(
    '/results/:token',
    {
      config: { needs: 'nothing' },
      // A link preview must not run the query.
      exposeHeadRoute: false,
      schema: {
        tags,
        summary: "Stream the full result of an answer's query",
        security: [],
        params: z.object({ token: z.string() }),
        querystring: z.object({ format: z.enum(['ndjson', 'csv']).optional() }),
        response: {
          200: { content: { 'application/x-ndjson': { schema: z.string() }, 'text/csv': { schema: z.string() } } },
        },
      },
    },
    async (request, reply) => {
      const { caller, database, databaseId, sql } = await redeemResultToken(services, request.params.token, request.ip)
      const view = await services.authorize(caller, database, { traceId: request.id })
      if (view.id !== databaseId) throw new PosternError('not_found', 'The database of this link has been removed.')

      const csv = (request.query.format ?? formatAccepted(request)) === 'csv' ? 'csv' : undefined
      const call = { ...callOf(reply, 'link'), caller }
      // The route is open, so metering has seen no caller, and a link would be a way round its maker's limits.
      await services.limits.admit(call)
      const parts = services.questions.operations(call, view).query({ sql, format: csv }, call.signal)
      reply.header('cache-control', 'no-store').header('x-content-type-options', 'nosniff')
      if (csv) reply.header('content-disposition', 'inline; filename="result.csv"')
      return sendResult(reply, csv ?? 'ndjson', parts)
    },
  )
}
