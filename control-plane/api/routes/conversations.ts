import { z } from 'zod'
import type { Routes } from '../routes.ts'
import { databaseName, instant, listOf, noContent, pageOf, paging } from '../shapes.ts'

const summary = z.object({
  id: z.string(),
  title: z.string().describe('Its first question.'),
  database: databaseName,
  updatedAt: instant,
})

const turn = z.object({
  database: databaseName,
  question: z.string(),
  queries: z.array(z.object({ sql: z.string() })).describe('Empty when the question was asked back.'),
  translator: z.enum(['rules', 'model']),
  createdAt: instant,
})

const config = { needs: 'ask' } as const
const params = z.object({ id: z.string() })
const tags = ['Conversations']

export const conversationRoutes: Routes = (api, services) => {
  api.get(
    '/conversations',
    {
      config,
      schema: {
        tags,
        summary: 'List your conversations, the latest first',
        querystring: paging.extend({ database: databaseName.optional() }),
        response: { 200: listOf(summary) },
      },
    },
    ({ caller, query }) =>
      pageOf(
        query,
        (page) => services.conversations.list(caller, { ...page, database: query.database }),
        ({ position }) => position,
      ),
  )

  api.get(
    '/conversations/:id',
    {
      config,
      schema: {
        tags,
        summary: "Get a conversation's questions and SQL",
        params,
        response: { 200: params.extend({ turns: z.array(turn) }) },
      },
    },
    async ({ caller, params: { id } }) => ({ id, turns: await services.conversations.open(caller, id) }),
  )

  api.delete(
    '/conversations/:id',
    { config, schema: { tags, summary: 'Delete a conversation', params, response: { 204: noContent } } },
    async ({ caller, params }, reply) => {
      await services.conversations.delete(caller, params.id)
      return reply.code(204).send()
    },
  )
}
