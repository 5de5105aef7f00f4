import { limits } from '../../../shared/limits.ts'
import { schemaDocument } from '../../../shared/schema/schema.ts'
import { requireEngine } from '../../catalog/registration.ts'
import type { Routes } from '../routes.ts'
import { byDatabaseName as params } from '../shapes.ts'

const tags = ['Schemas']

export const schemaRoutes: Routes = (api, services) => {
  api.get(
    '/databases/:name/schema',
    {
      config: { needs: 'member' },
      schema: { tags, summary: "Get a database's schema", params, response: { 200: schemaDocument } },
    },
    async ({ caller, params, id }) => (await services.authorize(caller, params.name, { traceId: id })).schema,
  )

  api.put(
    '/databases/:name/schema',
    {
      bodyLimit: limits.schemaBytes,
      schema: {
        tags,
        summary: "Replace a database's schema",
        params,
        body: schemaDocument,
        response: { 200: schemaDocument },
      },
    },
    async ({ caller, params, body }) => {
      const database = await services.databases.find(caller.workspaceId, params.name)
      requireEngine(database.engine, body.default_engine.type)
      await services.schemas.saveEdit(database.id, body)
      return body
    },
  )
}
