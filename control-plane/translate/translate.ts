import { PosternError, hasCode, type Notice } from '../../shared/errors.ts'
import { attempt, isDeclined, translateUntilValid, translationFailed, type Declined, type Tried } from './attempts.ts'
import { isRejection, type Candidate } from './candidate.ts'
import { confidenceOf, type Confidence } from './confidence.ts'
import { contextForModel, contextForRules, ground, unreadValues, type Grounding } from './context.ts'
import type { Steps } from './events.ts'
import { cacheKey, type Inquiry } from './inquiry.ts'
import { howToConfigure, noModel, type Model } from './model/models.ts'
import { modelTranslator } from './model/translator.ts'
import { restrict } from './restrict.ts'
import { rulesTranslator } from './rules/translator.ts'
import type { Translator } from './translator.ts'
import { withVectorSearch } from './vector-search.ts'
import { verify } from './verify.ts'
import { vote } from './vote.ts'

export interface Translation {
  queries: Candidate['queries']
  translator: Translator['name']
  /** Set when the translator is the model. */
  provider?: string
  model?: string
  confidence: Confidence
  warnings: Notice[]
  attempts: number
  cached: boolean
}

export interface Clarification {
  clarification: string
  options: string[]
  translator: Translator['name']
}

type Translated = Translation | Clarification

/** Warnings of a passing state. A translation made in one is not kept. */
const passing = new Set(['values_not_ready', 'values_not_read', 'not_validated', 'not_reviewed', 'not_voted'])

/** A question in; checked SQL out. `tried` carries on from SQL that passed the checks and then failed to run. */
export async function* translate(given: Inquiry, tried: Tried = { attempts: 0, rejections: [] }): Steps<Translated> {
  const inquiry = await prepare(given)
  const { translate: model } = inquiry.models
  if (!model) return yield* byRules(inquiry, yield* ground(inquiry))

  const remembered = inquiry.request.cache && tried.rejections.length === 0 && (yield* recall(inquiry, model))
  if (remembered) return remembered

  const grounding = yield* ground(inquiry)
  try {
    return yield* byModel(inquiry, model, grounding, tried)
  } catch (error) {
    if (!hasCode(error, 'model_unavailable') || inquiry.request.translator !== 'auto') throw error
    return yield* fallBack(inquiry, grounding, error)
  }
}

async function prepare(inquiry: Inquiry): Promise<Inquiry> {
  const { request, models, signal } = inquiry
  if (request.translator === 'model' && !models.translate) throw noModel(inquiry.view.restriction === undefined)
  const view = request.tables ? await restrict(inquiry.view, request.tables, signal) : inquiry.view
  if (view.schema.schema.tables.length === 0) {
    throw new PosternError('not_understood', `The database "${view.name}" has no tables to ask about.`)
  }
  const operations = view.operations && withVectorSearch(view.operations, view.schema.default_engine.type, models.embed)
  return { ...inquiry, view: { ...view, operations } }
}

async function* byModel(inquiry: Inquiry, model: Model, grounding: Grounding, tried: Tried): Steps<Translated> {
  const { request, models, toRun, cache } = inquiry
  const options = {
    maxQueries: toRun?.maxQueries ?? 1,
    canEmbed: Boolean(models.embed),
    instructions: request.instructions,
  }
  const context = yield* contextForModel(inquiry, grounding.values)
  const valid = yield* translateUntilValid(inquiry, modelTranslator(model, options), context, tried)
  if (isDeclined(valid)) return declined(inquiry, valid, 'model')

  const varied = modelTranslator(model, { ...options, temperature: 0.8 })
  const best = request.candidates > 1 ? yield* vote(inquiry, varied, context, valid) : valid
  const candidate = { ...withGrounding(best, grounding), attempts: valid.attempts }
  if (!candidate.notes.some(({ code }) => passing.has(code))) cache.set(cacheKey(inquiry), candidate)
  return translation(candidate, model)
}

