import { PosternError, hasCode } from '../../shared/errors.ts'
import { lexicons } from '../../shared/sql/lexicons.ts'
import { eachToken, tokenize } from '../../shared/sql/tokens.ts'
import { isRejection, sqlOf, type Candidate, type Rejection } from './candidate.ts'
import { shownProblems } from './disclosure.ts'
import type { Progress, Steps } from './events.ts'
import type { Inquiry } from './inquiry.ts'
import { UnusableReply } from './model/draft.ts'
import { review } from './model/review.ts'
import type { Context, Outcome, Translator } from './translator.ts'
import { verify } from './verify.ts'

export type Declined = Exclude<Outcome, { type: 'draft' }>

/** What has been tried for a question already. */
export interface Tried {
  attempts: number
  rejections: Rejection[]
}

export const isDeclined = (result: Candidate | Rejection | Declined): result is Declined => 'type' in result

/** One draft and the verdict on it. */
export async function* attempt(
  inquiry: Inquiry,
  translator: Translator,
  context: Context,
): Steps<Candidate | Rejection | Declined> {
  let outcome: Outcome
  try {
    outcome = await translator.translate(context, inquiry.signal)
  } catch (error) {
    if (error instanceof UnusableReply) return { sql: '', problems: [{ code: error.problem, message: error.message }] }
    throw error
  }
  if (outcome.type !== 'draft') return outcome
  yield { type: 'checking', message: 'Checking the SQL' }
  const verdict = await verify(inquiry, outcome.queries)
  return isRejection(verdict) ? verdict : { ...verdict, notes: [...outcome.warnings, ...verdict.notes] }
}

/** Sends each error back to the model until its SQL is valid, and then its doubtful points, once. */
export async function* translateUntilValid(
  inquiry: Inquiry,
  translator: Translator,
  context: Context,
  tried: Tried,
): Steps<(Candidate & { attempts: number }) | Declined> {
  const { maxAttempts } = inquiry.request
  const rejections = [...tried.rejections]
  let { attempts } = tried

  async function* next(): Steps<Candidate | Rejection | Declined> {
    attempts++
    const message = attempts === 1 ? 'Writing the SQL' : `Writing the SQL again (${attempts} of ${maxAttempts})`
    yield { type: 'translating', message, translator: 'model', attempt: attempts }
    const rejected = rejections.map(({ sql, problems }) => ({
      sql,
      problems: shownProblems(problems, sql, inquiry.view),
    }))
    const result = yield* attempt(inquiry, translator, { ...context, rejected })
    return isDeclined(result) || isRejection(result) ? result : yield* review(inquiry, context, result)
  }

  let first = yield* next()
  for (; !isDeclined(first) && isRejection(first); first = yield* next()) {
    yield rejected(first)
    if (attempts >= maxAttempts) throw translationFailed(first, attempts)
    rejections.push(first)
  }
  if (isDeclined(first)) return first

  const doubted = { sql: sqlOf(first.queries), problems: first.doubts }
  const canRepair = attempts < maxAttempts && shownProblems(doubted.problems, doubted.sql, inquiry.view).length > 0
  if (!canRepair) return { ...first, attempts }
  yield rejected(doubted)
  rejections.push(doubted)
  try {
    const second = yield* next()
    if (isDeclined(second) || isRejection(second) || !isBetter(second, first, inquiry)) return { ...first, attempts }
    const mended = first.doubts.filter(({ message }) => !second.doubts.some((doubt) => doubt.message === message))
    const notes = mended.map(({ message }) => ({
      code: 'repaired',
      message: `An earlier draft was mended: ${message}`,
    }))
    return { ...second, notes: [...second.notes, ...notes], attempts }
  } catch (error) {
    if (hasCode(error, 'model_unavailable')) return { ...first, attempts }
    throw error
  }
}

/**
 * A repair breaks right answers as well as mending wrong ones, so the later draft must earn its place: fewer doubts,
 * none of a new kind, and not by escaping the checks, or dropping a query or the condition that was doubted.
 */
function isBetter(later: Candidate, earlier: Candidate, { view }: Inquiry): boolean {
  const literalsIn = ({ queries }: Candidate) => {
    const literals = new Set<string>()
    for (const { sql } of queries) {
      eachToken(tokenize(sql, lexicons[view.schema.default_engine.type]), ({ kind, text }) => {
        if (kind === 'string') literals.add(text)
      })
    }
    return literals.size
  }
  return (
    later.doubts.length < earlier.doubts.length &&
    later.doubts.every(({ code }) => earlier.doubts.some((doubt) => doubt.code === code)) &&
    !later.notes.some(({ code }) => code === 'not_checked') &&
    later.queries.length >= earlier.queries.length &&
    later.queries.every(({ tables, validated }) => tables.length > 0 && validated >= earlier.queries[0].validated) &&
    literalsIn(later) >= literalsIn(earlier)
  )
}

export function rejected({ sql, problems }: Rejection): Progress {
  const notices = problems.map(({ code, message }) => ({ code, message }))
  return { type: 'rejected', message: notices.map(({ message }) => message).join(' '), sql, problems: notices }
}

export function translationFailed({ sql, problems }: Rejection, attempts: number): PosternError {
  const errors = problems.map(({ code, message }) => ({ code, message }))
  const why = errors.map(({ message }) => message).join(' ')
  const count = attempts === 1 ? '1 attempt' : `${attempts} attempts`
  return new PosternError('translation_failed', `No valid SQL was written in ${count}. The last problem: ${why}`, {
    extra: { attempts, errors, ...(sql && { lastAttempt: sql }) },
  })
}
