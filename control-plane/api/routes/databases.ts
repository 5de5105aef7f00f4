import { z } from 'zod'
import { engineOf, urlOfFields } from '../../../shared/connection.ts'
import { engineNames, schemaDocument } from '../../../shared/schema/schema.ts'
import type { Caller } from '../../access/caller.ts'
import type { Database } from '../../catalog/databases.ts'
import { readDocument } from '../../catalog/document/read.ts'
import { attachment, requireEngine } from '../../catalog/registration.ts'
import { statusOf, statuses } from '../../catalog/status.ts'
import type { Routes } from '../routes.ts'
import { byDatabaseName as params, instant, listOf, name, noContent, pageOf, paging } from '../shapes.ts'
import { uploadBytes, withUploads } from '../uploads.ts'

const modelSees = z.enum(['schema', 'samples', 'results']).describe('The most that a language model is shown.')

const database = z
  .object({
    id: z.string(),
    name: z.string(),
    engine: z.enum(engineNames),
    status: z.enum(statuses),
    error: z.string().optional().describe('Why the status is `failed`.'),
    errorCode: z.string().optional(),
    agent: z.string().nullable(),
    source: z.enum(['agent', 'sealed', 'schema']).describe('Named on the agent, sealed to it, or only a schema.'),
    modelSees,
    schemaVersion: z.int(),
    checkedAt: instant.nullable().describe('When discovery last ran.'),
    createdAt: instant,
  })
  .meta({ id: 'Database' })

const settings = attachment.extend({ modelSees: modelSees.optional() })
const addition = settings.extend({
  name,
  schema: z.unknown().optional().describe('A schema document, in either form that PUT …/schema takes.'),
  engine: z.enum(engineNames).optional().describe('For a `schema` that names none. Default: postgres.'),
  default_engine: schemaDocument.shape.default_engine
    .optional()
    .describe('So that a document with a `name` added is a request.'),
})

/** For a schema that names none. */
function engineIn({ default_engine, engine, sealed, connection, url }: z.infer<typeof addition>) {
  const address = connection ? urlOfFields(connection) : url?.trim()
  return default_engine ?? { type: engine ?? sealed?.engine ?? (address ? engineOf(address) : 'postgres') }
}

const tags = ['Databases']

export const databaseRoutes: Routes = (api, services) => {
  const present = (record: Database) => ({
    ...record,
    ...statusOf(record, services.fleet.directory),
    agent: record.agentName,
  })

  /** How a database is reached, and why it is not, is no business of a caller under a policy. */
  async function presentTo(caller: Caller, record: Database) {
    const { access } = await services.policies.decide(caller, record)
    if (access === 'full') return present(record)
    return { ...present(record), agent: null, error: undefined, errorCode: undefined }
  }

  withUploads(
    api,
    (schema, fields) => ({ ...fields, schema }),
    (api) =>
      api.post(
        '/databases',
        {
          bodyLimit: uploadBytes,
          schema: {
            tags,
            summary: 'Add a database',
            description:
              'The connection is sealed to the agent on arrival; the control plane cannot read it afterwards.',
            body: addition,
            response: { 201: database },
          },
        },
        async ({ caller, body }, reply) => {
          const schema = body.schema === undefined ? undefined : readDocument(body.schema, engineIn(body))
          if (schema && body.engine) requireEngine(schema.default_engine.type, body.engine)
          return reply
            .code(201)
            .send(present(await services.registration.add(caller.workspaceId, body.name, body, schema)))
        },
      ),
  )

  api.get(
    '/databases',
    {
      config: { needs: 'caller' },
      schema: { tags, summary: 'List databases', querystring: paging, response: { 200: listOf(database) } },
    },
    ({ caller, query }) =>
      pageOf(
        query,
        async (page) => Promise.all((await services.visible.list(caller, page)).map((one) => presentTo(caller, one))),
        ({ name }) => name,
      ),
  )

  api.get(
    '/databases/:name',
    { config: { needs: 'caller' }, schema: { tags, summary: 'Get a database', params, response: { 200: database } } },
    async ({ caller, params }) => presentTo(caller, await services.visible.find(caller, params.name)),
  )

  api.patch(
    '/databases/:name',
    {
      schema: {
        tags,
        summary: "Change a database's connection or settings",
        params,
        body: settings,
        response: { 200: database },
      },
    },
    async ({ caller, params, body }) =>
      present(await services.registration.change(await services.visible.find(caller, params.name), body)),
  )

  api.delete(
    '/databases/:name',
    {
      schema: {
        tags,
        summary: 'Forget a database',
        description: 'One that is named on an agent returns when that agent next connects.',
        params,
        response: { 204: noContent },
      },
    },
    async ({ caller, params }, reply) => {
      await services.databases.remove((await services.visible.find(caller, params.name)).id)
      return reply.code(204).send()
    },
  )
}
