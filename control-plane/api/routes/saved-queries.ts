import { z } from 'zod'
import { limits } from '../../../shared/limits.ts'
import type { Caller } from '../../access/caller.ts'
import { querySettings } from '../../saved/definition.ts'
import { parameter } from '../../saved/parameters/values.ts'
import type { SavedQuery } from '../../saved/records.ts'
import { authenticate } from '../authentication.ts'
import { callOf } from '../call.ts'
import { withExactNumbers } from '../json-bodies.ts'
import { formatAccepted, inEveryFormat, mannerOf, resultOptions, sendResult } from '../results.ts'
import type { Routes } from '../routes.ts'
import { databaseName, instant, listOf, name, noContent, notice, pageOf, paging, result, sql } from '../shapes.ts'
import { sendWatch, watchEvents, watchQuery, watchRequestOf } from '../watch.ts'

const definition = querySettings.extend({ name, database: databaseName, sql })

const savedQuery = z
  .object({
    id: z.string(),
    name: z.string(),
    database: databaseName,
    ...querySettings.shape,
    sql: z.string().optional().describe('Like `access` and `limits`, shown to admins only.'),
    params: z.array(parameter),
    version: z.int(),
    createdAt: instant,
    updatedAt: instant,
  })
  .meta({ id: 'SavedQuery' })

const checked = savedQuery.extend({
  validated: z.boolean().describe('Whether the real engine planned it.'),
  warnings: z.array(notice),
})

const run = z.strictObject({ params: z.record(z.string(), z.unknown()).optional(), ...resultOptions })

/** The SQL and the rule can name what a policy hides. */
const shownTo = ({ role }: Caller, query: SavedQuery) =>
  role === 'admin' ? query : { ...query, sql: undefined, access: undefined, limits: undefined }

const tags = ['Saved queries']
const params = z.object({ name: z.string().describe("The saved query's name.") })
const config = { needs: 'run' } as const

const definitionRoutes: Routes = (api, services) => {
  api.post(
    '/saved-queries',
    {
      schema: {
        tags,
        summary: 'Save a query',
        description:
          'Each `${name}` in the SQL is a parameter that the engine binds. The query is checked, and not run.',
        body: definition,
        response: { 201: checked },
      },
    },
    async ({ body }, reply) => reply.code(201).send(await services.savedQueries.save(callOf(reply), body)),
  )

  api.get(
    '/saved-queries',
    {
      config,
      schema: {
        tags,
        summary: 'List the saved queries that you may run',
        querystring: paging,
        response: { 200: listOf(savedQuery) },
      },
    },
    ({ caller, query }, reply) =>
      pageOf(
        query,
        async (page) => (await services.savedQueries.list(callOf(reply), page)).map((each) => shownTo(caller, each)),
        (each) => each.name,
      ),
  )

  api.get(
    '/saved-queries/:name',
    { config, schema: { tags, summary: 'Get a saved query', params, response: { 200: savedQuery } } },
    async ({ caller, params }, reply) =>
      shownTo(caller, await services.savedQueries.describe(callOf(reply), params.name)),
  )

  api.put(
    '/saved-queries/:name',
    {
      schema: {
        tags,
        summary: 'Replace a saved query',
        params,
        body: definition.partial({ name: true }),
        response: { 200: checked },
      },
    },
    async ({ caller, params, body }, reply) => {
      const earlier = await services.savedQueries.find(caller, params.name)
      return services.savedQueries.save(callOf(reply), { name: earlier.name, ...body }, earlier)
    },
  )

  api.patch(
    '/saved-queries/:name',
    {
      schema: {
        tags,
        summary: 'Change some of a saved query',
        params,
        body: definition.partial(),
        response: { 200: checked },
      },
    },
    async ({ caller, params, body }, reply) => {
      const earlier = await services.savedQueries.find(caller, params.name)
      return services.savedQueries.save(callOf(reply), { ...earlier, ...body }, earlier)
    },
  )

  api.delete(
    '/saved-queries/:name',
    { schema: { tags, summary: 'Delete a saved query', params, response: { 204: noContent } } },
    async ({ caller, params }, reply) => {
      await services.savedQueries.remove(await services.savedQueries.find(caller, params.name))
      return reply.code(204).send()
    },
  )
}

const runRoutes: Routes = (api, services) => {
  api.post(
    '/saved-queries/:name/run',
    {
      config,
      bodyLimit: 2 * limits.paramsBytes,
      schema: {
        tags,
        summary: 'Run a saved query',
        description: 'It replies like `/query`. A result from the cache has `stats.cacheAgeMs`.',
        params,
        body: run.nullish(),
        response: { 200: inEveryFormat(result.extend({ id: z.string() })) },
      },
    },
    async (request, reply) => {
      const { params = {}, maxRows, timeoutMs } = request.body ?? {}
      const format = formatAccepted(request)
      const query = await services.savedQueries.find(request.caller, request.params.name)
      const parts = services.savedQueries.run(callOf(reply), query, { params, timeoutMs, ...mannerOf(format, maxRows) })
      return sendResult(reply, format, parts)
    },
  )

  api.get(
    '/saved-queries/:name/watch',
    {
      config,
      exposeHeadRoute: false,
      schema: {
        tags,
        summary: "Follow a saved query's result",
        description:
          'A `result` event, and another whenever the result changes, or `changes` when there is a key. `paused` (a problem) and `resumed` enclose a time when the database cannot be read. The last event is `error` (a problem).',
        params,
        querystring: watchQuery,
        response: { 200: { content: { 'text/event-stream': { schema: watchEvents } } } },
      },
    },
    async (request, reply) => {
      const query = await services.savedQueries.find(request.caller, request.params.name)
      const asked = {
        ...watchRequestOf(request.query, query.params),
        reauthenticate: () => authenticate(request, services),
      }
      return sendWatch(reply, await services.savedQueries.watch(callOf(reply), query, asked))
    },
  )
}

export const savedQueryRoutes: Routes = (api, services) =>
  withExactNumbers(api, (scope) => {
    definitionRoutes(scope, services)
    runRoutes(scope, services)
  })
