import { z } from 'zod'
import { roles } from '../../access/caller.ts'
import { scope } from '../account-shapes.ts'
import { noteTarget } from '../audit.ts'
import type { Routes } from '../routes.ts'
import { instant, listOf, name, noContent, pageOf, paging } from '../shapes.ts'

const mintsTokens = z.boolean().describe('Whether it may make tokens for end users. An admin key always may.')

const key = z.object({
  id: z.string(),
  name: z.string(),
  role: z.enum(roles),
  ...scope.shape,
  mintsTokens,
  hint: z.string(),
  madeBy: z.string().nullable().describe("Its maker's email."),
  createdAt: instant,
})

// Strict, because a misspelled limit would make a key with none.
const newKey = z.strictObject({
  name,
  role: z.enum(roles).default('member'),
  ...scope.partial().shape,
  mintsTokens: mintsTokens.optional(),
})

const tags = ['API keys']

export const keyRoutes: Routes = (api, services) => {
  api.post(
    '/keys',
    {
      schema: {
        tags,
        summary: 'Create an API key',
        description:
          'It never outranks the member who made it, and ends when that member is removed. ' +
          'One that is limited to databases or actions manages nothing, whatever its role.',
        body: newKey,
        response: { 201: key.extend({ key: z.string().describe('Shown only here.') }) },
      },
    },
    async ({ caller, body }, reply) =>
      reply.code(201).send(await services.keys.create(caller.workspaceId, { ...body, makerId: caller.userId })),
  )

  api.get(
    '/keys',
    { schema: { tags, summary: 'List API keys', querystring: paging, response: { 200: listOf(key) } } },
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
      noteTarget(reply.request, await services.keys.revoke(caller.workspaceId, params.id))
      return reply.code(204).send()
    },
  )
}
