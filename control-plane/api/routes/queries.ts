import { z } from 'zod'
import { PosternError } from '../../../shared/errors.ts'
import { limits } from '../../../shared/limits.ts'
import { plan, statementParams } from '../../../shared/operations.ts'
import { engineNames } from '../../../shared/schema/schema.ts'
import { checkSql } from '../../translate/check/check.ts'
import { hangUpSignal } from '../hang-up.ts'
import { tooLarge } from '../problems.ts'
import { formatAccepted, sendResult } from '../results.ts'
import type { Routes } from '../routes.ts'
import { databaseName, notice, result, sql } from '../shapes.ts'

const params = statementParams
  .refine((all) => Buffer.byteLength(JSON.stringify(all)) <= limits.paramsBytes, `${tooLarge}: at most 512 KiB.`)
  .describe('Bound by the engine: an array for `$1` or `?`, an object for `{name:Type}` or `@name`.')

const statement = z.object({
  database: databaseName,
  sql,
  params: params.optional(),
  timeoutMs: z.int().min(1).max(86_400_000).optional().describe('Default: a minute, or an hour with no row cap.'),
})

const query = statement.extend({
  maxRows: z.int().min(1).max(2_000_000_000).optional().describe('For JSON: 1,000 by default and 20,000 at most.'),
})

const check = z.object({ sql, database: databaseName.optional(), engine: z.enum(engineNames).optional() })

const report = z.object({
  readOnly: z.boolean(),
  errors: z.array(notice),
  warnings: z.array(notice),
  tables: z.array(z.string()),
  columns: z.array(z.string()),
})

const shared = { config: { needs: 'member' } } as const
const tags = ['Queries']

export const queryRoutes: Routes = (api, services) => {
  api.post(
    '/query',
    {
      ...shared,
      schema: {
        tags,
        summary: 'Run a query',
        description: 'With `Accept: application/x-ndjson` or `text/csv`, a result of any size streams.',
        body: query,
        response: {
          200: {
            content: {
              'application/json': { schema: result.extend({ id: z.string() }) },
              'application/x-ndjson': { schema: z.string() },
              'text/csv': { schema: z.string() },
            },
          },
        },
      },
    },
    async (request, reply) => {
      const { database, sql, params, timeoutMs } = request.body
      const format = formatAccepted(request)
      const maxRows = request.body.maxRows ?? (format === 'json' ? limits.defaultRows : undefined)
      if (format === 'json' && maxRows && maxRows > limits.maxRows) {
        throw new PosternError('invalid_request', 'maxRows is 20,000 at most. For more, accept application/x-ndjson.')
      }
      const view = await services.authorize(request.caller, database, { traceId: request.id, timeoutMs })
      const csv = format === 'csv' ? format : undefined
      const parts = services.questions
        .operations(request.caller, view)
        .query({ sql, params, maxRows, format: csv }, hangUpSignal(reply))
      return sendResult(reply, format, parts)
    },
  )

  api.post(
    '/explain',
    {
      ...shared,
      schema: { tags, summary: "Get the engine's plan for a query", body: statement, response: { 200: plan } },
    },
    async (request, reply) => {
      const { database, sql, params, timeoutMs } = request.body
      const view = await services.authorize(request.caller, database, { traceId: request.id, timeoutMs })
      return services.questions.operations(request.caller, view).explain({ sql, params }, hangUpSignal(reply))
    },
  )

  api.post(
    '/check',
    { ...shared, schema: { tags, summary: 'Check SQL without running it', body: check, response: { 200: report } } },
    async (request, reply) => {
      const { sql, database, engine } = request.body
      if (database === undefined) {
        if (!engine) throw new PosternError('invalid_request', 'Name a database, or an engine to check the SQL alone.')
        return checkSql(sql, { engine }, hangUpSignal(reply))
      }
      const { schema, operations } = await services.authorize(request.caller, database, { traceId: request.id })
      return checkSql(sql, { engine: schema.default_engine.type, schema, operations }, hangUpSignal(reply))
    },
  )
}
