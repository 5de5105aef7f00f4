import { createHash } from 'node:crypto'
import type { View } from '../access/view.ts'
import type { TranslationCache } from './cache.ts'
import type { Models } from './model/models.ts'
import { translateRequest, type TranslateRequest } from './request.ts'
import type { Turn } from './translator.ts'

/** One question on its way, with all that its steps may use. */
export interface Inquiry<Request extends TranslateRequest = TranslateRequest> {
  request: Request
  view: View
  /** The conversation so far, oldest first. */
  history: Turn[]
  models: Models
  cache: TranslationCache
  now: Date
  signal: AbortSignal
  /** Set when the SQL is about to be run: it may then be several queries, and a database out of reach is a failure. */
  toRun?: { maxQueries: number }
}

/** `YYYY-MM-DD` in the caller's zone. */
export function todayOf({ now, request: { timeZone } }: Inquiry): string {
  const parts = new Intl.DateTimeFormat('en', { timeZone, year: 'numeric', month: '2-digit', day: '2-digit' })
    .formatToParts(now)
    .map(({ type, value }) => [type, value] as const)
  const { year, month, day } = Object.fromEntries(parts)
  return `${year}-${month}-${day}`
}

/** Everything that shapes a translation. An option added to `translateRequest` is part of it unless it is taken out here. */
export function cacheKey(inquiry: Inquiry): string {
  const { request, view, history, models, toRun } = inquiry
  const providers = [models.select, models.translate, models.review].map((model) => model?.provider)
  const options = Object.entries(request).filter(
    ([name]) => name in translateRequest.shape && !['cache', 'translator'].includes(name),
  )
  const parts = [view.fingerprint, view.modelSees, options, history, todayOf(inquiry), toRun, providers, !models.embed]
  return createHash('sha256').update(JSON.stringify(parts)).digest('base64')
}
