import { createHash } from 'node:crypto'
import { PosternError } from '../../shared/errors.ts'
import { limits } from '../../shared/limits.ts'
import { collect, type Value } from '../../shared/result.ts'
import { attempt, isDeclined } from './attempts.ts'
import { finish, type Steps } from './events.ts'
import type { Inquiry } from './inquiry.ts'
import { review } from './model/review.ts'
import type { Context, Translator } from './translator.ts'
import { isRejection, sqlOf, type Candidate } from './candidate.ts'

/** Drafts rivals to a candidate, runs them all, and takes the commonest result. The rows go to no model. */
export async function* vote(
  inquiry: Inquiry,
  translator: Translator,
  context: Context,
  first: Candidate,
): Steps<Candidate> {
  const { request, view, signal } = inquiry
  const noted = (candidate: Candidate, code: string, message: string) => ({
    ...candidate,
    notes: [...candidate.notes, { code, message }],
  })
  const unvoted = noted(first, 'not_voted', 'No vote was held, since no draft could be run.')
  if (!first.queries[0].validated) return unvoted
  yield { type: 'voting', message: `Comparing the results of ${request.candidates} drafts` }

  /** A draft that fails has no vote. */
  const orNothing = (error: unknown) => {
    signal.throwIfAborted()
    if (error instanceof PosternError) return undefined
    throw error
  }
  const drafting = Array.from({ length: request.candidates - 1 }, () =>
    finish(attempt(inquiry, translator, context)).catch(orNothing),
  )
  const rivals = (await Promise.all(drafting)).flatMap((one) =>
    !one || isDeclined(one) || isRejection(one) ? [] : one,
  )

  // Equal SQL runs once, and one at a time, to go easy on the database.
  const results = new Map<string, string | undefined>()
  const camps = new Map<string, Candidate[]>()
  for (const candidate of [first, ...rivals]) {
    const sql = sqlOf(candidate.queries)
    if (!results.has(sql)) results.set(sql, await digestOf(candidate, view, signal).catch(orNothing))
    const result = results.get(sql)
    if (result !== undefined) camps.set(result, [...(camps.get(result) ?? []), candidate])
  }

  // Both sorts are stable, so a tie goes to the first draft.
  const [largest = []] = [...camps.values()].sort((a, b) => b.length - a.length)
  const [best] = largest.toSorted((a, b) => a.doubts.length - b.doubts.length)
  if (!best) return unvoted
  const winner = largest.includes(first) ? first : yield* review(inquiry, context, best)
  if (largest.length === request.candidates) return winner
  const code = largest.length * 2 > request.candidates ? 'vote_split' : 'vote_undecided'
  return noted(winner, code, `${largest.length} of ${request.candidates} drafts gave this result.`)
}

/** Equal for results that differ only in the order of rows or columns, in names, or in the last digits of a fraction. */
async function digestOf({ queries }: Candidate, { operations }: Inquiry['view'], signal: AbortSignal) {
  if (!operations) return undefined
  const hash = createHash('sha256')
  for (const { sql } of queries) {
    const { columns, rows, truncated } = await collect(operations.query({ sql, maxRows: limits.defaultRows }, signal))
    const cellText = (value: Value, index: number) => {
      const isFraction = columns[index]?.kind === 'number' && value !== null && !Number.isInteger(Number(value))
      return isFraction ? Number(value).toPrecision(6) : JSON.stringify(value)
    }
    hash.update(JSON.stringify([truncated, rows.map((row) => row.map(cellText).sort().join()).sort()]))
  }
  return hash.digest('hex')
}
