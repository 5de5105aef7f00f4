import { openPostgres } from '../../agent/engines/postgres/engine.ts'
import { createValueIndex } from '../../agent/values/index.ts'
import { ask, askRequest } from '../../control-plane/ask/ask.ts'
import { createTranslationCache } from '../../control-plane/translate/cache.ts'
import { finish } from '../../control-plane/translate/events.ts'
import { chooseModels } from '../../control-plane/translate/model/models.ts'
import { translate } from '../../control-plane/translate/translate.ts'
import { noKnowledge } from '../../shared/schema/knowledge.ts'

/** A real Postgres as the pipeline sees it, through the agent's own engine and value index but with no tunnel. */
export async function openView(url) {
  const options = { resolveHost: async (host) => [host], allowAmbient: false, maxConnections: 4, maxBytesBilled: 0 }
  const engine = openPostgres({ url }, options)
  const values = createValueIndex(engine, { waitMs: 20_000 })
  const ran = []
  const operations = {
    ...engine,
    ...values,
    validate: (statement, signal) => engine.validate(statement, { evaluate: true }, signal),
    query(query, signal) {
      ran.push(query)
      return engine.query(query, signal)
    },
  }
  const schema = await engine.describe(new AbortController().signal)
  return {
    view: { name: 'test', schema, knowledge: noKnowledge, modelSees: 'results', fingerprint: url, operations },
    /** The queries that were run. */
    ran,
    async close() {
      values.close()
      await engine.close()
    },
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