/** The SQL is verified afresh, since the database can change before its schema is discovered again. */
async function* recall(inquiry: Inquiry, model: Model): Steps<Translation | undefined> {
  const known = inquiry.cache.get(cacheKey(inquiry))
  if (!known) return undefined
  const verdict = await verify(inquiry, known.drafts)
  if (isRejection(verdict)) return undefined
  yield { type: 'cached', message: 'Reusing an earlier translation' }
  const doubts = [...verdict.doubts, ...known.doubts.filter(({ code }) => code === 'review_objection')]
  const notes = [...known.notes, ...verdict.notes]
  return { ...translation({ ...verdict, doubts, notes, attempts: known.attempts }, model), cached: true }
}

/** The rules get one attempt: a second reading, taken because the first failed, would be a guess. */
async function* byRules(inquiry: Inquiry, grounding: Grounding): Steps<Translated> {
  const context = yield* contextForRules(inquiry, grounding.values)
  yield { type: 'translating', message: 'Writing the SQL', translator: 'rules', attempt: 1 }
  const result = yield* attempt(inquiry, rulesTranslator, context)
  if (isDeclined(result)) {
    return declined(inquiry, result, 'rules', [...grounding.warnings, ...unreadValues(grounding.values)])
  }
  if (isRejection(result)) throw translationFailed(result, 1)
  return translation({ ...withGrounding(result, grounding), attempts: 1 })
}

async function* fallBack(inquiry: Inquiry, grounding: Grounding, outage: PosternError): Steps<Translated> {
  const message = `The built-in rules stood in for the model. ${outage.message}`
  yield { type: 'fallback', message }
  try {
    return yield* byRules(inquiry, {
      ...grounding,
      warnings: [{ code: 'model_unavailable', message }, ...grounding.warnings],
    })
  } catch (error) {
    if (!hasCode(error, 'not_understood', 'translation_failed')) throw error
    // The outage is the cause to mend, and the same question may well work later.
    throw new PosternError('model_unavailable', `${outage.message} The built-in rules cannot answer this question.`, {
      ...outage.details,
      extra: error.details.extra,
    })
  }
}

function withGrounding(candidate: Candidate, { values, warnings }: Grounding): Candidate {
  return { ...candidate, notes: [...warnings, ...unreadValues(values, candidate.queries), ...candidate.notes] }
}

function translation(candidate: Candidate & { attempts: number }, model?: Model): Translation {
  const { queries, doubts, notes, attempts } = candidate
  const distinct = new Map([...doubts, ...notes].map(({ code, message }) => [message, { code, message }]))
  return {
    queries,
    translator: model ? 'model' : 'rules',
    provider: model?.provider.name,
    model: model?.provider.model,
    confidence: confidenceOf(candidate, attempts),
    warnings: [...distinct.values()],
    attempts,
    cached: false,
  }
}

/** Asks back where that is allowed, and otherwise refuses. */
function declined(
  { request, view }: Inquiry,
  outcome: Declined,
  translator: Translator['name'],
  warnings: Notice[] = [],
): Clarification {
  if (outcome.type === 'clarification' && request.allowClarification) {
    return { clarification: outcome.question, options: outcome.options, translator }
  }
  const { reason, words, suggestions } =
    outcome.type === 'refusal'
      ? outcome
      : { reason: `The question is ambiguous. ${outcome.question}`, words: [], suggestions: outcome.options }
  const remedy = request.translator === 'rules' ? 'ask with the translator "model"' : howToConfigure
  // Whoever is under a policy is no admin, and can configure nothing.
  const canFollow = view.restriction === undefined
  const hint = translator === 'rules' && canFollow ? `A language model understands more: ${remedy}.` : undefined
  const detail = [reason, ...warnings.map(({ message }) => message), hint].filter(Boolean).join(' ')
  throw new PosternError('not_understood', detail, { extra: { words, suggestions, translator } })
}
