import { z } from 'zod'
import { searchTables } from '../../catalog/search/search.ts'
import { valuesIn } from '../../translate/suggest/lookups.ts'
import { hangUpSignal } from '../hang-up.ts'
import type { Routes } from '../routes.ts'
import { byDatabaseName, question } from '../shapes.ts'

export const searchRoutes: Routes = (api, services) => {
  api.post(
    '/databases/:name/search',
    {
      config: { needs: 'schema' },
      schema: {
        tags: ['Schemas'],
        summary: 'Find the tables that a question needs',
        params: byDatabaseName,
        body: z.object({ question, limit: z.int().min(1).max(1000).default(10) }),
        response: { 200: z.object({ data: z.array(z.object({ table: z.string(), score: z.number() })) }) },
      },
    },
    async ({ caller, params, body: { question, limit }, id }, reply) => {
      const view = await services.authorize(caller, params.name, { traceId: id })
      const { matches: values } = await valuesIn(view, question, hangUpSignal(reply))
      return { data: searchTables(view.schema, question, { limit, knowledge: view.knowledge, values }) }
    },
  )
}
