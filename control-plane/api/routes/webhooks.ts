import { z } from 'zod'
import { webhookSettings } from '../../saved/webhooks/definition.ts'
import { callbackStates, deliveryStatuses } from '../../saved/webhooks/deliveries.ts'
import type { Webhook } from '../../saved/webhooks/records.ts'
import { withExactNumbers } from '../json-bodies.ts'
import type { Routes } from '../routes.ts'
import { databaseName, instant, listOf, name, noContent, pageOf, paging } from '../shapes.ts'
import { hookRoutes } from './hooks.ts'

const definition = webhookSettings.extend({
  name,
  savedQuery: z.string().optional().describe('The name of the saved query that it runs.'),
  database: databaseName.optional(),
})

const givenSecret = z.string().min(16).max(500).optional().describe("The sender's own. Default: one is made.")

const secrets = z.object({
  secret: z.string().describe('Signs what is sent to the webhook. Shown only here.'),
  callbackSecret: z.string().describe('Signs what is sent to `callbackUrl`. Shown only here.'),
})

const webhook = z
  .object({
    id: z.string(),
    url: z.string().describe('Where the sender posts.'),
    ...definition.shape,
    database: databaseName,
    isOrphaned: z
      .boolean()
      .describe('Whoever made its secrets is no longer an admin. It runs nothing until they are rotated.'),
    lastRefusal: z.object({ at: instant, reason: z.string() }).optional().describe('The last bad signature.'),
    createdAt: instant,
  })
  .meta({ id: 'Webhook' })

const delivery = z
  .object({
    id: z.string(),
    deliveryId: z.string().nullable().describe("The sender's id for it."),
    status: z.enum(deliveryStatuses),
    error: z.string().nullable().describe("The problem's code."),
    rowCount: z.int().nullable(),
    elapsedMs: z.int().nullable(),
    repeats: z.int().describe('How often it was sent again.'),
    callback: z.enum(callbackStates).nullable(),
    callbackAttempts: z.int(),
    callbackStatus: z.int().nullable().describe('The HTTP status of the last attempt.'),
    createdAt: instant,
  })
  .meta({ id: 'Delivery' })

const tags = ['Webhooks']
const params = z.object({ name: z.string().describe("The webhook's name.") })

const definitionRoutes: Routes = (api, services) => {
  const shown = <Found extends Webhook>({ secrets, workspaceId, ...rest }: Found) => ({
    ...rest,
    url: `${services.publicUrl()}/api/v1/hooks/${rest.id}`,
  })

  api.post(
    '/webhooks',
    {
      schema: {
        tags,
        summary: 'Create a webhook',
        description: 'It runs `savedQuery`, or asks `question` of `database`.',
        body: definition.extend({ secret: givenSecret }),
        response: { 201: webhook.extend(secrets.shape) },
      },
    },
    async ({ caller, body }, reply) =>
      reply.code(201).send(shown(await services.webhooks.create(caller, body, body.secret))),
  )

  api.get(
    '/webhooks',
    { schema: { tags, summary: 'List webhooks', querystring: paging, response: { 200: listOf(webhook) } } },
    ({ caller, query }) =>
      pageOf(
        query,
        async (page) => (await services.webhooks.list(caller.workspaceId, page)).map(shown),
        (each) => each.name,
      ),
  )

  api.get(
    '/webhooks/:name',
    { schema: { tags, summary: 'Get a webhook', params, response: { 200: webhook } } },
    async ({ caller, params }) => shown(await services.webhooks.find(caller.workspaceId, params.name)),
  )

  api.put(
    '/webhooks/:name',
    {
      schema: {
        tags,
        summary: 'Replace a webhook',
        description: 'Its URL and its secrets stay.',
        params,
        body: definition.partial({ name: true }),
        response: { 200: webhook },
      },
    },
    async ({ caller, params, body }) => {
      const earlier = await services.webhooks.find(caller.workspaceId, params.name)
      return shown(await services.webhooks.replace(caller, earlier, { name: earlier.name, ...body }))
    },
  )

  api.delete(
    '/webhooks/:name',
    { schema: { tags, summary: 'Delete a webhook', params, response: { 204: noContent } } },
    async ({ caller, params }, reply) => {
      await services.webhooks.remove(await services.webhooks.find(caller.workspaceId, params.name))
      return reply.code(204).send()
    },
  )

  api.post(
    '/webhooks/:name/rotate',
    {
      schema: {
        tags,
        summary: "Replace a webhook's secrets",
        params,
        body: z
          .strictObject({
            secret: givenSecret,
            graceSeconds: z
              .int()
              .min(0)
              .max(604_800)
              .optional()
              .describe('How long the old ones still hold. Default: 0.'),
          })
          .nullish(),
        response: { 200: secrets },
      },
    },
    async ({ caller, params, body }) =>
      services.webhooks.rotate(caller, await services.webhooks.find(caller.workspaceId, params.name), body ?? {}),
  )

  api.get(
    '/webhooks/:name/deliveries',
    {
      schema: {
        tags,
        summary: "List a webhook's latest deliveries",
        params,
        querystring: z.object({ limit: z.coerce.number().int().min(1).max(1000).default(100) }),
        response: { 200: z.object({ data: z.array(delivery) }) },
      },
    },
    async ({ caller, params, query }) => ({
      data: await services.webhooks.deliveries(
        await services.webhooks.find(caller.workspaceId, params.name),
        query.limit,
      ),
    }),
  )
}

export const webhookRoutes: Routes = (api, services) => {
  withExactNumbers(api, (scope) => definitionRoutes(scope, services))
  hookRoutes(api, services)
}
