import { z } from 'zod'
import { roles } from '../../access/caller.ts'
import type { Routes } from '../routes.ts'
import { instant, listOf, name, noContent, pageOf, paging } from '../shapes.ts'

const key = z.object({ id: z.string(), name: z.string(), role: z.enum(roles), hint: z.string(), createdAt: instant })
const listed = key.extend({ madeBy: z.string().nullable().describe("Its maker's email.") })
const tags = ['API keys']

export const keyRoutes: Routes = (api, services) => {
  api.post(
    '/keys',
    {
      schema: {
        tags,
        summary: 'Create an API key',
        description: 'It never outranks the member who made it, and ends when that member is removed.',
        body: z.object({ name, role: z.enum(roles).default('member') }),
        response: { 201: key.extend({ key: z.string().describe('Shown only here.') }) },
      },
    },
    async ({ caller, body }, reply) =>
      reply.code(201).send(await services.keys.create(caller.workspaceId, { ...body, makerId: caller.userId })),
  )

  api.get(
    '/keys',
    { schema: { tags, summary: 'List API keys', querystring: paging, response: { 200: listOf(listed) } } },
    ({ caller, query }) =>
      pageOf(
        query,
        (page) => services.keys.list(caller.workspaceId, page),
        ({ id }) => id,
      ),
  )

  api.delete(
    '/keys/:id',
    {
      schema: {
        tags,
        summary: 'Revoke an API key',
        params: z.object({ id: z.string() }),
        response: { 204: noContent },
      },
    },
    async ({ caller, params }, reply) => {
      await services.keys.revoke(caller.workspaceId, params.id)
      return reply.code(204).send()
    },
  )
}
