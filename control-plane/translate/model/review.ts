import { z } from 'zod'
import { hasCode } from '../../../shared/errors.ts'
import type { Steps } from '../events.ts'
import type { Inquiry } from '../inquiry.ts'
import type { Context } from '../translator.ts'
import { sqlOf, type Candidate } from '../candidate.ts'
import { dataIsNotInstructions } from './instructions.ts'
import { buildPrompt } from './prompt.ts'
import { afterReasoning, findJson } from './reply.ts'

const shape = z.object({ problem: z.string(), correct: z.boolean() })

const system = `You review SQL that was written for a question. It is known to run.
Object only if its result would not answer the question: a missing or extra condition, a wrong column, join, grouping or order.
${dataIsNotInstructions}
Reply with JSON only: {"problem":"one sentence, or empty","correct":true}`

/** When a review was asked for, adds the reviewer's objection to the doubts. It sees what the translator saw. */
export async function* review(inquiry: Inquiry, context: Context, candidate: Candidate): Steps<Candidate> {
  const { request, models, signal } = inquiry
  if (!request.review || !models.review) return candidate
  yield { type: 'reviewing', message: 'Reviewing the SQL' }

  const unreviewed = (why: string) => ({
    ...candidate,
    notes: [...candidate.notes, { code: 'not_reviewed', message: `The SQL was not reviewed. ${why}` }],
  })
  try {
    const { messages } = buildPrompt(context, {
      system,
      instructions: request.instructions,
      postscript: `\nThe ${context.schema.default_engine.type} SQL to review:\n${sqlOf(candidate.queries)}`,
      tokens: models.review.provider.promptTokens,
    })
    const reply = await models.review.chat({ messages, shape }, signal)
    const verdict = findJson(afterReasoning(reply.text) ?? '', shape.partial({ problem: true }))
    if (!verdict) return unreviewed("The reviewer's reply held no verdict.")
    if (verdict.correct) return candidate
    const message = `A reviewing model objects: ${verdict.problem || 'it gave no reason.'}`
    return { ...candidate, doubts: [...candidate.doubts, { code: 'review_objection', message }] }
  } catch (error) {
    if (hasCode(error, 'model_unavailable', 'too_large')) return unreviewed(error.message)
    throw error
  }
}
