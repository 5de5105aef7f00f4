import { z } from 'zod'
import { PosternError } from '../../../shared/errors.ts'
import { limits } from '../../../shared/limits.ts'
import { plan, statementParams } from '../../../shared/operations.ts'
import { engineNames } from '../../../shared/schema/schema.ts'
import { checkSql } from '../../translate/check/check.ts'
import { readPage } from '../../translate/conditions/sql/page.ts'
import { tableQuery, type TableQuery } from '../../translate/conditions/sql/request.ts'
import { planSelect, printSelect } from '../../translate/conditions/sql/select.ts'
import { callOf } from '../call.ts'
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

const query = statement.partial({ sql: true }).extend({
  maxRows: z.int().min(1).max(2_000_000_000).optional().describe('For JSON: 1,000 by default and 20,000 at most.'),
  ...tableQuery.partial({ table: true }).shape,
})

const page = result.extend({
  id: z.string(),
  next: z.string().optional().describe('For a query by `table`: the `cursor` of the page after, if there is one.'),
  previous: z.string().optional().describe('Likewise, of the page before.'),
})

/** A query is SQL or a table. A member of the other form, or a misspelled filter, must not be passed over. */
function formOf(body: z.infer<typeof query>): { sql: string } | TableQuery {
  const { sql, table } = body
  const refuse = (message: string) => new PosternError('invalid_request', message)
  if (table === undefined) {
    if (sql === undefined) throw refuse('Send "sql", or a "table" to query without SQL.')
    const stray = Object.keys(body).find((name) => Object.hasOwn(tableQuery.shape, name))
    if (stray) throw refuse(`"${stray}" goes with "table", not with "sql".`)
    return { sql }
  }
  const stray = Object.keys(body).find((name) => ['sql', 'params'].includes(name) || !Object.hasOwn(query.shape, name))
  if (stray) throw refuse(`"${stray}" does not go with "table". Use ${Object.keys(tableQuery.shape).join(', ')}.`)
  return { ...body, table }
}

const check = z.object({ sql, database: databaseName.optional(), engine: z.enum(engineNames).optional() })

const report = z.object({
  readOnly: z.boolean(),
  errors: z.array(notice),
  warnings: z.array(notice),
  tables: z.array(z.string()),
  columns: z.array(z.string()),
})

const shared = { config: { needs: 'query' } } as const
const tags = ['Queries']

export const queryRoutes: Routes = (api, services) => {
  api.post(
    '/query',
    {
      ...shared,
      schema: {
        tags,
        summary: 'Run a query',
        description:
          'Send `sql`, or a `table` with a condition tree. With `Accept: application/x-ndjson` or `text/csv`, a result of any size streams.',
        body: query.loose(),
        response: {
          200: {
            content: {
              'application/json': { schema: page },
              'application/x-ndjson': { schema: z.string() },
              'text/csv': { schema: z.string() },
            },
          },
        },
      },
    },
    async (request, reply) => {
      const { database, params, timeoutMs, limit, cursor } = request.body
      const form = formOf(request.body)
      const format = formatAccepted(request)
      const { maxRows } = request.body
      const pageSize = limit ?? maxRows ?? limits.defaultRows
      if (format === 'json' && pageSize > limits.maxRows) {
        const name = limit ? 'limit' : 'maxRows'
        throw new PosternError('invalid_request', `${name} is 20,000 at most. For more, accept application/x-ndjson.`)
      }
      if (format !== 'json' && cursor !== undefined) {
        throw new PosternError('invalid_request', 'A stream has no pages. Leave out the cursor, or accept JSON.')
      }
      const view = await services.authorize(request.caller, database, { traceId: request.id, timeoutMs })
      const call = callOf(reply)
      const { signal } = call
      const operations = services.questions.operations(call, view)
      const stream = (sql: string) => {
        const manner =
          format === 'json' ? { maxRows: pageSize } : { maxRows, format: format === 'csv' ? format : undefined }
        return sendResult(reply, format, operations.query({ sql, params, ...manner }, signal))
      }
      if (!('table' in form)) return stream(form.sql)

      const select = planSelect(form, view.schema)
      if (format !== 'json') return stream(printSelect(select, { order: select.sorted, limit }))
      return { id: request.id, ...(await readPage(select, pageSize, cursor, (each) => operations.query(each, signal))) }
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
      const call = callOf(reply)
      return services.questions.operations(call, view).explain({ sql, params }, call.signal)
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
