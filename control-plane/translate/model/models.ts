import { z } from 'zod'
import { PosternError } from '../../../shared/errors.ts'
import type { Usage } from '../translator.ts'
import { chat, type ChatReply, type ChatRequest } from './chat.ts'
import { embed } from './embeddings.ts'
import type { Provider } from './providers.ts'

export const howToConfigure =
  'set OPENAI_API_KEY, ANTHROPIC_API_KEY, GEMINI_API_KEY or OLLAMA_URL on the control plane, or add a provider to the workspace'

const choice = z.object({
  provider: z.string().min(1).max(200).optional().describe("A provider's name. By default, the default provider."),
  model: z.string().min(1).max(200).optional().describe("By default, the provider's own model."),
})

export const modelChoice = choice.extend({
  stages: z
    .strictObject({ select: choice, translate: choice, review: choice, answer: choice })
    .partial()
    .optional()
    .describe('Another provider or model for one stage. A model selects tables only when `select` is given.'),
})
type ModelChoice = z.infer<typeof modelChoice>
type Stage = keyof NonNullable<ModelChoice['stages']>

export interface Model {
  provider: Provider
  chat(request: ChatRequest, signal: AbortSignal): Promise<ChatReply>
}

export type Embed = (text: string, signal: AbortSignal) => Promise<number[]>

/** The models of one request. A stage has none when no provider is configured, or the request is for the rules. */
export interface Models extends Partial<Record<Stage, Model>> {
  embed?: Embed
  /** What the providers have reported so far, whether or not the request goes on to succeed. */
  usage: Usage
}

/** `providers` has the default one first. */
export function chooseModels(providers: Provider[], request: ModelChoice & { translator?: string }): Models {
  const usage = { inputTokens: 0, outputTokens: 0 }
  if (request.translator === 'rules') return { usage }

  function modelFor(stage: Stage): Model | undefined {
    const own = request.stages?.[stage]
    // A model's name means nothing to another provider.
    const model = own?.model ?? (own?.provider ? undefined : request.model)
    const name = own?.provider ?? request.provider
    const found = name === undefined ? providers[0] : providerNamed(providers, name)
    if (!found) return undefined
    const provider = { ...found, model: model ?? found.model }
    return {
      provider,
      async chat(request, signal) {
        const reply = await chat(provider, request, signal)
        usage.inputTokens += reply.usage.inputTokens
        usage.outputTokens += reply.usage.outputTokens
        return reply
      },
    }
  }

  // Not the request's choice: vectors compare only with those of the model that filled the column.
  const [embedder] = providers.flatMap((provider) =>
    provider.embeddingModel ? { ...provider, model: provider.embeddingModel } : [],
  )
  return {
    usage,
    select: request.stages?.select && modelFor('select'),
    translate: modelFor('translate'),
    review: modelFor('review'),
    answer: modelFor('answer'),
    embed:
      embedder &&
      (async (text, signal) => {
        const { vector, inputTokens } = await embed(embedder, text, signal)
        usage.inputTokens += inputTokens
        return vector
      }),
  }
}

function providerNamed(providers: Provider[], name: string): Provider {
  const provider = providers.find((provider) => provider.name === name)
  if (provider) return provider
  const names = providers.map((provider) => provider.name).join(', ')
  const remedy = names ? `Use one of: ${names}` : `To configure one, ${howToConfigure}`
  throw new PosternError('invalid_request', `No model provider is named "${name}". ${remedy}.`)
}

export function noModel(canConfigure = true): PosternError {
  const remedy = canConfigure ? `To use one, ${howToConfigure}` : 'Ask with the translator "auto"'
  return new PosternError('model_unavailable', `No language model is configured. ${remedy}.`)
}

export function noEmbedder(): PosternError {
  return new PosternError(
    'invalid_sql',
    'text_to_embedding needs a model provider with an embedding model, and a translator other than the rules.',
  )
}
