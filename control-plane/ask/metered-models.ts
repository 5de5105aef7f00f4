import { PosternError, hasCode } from '../../shared/errors.ts'
import type { Call } from '../access/call.ts'
import type { Limits } from '../access/limits/limits.ts'
import { chooseModels, type Model, type Models } from '../translate/model/models.ts'
import type { Providers } from '../translate/model/registry.ts'
import type { Usage } from '../translate/translator.ts'

export type ModelChoice = Parameters<typeof chooseModels>[1]

interface Metering {
  /** What has been charged so far. Unlike `Models.usage`, it has estimates for what no provider reported. */
  charged: Usage
  /** Gives the error to throw in place of a limit's refusal. */
  onRefusal?: (refusal: PosternError) => PosternError
}

const estimate = (text: string) => Math.ceil(text.length / 4)

/** The models of a request. Each call of one needs room under the limits on tokens, and is charged to them. */
export async function meteredModels(
  services: { providers: Providers; limits: Limits },
  call: Call,
  choice: ModelChoice,
  { charged, onRefusal = (refusal) => refusal }: Metering,
): Promise<Models> {
  const providers = await services.providers.list(call.caller.workspaceId)
  const models = chooseModels(providers, choice)

  async function metered<Reply extends { usage: Usage }>(
    provider: string | undefined,
    prompt: string,
    signal: AbortSignal,
    send: () => Promise<Reply>,
  ): Promise<Reply> {
    const isOperators = providers.some(({ name, source }) => name === provider && source === 'environment')
    const about = { isOperators, estimate: estimate(prompt) }
    const replying = services.limits.callModel(call, about, async (pay) => {
      const charge = ({ inputTokens, outputTokens }: Usage) => {
        charged.inputTokens += inputTokens
        charged.outputTokens += outputTokens
        pay(Math.round(inputTokens + outputTokens))
      }
      signal.throwIfAborted()
      try {
        const reply = await send()
        charge(reply.usage)
        return reply
      } catch (error) {
        // A provider bills a prompt that it was sent, also when nobody waits for the reply.
        if (signal.aborted) charge({ inputTokens: about.estimate, outputTokens: 0 })
        throw error
      }
    })
    return replying.catch((error: unknown) => {
      throw hasCode(error, 'rate_limited') ? onRefusal(error) : error
    })
  }

  const meter = (model: Model | undefined): Model | undefined =>
    model && {
      provider: model.provider,
      chat(request, signal) {
        const prompt = request.messages.map(({ content }) => content).join('')
        return metered(model.provider.name, prompt, signal, async () => {
          const reply = await model.chat(request, signal)
          if (reply.usage.inputTokens + reply.usage.outputTokens > 0) return reply
          return { ...reply, usage: { inputTokens: estimate(prompt), outputTokens: estimate(reply.text) } }
        })
      },
    }

  async function embed(text: string, signal: AbortSignal): Promise<number[]> {
    const embedder = providers.find(({ embeddingModel }) => embeddingModel)
    const { vector } = await metered(embedder?.name, text, signal, async () => {
      // Chosen afresh, so that its usage is that of this one call.
      const { embed, usage } = chooseModels(providers, {})
      const vector = (await embed?.(text, signal)) ?? []
      models.usage.inputTokens += usage.inputTokens
      return { vector, usage }
    })
    return vector
  }

  return {
    usage: models.usage,
    select: meter(models.select),
    translate: meter(models.translate),
    review: meter(models.review),
    answer: meter(models.answer),
    embed: models.embed && embed,
  }
}

/**
 * Every stage of a question knows how to do without a model that is away: the rules stand in, or a review is left out,
 * with a warning. So a spent quota is shown to the stages as an outage, and to the caller, if they fail, as what it is.
 */
export function quotaAsOutage() {
  let refusal: PosternError | undefined
  return {
    disguise(spent: PosternError): PosternError {
      refusal = spent
      return new PosternError('model_unavailable', spent.message)
    },
    reveal(error: unknown): unknown {
      if (!refusal || !hasCode(error, 'model_unavailable')) return error
      const extra = { ...error.details.extra, ...refusal.details.extra }
      return new PosternError('rate_limited', error.message, { ...refusal.details, extra })
    },
  }
}
