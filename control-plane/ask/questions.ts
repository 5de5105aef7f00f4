import { PosternError } from '../../shared/errors.ts'
import type { DatabaseOperations } from '../../shared/operations.ts'
import { operationsOf, type Authorize } from '../access/authorize.ts'
import type { Call } from '../access/call.ts'
import type { Happening } from '../access/history/entry.ts'
import type { History } from '../access/history/history.ts'
import type { Limits } from '../access/limits/limits.ts'
import type { View } from '../access/view.ts'
import { createTranslationCache } from '../translate/cache.ts'
import { withMaskWarning } from '../translate/check/masks.ts'
import type { Steps } from '../translate/events.ts'
import type { Inquiry } from '../translate/inquiry.ts'
import { noEmbedder, type Models } from '../translate/model/models.ts'
import type { Providers } from '../translate/model/registry.ts'
import type { TranslateRequest } from '../translate/request.ts'
import { translate, type Clarification, type Translation } from '../translate/translate.ts'
import type { Usage } from '../translate/translator.ts'
import { withVectorSearch } from '../translate/vector-search.ts'
import { ask, type Answer, type AskRequest } from './ask.ts'
import type { Conversations } from './conversations.ts'
import { meteredModels, quotaAsOutage, type ModelChoice } from './metered-models.ts'
import { recordedResult, recordedSteps } from './recorded.ts'
import { historyFrom, type Transcript } from './transcript.ts'

export type Questions = ReturnType<typeof createQuestions>

interface Dependencies {
  authorize: Authorize
  providers: Providers
  conversations: Conversations
  limits: Limits
  history: History
}

type Reply = Translation | Answer | Clarification
type Addressed<Request> = Request & { database: string; conversation?: string; transcript?: Transcript }
/** For an API whose callers know the tables by other names. It can only narrow what was authorized. */
type Reshape = (view: View) => Promise<View>

const noTokens = (): Usage => ({ inputTokens: 0, outputTokens: 0 })

/** What every surface calls: from a caller and a request to progress events and a reply. */
export function createQuestions(services: Dependencies) {
  const { authorize, conversations, history } = services
  const cache = createTranslationCache()

  function serve<Request extends TranslateRequest, Done extends Reply>(
    kind: 'ask' | 'translate',
    steps: (inquiry: Inquiry<Request>) => Steps<Done>,
  ) {
    async function* answer(
      request: Addressed<Request>,
      call: Call,
      charged: Usage,
      reshape?: Reshape,
    ): Steps<Done & { usage: Usage; databaseId: string }> {
      const { database, conversation, question } = request
      const { caller, traceId, signal } = call
      const authorized = await authorize(caller, database, { traceId })
      const view = (await reshape?.(authorized)) ?? authorized
      const quota = quotaAsOutage()
      const models = await meteredModels(services, call, request, { charged, onRefusal: quota.disguise })
      const thread = conversation === undefined ? undefined : { caller, conversation, databaseId: view.id }
      const turns = thread ? await conversations.history(thread) : []

      let reply: Done
      try {
        const inquiry = { request, view, history: turns, models, cache, now: new Date(), signal }
        reply = yield* steps({ ...inquiry, history: await historyFrom(request.transcript, inquiry) })
      } catch (error) {
        throw withUsage(quota.reveal(error), models.usage)
      }
      if (thread) await conversations.add(thread, { question, queries: sqlIn(reply), translator: reply.translator })
      return { ...reply, usage: models.usage, databaseId: view.id }
    }

    return (request: Addressed<Request>, call: Call, reshape?: Reshape) => {
      const happening = { kind, database: request.database, question: request.question, usage: noTokens() }
      return recordedSteps(history, call, happening, answer(request, call, happening.usage, reshape), summaryOf)
    }
  }

  return {
    translate: serve<TranslateRequest, Translation | Clarification>('translate', translate),
    ask: serve<AskRequest, Answer | Clarification>('ask', ask),

    /** For SQL that a caller sends. It can hold `text_to_embedding`, as a translation can. */
    operations(call: Call, view: View): DatabaseOperations {
      const plain = operationsOf(view)
      const charging = (charged: Usage) =>
        withVectorSearch(plain, view.schema.default_engine.type, async (text, signal) => {
          const { embed } = await meteredModels(services, call, {}, { charged })
          if (!embed) throw noEmbedder()
          return embed(text, signal)
        })
      return {
        ...charging(noTokens()),
        query(query, signal) {
          const happening = { kind: 'query' as const, database: view.name, sql: query.sql, usage: noTokens() }
          const parts = charging(happening.usage).query(query, signal)
          const warned = view.restriction === undefined ? parts : withMaskWarning(parts, query.sql, view.schema)
          return recordedResult(history, call, happening, warned)
        },
        explain(statement, signal) {
          const happening = { kind: 'explain' as const, database: view.name, sql: statement.sql, usage: noTokens() }
          return history.around(call, happening, () => charging(happening.usage).explain(statement, signal))
        },
      }
    },

    /** For any use of a model but a question. */
    async withModels<Result>(call: Call, choice: ModelChoice, work: (models: Models) => Promise<Result>) {
      const usage = noTokens()
      const models = await meteredModels(services, call, choice, { charged: usage })
      return history.around(call, { kind: 'model', model: models.translate?.provider.model, usage }, () => work(models))
    },
  }
}

const sqlIn = (reply: Reply) => ('queries' in reply ? reply.queries.map(({ sql }) => sql) : [])

function summaryOf(reply: Reply): Partial<Happening> {
  if ('clarification' in reply) return { translator: reply.translator, sql: undefined, reason: 'asked_back' }
  const { translator, model, cached } = reply
  const rowCount = 'answer' in reply ? reply.queries.reduce((sum, { rowCount }) => sum + rowCount, 0) : undefined
  return { translator, model, cached, rowCount, sql: sqlIn(reply).join(';\n') }
}

/** A question that fails has cost tokens too, so its problem says how many. */
function withUsage(error: unknown, usage: Usage): unknown {
  if (!(error instanceof PosternError) || usage.inputTokens + usage.outputTokens === 0) return error
  const { code, message, details, cause } = error
  return new PosternError(code, message, { ...details, cause, extra: { ...details.extra, usage } })
}
