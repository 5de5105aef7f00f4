import type { FastifyReply } from 'fastify'
import { z } from 'zod'
import { limits } from '../../../../shared/limits.ts'
import { plan } from '../../../../shared/operations.ts'
import { confidences } from '../../../translate/confidence.ts'
import { callOf } from '../../call.ts'
import { resultOptions } from '../../results.ts'
import type { Routes } from '../../routes.ts'
import { question, sql } from '../../shapes.ts'
import { translateOne } from '../one-query.ts'
import { aliasedView, resolveAliases } from './aliases.ts'
import { bind, databaseOf, tableMap } from './bindings.ts'
import { replies } from './failures.ts'
import { result, sendResult } from './result.ts'
import { withWarnings } from './warnings.ts'

const toTranslate = z.object({
  tables: tableMap,
  query: question,
  includeExplanation: z.boolean().default(false),
  validateSyntax: z.boolean().default(true).describe('Changes nothing: the SQL is validated whenever it can be.'),
})

const translation = z.object({
  sql: z.string().describe("In the map's aliases."),
  explanation: z.string().optional(),
  warnings: z.array(z.string()),
  referencedTables: z.array(z.string()),
  referencedColumns: z.array(z.string()),
  usesVectorSearch: z.boolean(),
  confidence: z.enum(confidences),
})

const statement = z.object({ sql, tables: tableMap, timeoutMs: resultOptions.timeoutMs })

const toRun = statement.extend({
  maxRows: z.int().min(1).max(limits.maxRows).default(limits.defaultRows),
  includeStats: z.boolean().default(false),
})

const tags = ['Compatibility']

export const queryRoutes: Routes = (api, services) => {
  /** The aliases are resolved before the SQL is sent on, so that the history names the tables that were really read. */
  async function prepare(
    kind: 'query' | 'explain',
    { sql, tables, timeoutMs }: z.infer<typeof statement>,
    reply: FastifyReply,
  ) {
    const call = callOf(reply, 'catalyzed')
    const { name } = await databaseOf(tables, call.caller, services.visible)
    const view = await services.authorize(call.caller, name, { traceId: call.traceId, timeoutMs })
    const bindings = bind(tables, view)
    const resolved = await resolveAliases({ sql }, bindings, view.schema.default_engine.type).catch(
      (error: unknown) => {
        services.history.record(call, { kind, database: name, sql, error })
        throw error
      },
    )
    return { resolved, view, bindings, operations: services.questions.operations(call, view), signal: call.signal }
  }

  api.post(
    '/queries/translate',
    {
      config: { needs: 'translate' },
      schema: {
        tags,
        summary: "Turn a question into SQL, as Catalyzed's API does",
        body: toTranslate,
        response: replies(translation),
      },
    },
    async ({ body: { tables, query, includeExplanation } }, reply) => {
      const call = callOf(reply, 'catalyzed')
      const { name } = await databaseOf(tables, call.caller, services.visible)
      const done = await translateOne(services.questions, { question: query, database: name }, call, (view) =>
        aliasedView(view, bind(tables, view), call.signal),
      )
      const { sql, explanation, usesVectorSearch, ...used } = done.query
      return {
        sql,
        explanation: includeExplanation ? explanation : undefined,
        warnings: done.warnings.map(({ message }) => message),
        referencedTables: used.tables,
        referencedColumns: used.columns,
        usesVectorSearch,
        confidence: done.confidence,
      }
    },
  )

  api.post(
    '/queries',
    {
      config: { needs: 'query' },
      schema: { tags, summary: "Run a query, as Catalyzed's API does", body: toRun, response: replies(result) },
    },
    async ({ body }, reply) => {
      const { resolved, operations, view, bindings, signal } = await prepare('query', body, reply)
      const parts = operations.query({ ...resolved, maxRows: body.maxRows }, signal)
      await sendResult(reply, withWarnings(parts, { sql: body.sql, view, bindings, signal }), body.includeStats)
    },
  )

  api.post(
    '/queries/explain',
    {
      config: { needs: 'query' },
      schema: {
        tags,
        summary: "Get a query's plan, as Catalyzed's API does",
        body: statement,
        response: replies(plan),
      },
    },
    async ({ body }, reply) => {
      const { resolved, operations, signal } = await prepare('explain', body, reply)
      return operations.explain(resolved, signal)
    },
  )
}
