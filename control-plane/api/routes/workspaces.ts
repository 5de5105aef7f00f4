import { z } from 'zod'
import { displayName, setOf, workspace } from '../account-shapes.ts'
import { signedInUser } from '../authentication.ts'
import type { Routes } from '../routes.ts'

const body = z.object({ name: displayName })

/** Kept as a browser sends it, so that the two can be compared as text. */
const origin = z
  .string()
  .max(300)
  .refine(
    (text) => /^https?:\/\/[^\s/\\?#@*]+\/?$/i.test(text) && URL.canParse(text),
    'An origin looks like https://app.example.com or http://localhost:5173, with no path and no wildcard.',
  )
  .overwrite((text) => (URL.canParse(text) ? new URL(text).origin : text))

const defaultDatabase = z.string().nullable().describe('The name of the database for APIs whose requests name none.')
const aboutOrigins = 'The origins whose pages may call the API with a key or a token.'

const settings = workspace.extend({ defaultDatabase, corsOrigins: z.array(z.string()).describe(aboutOrigins) })
const changes = z
  .strictObject({ name: displayName, defaultDatabase, corsOrigins: setOf(origin).max(100).describe(aboutOrigins) })
  .partial()

const tags = ['Workspaces']

export const workspaceRoutes: Routes = (api, services) => {
  api.post(
    '/workspaces',
    {
      // A workspace can spend the operator's models and invite strangers, so not everybody may make one.
      config: { needs: 'owner' },
      schema: { tags, summary: 'Create a workspace, with you as its owner', body, response: { 201: workspace } },
    },
    async (request, reply) => {
      const owner = await signedInUser(request, services)
      return reply.code(201).send(await services.workspaces.create(owner.id, request.body.name))
    },
  )

  api.get(
    '/workspace',
    { config: { needs: 'member' }, schema: { tags, summary: 'Get your workspace', response: { 200: settings } } },
    async ({ caller }) => {
      const found = await services.workspaces.get(caller.workspaceId)
      const visible = found.defaultDatabase === null ? [] : await services.visible.list(caller)
      return visible.some(({ name }) => name === found.defaultDatabase) ? found : { ...found, defaultDatabase: null }
    },
  )

  api.patch(
    '/workspace',
    { schema: { tags, summary: 'Change your workspace', body: changes, response: { 200: settings } } },
    async ({ caller, body: { defaultDatabase, ...others } }) => {
      const defaultDatabaseId =
        typeof defaultDatabase === 'string'
          ? (await services.visible.find(caller, defaultDatabase)).id
          : defaultDatabase
      return services.workspaces.update(caller.workspaceId, { ...others, defaultDatabaseId })
    },
  )
}
