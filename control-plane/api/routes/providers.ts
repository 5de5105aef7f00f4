import { z } from 'zod'
import { PosternError, hasCode } from '../../../shared/errors.ts'
import { providerKinds, providerSettings } from '../../translate/model/providers.ts'
import { callOf } from '../call.ts'
import type { Routes } from '../routes.ts'
import { listOf, name, noContent, notice } from '../shapes.ts'

const provider = z
  .object({
    name: z.string(),
    kind: z.enum(providerKinds),
    source: z.enum(['workspace', 'environment']),
    default: z.boolean(),
    baseUrl: z.string().optional().describe("Not shown for the operator's providers."),
    hasKey: z.boolean(),
    model: z.string(),
    embeddingModel: z.string().optional(),
    promptTokens: z.int(),
    timeoutMs: z.int(),
  })
  .meta({ id: 'Provider' })

const trial = z.object({ ok: z.boolean(), model: z.string(), elapsedMs: z.int(), error: notice.optional() })

const params = z.object({ name })
const tags = ['Model providers']

export const providerRoutes: Routes = (api, services) => {
  const shown = async (workspaceId: string) =>
    (await services.providers.list(workspaceId)).map(({ apiKey, baseUrl, ...rest }, index) => ({
      ...rest,
      default: index === 0,
      hasKey: apiKey !== undefined,
      baseUrl: rest.source === 'workspace' ? baseUrl : undefined,
    }))

  api.get(
    '/providers',
    {
      config: { needs: 'member' },
      schema: { tags, summary: 'List model providers, the default first', response: { 200: listOf(provider) } },
    },
    async ({ caller }) => ({ data: await shown(caller.workspaceId) }),
  )

  api.put(
    '/providers/:name',
    {
      schema: {
        tags,
        summary: 'Add or replace a model provider',
        description: 'The key is encrypted and never shown again. Leave it out to keep the stored one.',
        params,
        body: providerSettings.extend({ default: z.boolean().default(false) }),
        response: { 200: provider },
      },
    },
    async ({ caller: { workspaceId }, params, body }) => {
      await services.providers.put(workspaceId, params.name, body)
      return named(await shown(workspaceId), params.name)
    },
  )

  api.post(
    '/providers/:name/test',
    { schema: { tags, summary: 'Send a provider one small request', params, response: { 200: trial } } },
    async ({ caller, params }, reply) => {
      const tried = named(await services.providers.list(caller.workspaceId), params.name)
      const messages = [{ role: 'user' as const, content: 'Reply with this JSON only: {"ok":true}' }]
      const call = callOf(reply)
      const start = performance.now()
      const sent = services.questions.withModels(call, { provider: tried.name }, async ({ translate }) =>
        translate?.chat({ messages, shape: z.object({ ok: z.boolean() }) }, call.signal),
      )
      const error = await sent.then(
        () => undefined,
        (error: unknown) => {
          if (hasCode(error, 'model_unavailable')) return { code: error.code, message: error.message }
          throw error
        },
      )
      return { ok: !error, model: tried.model, elapsedMs: Math.round(performance.now() - start), error }
    },
  )

  api.delete(
    '/providers/:name',
    { schema: { tags, summary: 'Remove a model provider', params, response: { 204: noContent } } },
    async ({ caller, params }, reply) => {
      await services.providers.delete(caller.workspaceId, params.name)
      return reply.code(204).send()
    },
  )
}

function named<Item extends { name: string }>(providers: Item[], name: string): Item {
  const found = providers.find((provider) => provider.name === name)
  if (!found) throw new PosternError('not_found', `No model provider is named "${name}".`)
  return found
}
