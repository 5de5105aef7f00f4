import type { FastifyReply, FastifyRequest } from 'fastify'
import { z } from 'zod'
import { PosternError } from '../../../shared/errors.ts'
import { schemaDocument, table } from '../../../shared/schema/schema.ts'
import { withDrafted } from '../../catalog/document/describe.ts'
import { patchTable, tableIn, tablePatch } from '../../catalog/document/patch.ts'
import { readDocument, tablesAlone } from '../../catalog/document/read.ts'
import { requireEngine } from '../../catalog/registration.ts'
import type { Edit } from '../../catalog/versions.ts'
import { draftDescriptions } from '../../translate/model/describe.ts'
import { modelChoice } from '../../translate/model/models.ts'
import { callOf } from '../call.ts'
import { etag, matchesEtag } from '../etags.ts'
import type { Routes } from '../routes.ts'
import { byDatabaseName as params } from '../shapes.ts'
import { uploadBytes, withUploads } from '../uploads.ts'
import { knowledgeRoutes } from './knowledge.ts'
import { versionRoutes } from './versions.ts'

const tags = ['Schemas']
const concurrency = 'With If-Match set to the ETag that was read, an edit of an outdated version is a `conflict`.'

const tableParams = params.extend({ table: z.string() })

const form = z
  .enum(['document', 'completed'])
  .default('document')
  .describe(
    '`completed` is what translators read: it adds what the document leaves to discovery. Members get only that.',
  )

/** A document was checked when it came in. To check 5,000 tables again takes four times as long as to write them. */
const serializerCompiler = () => (document: unknown) => JSON.stringify(document)

export const schemaRoutes: Routes = (api, services) => {
  async function save(request: FastifyRequest, reply: FastifyReply, { id }: { id: string }, edit: Edit) {
    const accepts = (version: number) => matchesEtag(request, version)
    const { version, document } = await services.schemas.edit(id, edit, { author: request.caller.id, accepts })
    void reply.header('etag', etag(version))
    return document
  }

  api.get(
    '/databases/:name/schema',
    {
      config: { needs: 'schema' },
      serializerCompiler,
      schema: {
        tags,
        summary: "Get a database's schema",
        params,
        querystring: z.object({ form }),
        response: { 200: schemaDocument },
      },
    },
    async ({ caller, params, query, id }, reply) => {
      const authorize = () => services.authorize(caller, params.name, { traceId: id })
      if (caller.role !== 'admin' || query.form === 'completed') return (await authorize()).schema
      // Completing a large schema is slow, and an admin's document needs it only to set off the first discovery.
      const database = await services.visible.find(caller, params.name)
      if (database.schemaVersion === 0) await authorize()
      const { version, document } = await services.schemas.version(database)
      return reply.header('etag', etag(version)).send(document)
    },
  )

  withUploads(
    api,
    (schema) => schema,
    (api) =>
      api.put(
        '/databases/:name/schema',
        {
          bodyLimit: uploadBytes,
          serializerCompiler,
          // `readDocument` checks the body: it bounds the depth first, and knows which form was meant.
          validatorCompiler: () => () => true,
          schema: {
            tags,
            summary: "Replace a database's schema",
            description: `As UTF-8 or UTF-16, in the body or as the file of a multipart form. ${concurrency}`,
            params,
            body: z.union([schemaDocument, tablesAlone]),
            response: { 200: schemaDocument },
          },
        },
        async (request, reply) => {
          const database = await services.visible.find(request.caller, request.params.name)
          const document = readDocument(request.body, { type: database.engine })
          requireEngine(database.engine, document.default_engine.type)
          const namesEngine = 'default_engine' in request.body
          return save(request, reply, database, (current) =>
            namesEngine || !current ? document : { ...current, schema: document.schema },
          )
        },
      ),
  )

  api.patch(
    '/databases/:name/schema/tables/:table',
    {
      schema: {
        tags,
        summary: "Change one table's labels and relations",
        description: concurrency,
        params: tableParams,
        body: tablePatch,
        response: { 200: table },
      },
    },
    async (request, reply) => {
      const { caller, params, body } = request
      const database = await services.visible.find(caller, params.name)
      const document = await save(request, reply, database, (current) => {
        if (!current) throw new PosternError('not_found', `Database "${database.name}" has no schema yet.`)
        return patchTable(current, params.table, body)
      })
      return tableIn(document, params.table)
    },
  )

  api.post(
    '/databases/:name/schema/tables/:table/descriptions',
    {
      schema: {
        tags,
        summary: "Have the model draft a table's missing descriptions",
        description: 'A description that is there is never replaced. The reply is the table with the drafts in place.',
        params: tableParams,
        body: modelChoice
          .extend({ save: z.boolean().optional().describe('Default: true. With false, they are only shown.') })
          .nullish(),
        response: { 200: table },
      },
    },
    async (request, reply) => {
      const { caller, params, body, id } = request
      const view = await services.authorize(caller, params.name, { traceId: id })
      const call = callOf(reply)
      const draft = await services.questions.withModels(call, body ?? {}, (models) =>
        draftDescriptions(view, params.table, models, call.signal),
      )
      const edit: Edit = (current = view.schema) => withDrafted(current, draft)
      const document =
        body?.save === false
          ? edit((await services.schemas.version(view)).document)
          : await save(request, reply, view, edit)
      return tableIn(document, params.table)
    },
  )

  versionRoutes(api, services)
  knowledgeRoutes(api, services)
}
