import { z } from 'zod'
import { hasCode, type Notice } from '../../shared/errors.ts'
import { limits } from '../../shared/limits.ts'
import type { DatabaseOperations } from '../../shared/operations.ts'
import { operationsOf } from '../access/authorize.ts'
import { rejected, translationFailed, type Tried } from '../translate/attempts.ts'
import { createTranslationCache } from '../translate/cache.ts'
import { sqlOf, type Rejection } from '../translate/candidate.ts'
import type { Steps } from '../translate/events.ts'
import type { Inquiry } from '../translate/inquiry.ts'
import { translateRequest } from '../translate/request.ts'
import { translate, type Clarification, type Translation } from '../translate/translate.ts'
import { withVectorSearch } from '../translate/vector-search.ts'
import { chartOf, type Chart } from './chart.ts'
import { collectFirst } from './first-rows.ts'
import { narrate, type RanQuery } from './narrate.ts'
import { cutOffNotice, sentenceOf } from './sentence.ts'
import { statisticsOf } from './statistics.ts'

export const askRequest = translateRequest.extend({
  maxRows: z.int().min(1).max(limits.maxRows).default(limits.defaultRows).describe('For each query.'),
  maxQueries: z.int().min(1).max(5).default(5),
  analysis: z
    .enum(['auto', 'plain', 'off'])
    .default('auto')
    .describe('The sentence, statistics and chart. `plain` makes them without a model, and `off` leaves them out.'),
  chart: z.boolean().default(true),
})
export const askDefaults = askRequest.omit({ question: true }).parse({})

export type AskRequest = z.infer<typeof askRequest> & {
  /** The caller's own SQL for the question, and why it failed. The model starts from it as from a draft of its own. */
  failed?: Rejection
}

export interface Answer extends Omit<Translation, 'queries'> {
  /** Empty when the analysis is off. */
  answer: string
  queries: (RanQuery & { tables: string[] })[]
  chart?: Chart
  usesVectorSearch: boolean
}

/** The whole way of a question: translate, run, answer. */
export async function* ask(given: Inquiry<AskRequest>): Steps<Answer | Clarification> {
  const { request, view, models } = given
  const operations = withVectorSearch(operationsOf(view), view.schema.default_engine.type, models.embed)
  const inquiry = {
    ...given,
    // What grew from one caller's SQL must not be served to the next who asks the question.
    cache: request.failed ? createTranslationCache() : given.cache,
    toRun: { maxQueries: request.maxQueries },
  }

  for (let tried: Tried = { attempts: 0, rejections: request.failed ? [request.failed] : [] }; ;) {
    const translation = yield* translate(inquiry, tried)
    if ('clarification' in translation) return translation
    let queries: Answer['queries']
    try {
      queries = yield* run(inquiry, translation, operations)
    } catch (error) {
      // Some errors show only on the data, such as a division by zero. An empty result is not one.
      const attempts = translation.cached ? 0 : translation.attempts
      if (!hasCode(error, 'invalid_sql') || translation.translator !== 'model') throw error
      const problems = [{ code: error.code, message: error.message, fromEngine: true as const }]
      const rejection = { sql: sqlOf(translation.queries), problems }
      yield rejected(rejection)
      if (attempts >= request.maxAttempts) throw translationFailed(rejection, attempts)
      tried = { attempts, rejections: [...tried.rejections, rejection] }
      continue
    }
    const usesVectorSearch = translation.queries.some((query) => query.usesVectorSearch)
    const plain = {
      ...translation,
      answer: '',
      queries,
      usesVectorSearch,
      warnings: [...translation.warnings, ...cutOffs(queries)],
    }
    return request.analysis === 'off' ? plain : yield* analyse(inquiry, plain)
  }
}

async function* run(
  { request, signal }: Inquiry<AskRequest>,
  { queries }: Translation,
  operations: DatabaseOperations,
): Steps<Answer['queries']> {
  const ran: Answer['queries'] = []
  for (const { sql, explanation: purpose, tables } of queries) {
    const message = queries.length === 1 ? 'Running the query' : `Running query ${ran.length + 1} of ${queries.length}`
    yield { type: 'running', message, sql, purpose }
    const result = await collectFirst(operations.query({ sql, maxRows: request.maxRows }, signal))
    const { rowCount, truncated } = result
    yield { type: 'ran', message: `Read ${rowCount} ${rowCount === 1 ? 'row' : 'rows'}`, rowCount, truncated }
    ran.push({ sql, purpose, tables, ...result })
  }
  return ran
}

const cutOffs = (queries: RanQuery[]): Notice[] =>
  [...new Set(queries.flatMap((query) => cutOffNotice(query) ?? []))].map((message) => ({ code: 'truncated', message }))

async function* analyse({ request, view, models, signal }: Inquiry<AskRequest>, plain: Answer): Steps<Answer> {
  const queries = plain.queries.map((query) => ({ ...query, statistics: statisticsOf(query) }))
  const warnings = [...plain.warnings]

  let told: Awaited<ReturnType<typeof narrate>> = {}
  const mayNarrate = request.analysis === 'auto' && plain.translator === 'model' && view.modelSees === 'results'
  if (mayNarrate && models.answer && queries.some(({ rowCount }) => rowCount > 0)) {
    yield { type: 'answering', message: 'Writing the answer' }
    try {
      told = await narrate(models.answer, request, queries, signal)
    } catch (error) {
      if (!hasCode(error, 'model_unavailable')) throw error
      warnings.push({
        code: 'model_unavailable',
        message: `The sentence was written without the model. ${error.message}`,
      })
    }
  }

  const own = queries.map((query) =>
    queries.length > 1 ? `${query.purpose} ${sentenceOf(query)}`.trim() : sentenceOf(query),
  )
  const answer = [told.sentence ?? own.join('\n'), ...cutOffs(queries).map(({ message }) => message)].join(' ')
  const charts = request.chart ? queries.map((query) => chartOf(query, request.question, told.chart)) : []
  return { ...plain, answer, queries, warnings, chart: charts.find(Boolean) }
}
