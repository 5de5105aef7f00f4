import { ask, askRequest } from '../../control-plane/ask/ask.ts'
import { createTranslationCache } from '../../control-plane/translate/cache.ts'
import { finish } from '../../control-plane/translate/events.ts'
import { chooseModels } from '../../control-plane/translate/model/models.ts'
import { translate } from '../../control-plane/translate/translate.ts'
import { noKnowledge } from '../../shared/schema/knowledge.ts'
import { underPolicy } from './agent-database.ts'

/** A real database as the pipeline sees it: through all of the agent but its tunnel. `ran` lists the queries run. */
export async function openView(url, policy?, credentials?) {
  const agent = await underPolicy({ url, credentials }, policy)
  const ran = []
  const operations = {
    ...agent,
    query(query, signal) {
      ran.push(query)
      return agent.query(query, signal)
    },
  }
  const schema = await agent.describe(new AbortController().signal)
  const fingerprint = JSON.stringify([url, policy])
  return {
    view: { id: url, name: 'test', schema, knowledge: noKnowledge, modelSees: 'results', fingerprint, operations },
    ran,
  }
}

/** `ask` and `translate` on a view. `given` overrides parts of the inquiry, and its `view` parts of the view. */
export function pipelineOn(view, providers) {
  const start =
    (steps) =>
    async (question, options = {}, { events = [], ...given } = {}) => {
      const request = askRequest.parse({ question, ...options })
      const inquiry = {
        request,
        history: [],
        models: chooseModels(given.providers ?? providers, request),
        cache: createTranslationCache(),
        now: new Date(),
        signal: new AbortController().signal,
        ...given,
        view: { ...view, ...given.view },
      }
      return { ...(await finish(steps(inquiry), (event) => events.push(event))), usage: inquiry.models.usage }
    }
  return { ask: start(ask), translate: start(translate) }
}
