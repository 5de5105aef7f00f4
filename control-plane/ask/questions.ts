import { PosternError } from '../../shared/errors.ts'
import type { DatabaseOperations } from '../../shared/operations.ts'
import { operationsOf, type Authorize } from '../access/authorize.ts'
import type { Call } from '../access/call.ts'
import type { History } from '../access/history/history.ts'
import type { Limits } from '../access/limits/limits.ts'
import type { View } from '../access/view.ts'
import { createTranslationCache } from '../translate/cache.ts'
import type { Steps } from '../translate/events.ts'
import type { Inquiry } from '../translate/inquiry.ts'
import { chooseModels, noEmbedder } from '../translate/model/models.ts'
import type { Providers } from '../translate/model/registry.ts'
import type { TranslateRequest } from '../translate/request.ts'
import { translate, type Clarification, type Translation } from '../translate/translate.ts'
import type { Usage } from '../translate/translator.ts'
import { withVectorSearch } from '../translate/vector-search.ts'
import { ask, type Answer, type AskRequest } from './ask.ts'
import type { Conversations } from './conversations.ts'

export type Questions = ReturnType<typeof createQuestions>

interface Dependencies {
  authorize: Authorize
  providers: Providers
  conversations: Conversations
  limits: Limits
  history: History
}

/** What every surface calls: from a caller and a request to progress events and a reply. */
export function createQuestions({ authorize, providers, conversations }: Dependencies) {
  const cache = createTranslationCache()

  function serve<Request extends TranslateRequest, Reply extends Translation | Answer | Clarification>(
    steps: (inquiry: Inquiry<Request>) => Steps<Reply>,
  ) {
    return async function* (
      request: Request & { database: string; conversation?: string },
      { caller, traceId, signal }: Call,
    ): Steps<Reply & { usage: Usage; databaseId: string }> {
      const { database, conversation, question } = request
      const view = await authorize(caller, database, { traceId })
      const models = chooseModels(await providers.list(caller.workspaceId), request)
      const thread = conversation === undefined ? undefined : { caller, conversation, databaseId: view.id }
      const history = thread ? await conversations.history(thread) : []

      const reply = yield* metered(
        steps({ request, view, history, models, cache, now: new Date(), signal }),
        models.usage,
      )
      const queries = 'queries' in reply ? reply.queries.map(({ sql }) => sql) : []
      if (thread) await conversations.add(thread, { question, queries, translator: reply.translator })
      return { ...reply, usage: models.usage, databaseId: view.id }
    }
  }

  return {
    translate: serve<TranslateRequest, Translation | Clarification>(translate),
    ask: serve<AskRequest, Answer | Clarification>(ask),

    /** For SQL that a caller sends back: a translation can hold `text_to_embedding`. */
    operations({ caller: { workspaceId } }: Call, view: View): DatabaseOperations {
      return withVectorSearch(operationsOf(view), view.schema.default_engine.type, async (text, signal) => {
        const { embed } = chooseModels(await providers.list(workspaceId), {})
        if (!embed) throw noEmbedder()
        return embed(text, signal)
      })
    },
  }
}

/** A question that fails has cost tokens too, so its problem says how many. */
async function* metered<Reply>(steps: Steps<Reply>, usage: Usage): Steps<Reply> {
  try {
    return yield* steps
  } catch (error) {
    if (!(error instanceof PosternError) || usage.inputTokens + usage.outputTokens === 0) throw error
    const { code, message, details, cause } = error
    throw new PosternError(code, message, { ...details, cause, extra: { ...details.extra, usage } })
  }
}
