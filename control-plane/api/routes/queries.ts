import { z } from 'zod'
import { PosternError } from '../../../shared/errors.ts'
import { limits } from '../../../shared/limits.ts'
import { plan, statementParams } from '../../../shared/operations.ts'
import { engineNames } from '../../../shared/schema/schema.ts'
import { requireAdmitted } from '../../access/end-users/admission.ts'
import { checkSql } from '../../translate/check/check.ts'
import { readPage } from '../../translate/conditions/sql/page.ts'
import { tableQuery, type TableQuery } from '../../translate/conditions/sql/request.ts'
import { planSelect, printSelect } from '../../translate/conditions/sql/select.ts'
import { callOf } from '../call.ts'
import { hangUpSignal } from '../hang-up.ts'
import { withoutRoundedNumbers } from '../json-bodies.ts'
import { checkOwnSql } from '../own-sql.ts'
import { tooLarge } from '../problems.ts'
import { formatAccepted, inEveryFormat, mannerOf, resultOptions, sendResult } from '../results.ts'
import type { Routes } from '../routes.ts'
import { databaseName, notice, result, sql } from '../shapes.ts'

const params = statementParams
  .refine((all) => Buffer.byteLength(JSON.stringify(all)) <= limits.paramsBytes, `${tooLarge}: at most 512 KiB.`)
  .describe('Bound by the engine: an array for `$1` or `?`, an object for `{name:Type}` or `@name`.')

const statement = z.object({
  database: databaseName,
  sql,
  params: params.optional(),
  timeoutMs: resultOptions.timeoutMs,
})

const query = statement.partial({ sql: true }).extend({
  maxRows: resultOptions.maxRows,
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

const routes: Routes = (api, services) => {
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
        response: { 200: inEveryFormat(page) },
      },
    },
    async (request, reply) => {
      const { database, params, timeoutMs, limit, cursor } = request.body
      const form = formOf(request.body)
      const format = formatAccepted(request)
      const { maxRows } = request.body
      const pageSize = limit ?? maxRows ?? limits.defaultRows
      const manner = mannerOf(format, format === 'json' ? pageSize : maxRows, limit ? 'limit' : 'maxRows')
      if (format !== 'json' && cursor !== undefined) {
        throw new PosternError('invalid_request', 'A stream has no pages. Leave out the cursor, or accept JSON.')
      }
      const view = await services.authorize(request.caller, database, { traceId: request.id, timeoutMs })
      const call = callOf(reply)
      const { signal } = call
      const operations = services.questions.operations(call, view)
      const stream = (sql: string) => sendResult(reply, format, operations.query({ sql, params, ...manner }, signal))
      if (!('table' in form)) return stream(form.sql)

      const select = planSelect(form, view.schema)
      if (format !== 'json') return stream(printSelect(select, { order: select.sorted, limit }))
      // A later page's SQL holds the last row's values, which must not reach the history.
      const unrecorded = services.questions.operations({ ...call, isRecorded: false }, view)
      const asked = {
        kind: 'query' as const,
        database,
        sql: printSelect(select, { order: select.sorted, limit: pageSize }),
      }
      const read = () => readPage(select, pageSize, cursor, (each) => unrecorded.query(each, signal))
      return { id: request.id, ...(await services.history.around(call, asked, read)) }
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
        await requireAdmitted(request.caller, services.visible)
        if (!engine) throw new PosternError('invalid_request', 'Name a database, or an engine to check the SQL alone.')
        return checkSql(sql, { engine }, hangUpSignal(reply))
      }
      const view = await services.authorize(request.caller, database, { traceId: request.id })
      return checkOwnSql(view, sql, hangUpSignal(reply))
    },
  )
}

export const queryRoutes: Routes = (api, services) => withoutRoundedNumbers(api, (scope) => routes(scope, services))
