import { z } from 'zod'
import { change } from '../../../shared/schema/change.ts'
import { schemaDocument } from '../../../shared/schema/schema.ts'
import type { Routes } from '../routes.ts'
import { byDatabaseName as params, instant, listOf, pageOf } from '../shapes.ts'

const number = z.coerce.number().int().min(1).max(2_000_000_000)

const version = z
  .object({
    version: z.int(),
    source: z.enum(['discovery', 'edit']),
    author: z.string().nullable().describe("The caller's id, for an edit."),
    changes: z.array(change).describe('From the version before.'),
    createdAt: instant,
  })
  .meta({ id: 'SchemaVersion' })

const tags = ['Schemas']

export const versionRoutes: Routes = (api, { visible, schemas, discovery }) => {
  api.get(
    '/databases/:name/schema/versions',
    {
      schema: {
        tags,
        summary: "List a schema's versions, newest first",
        params,
        querystring: z.object({ limit: number.max(200).default(50), after: number.optional() }),
        response: { 200: listOf(version) },
      },
    },
    async ({ caller, params, query }) => {
      const { id } = await visible.find(caller, params.name)
      return pageOf(
        { limit: query.limit },
        ({ limit }) => schemas.versions(id, { limit, before: query.after }),
        ({ version }) => String(version),
      )
    },
  )

  api.get(
    '/databases/:name/schema/versions/:version',
    {
      schema: {
        tags,
        summary: 'Get one version of a schema',
        params: params.extend({ version: number }),
        response: { 200: version.extend({ document: schemaDocument }) },
      },
    },
    async ({ caller, params }) => schemas.version(await visible.find(caller, params.name), params.version),
  )

  api.post(
    '/databases/:name/discover',
    {
      schema: {
        tags,
        summary: 'Read the schema from the database again',
        description: "People's edits are kept. The reply has the latest version, which is new if `changed`.",
        params,
        response: { 200: version.extend({ changed: z.boolean() }) },
      },
    },
    async ({ caller, params }) => {
      const database = await visible.find(caller, params.name)
      await discovery.rediscover(database)
      const latest = await schemas.version(database)
      return { ...latest, changed: latest.version > database.schemaVersion }
    },
  )
}
