import { z } from 'zod'
import { displayName, workspace } from '../account-shapes.ts'
import { signedInUser } from '../authentication.ts'
import type { Routes } from '../routes.ts'

const body = z.object({ name: displayName })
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
    { config: { needs: 'member' }, schema: { tags, summary: 'Get your workspace', response: { 200: workspace } } },
    ({ caller }) => services.workspaces.get(caller.workspaceId),
  )

  api.patch(
    '/workspace',
    { schema: { tags, summary: 'Rename your workspace', body, response: { 200: workspace } } },
    async ({ caller, body }) => {
      await services.workspaces.rename(caller.workspaceId, body.name)
      return { id: caller.workspaceId, ...body }
    },
  )
}
