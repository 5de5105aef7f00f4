import type { Context, Outcome, Translator } from '../translator.ts'
import { askWhich } from './ambiguity.ts'
import { readInConversation } from './conversation.ts'
import { findExample } from './examples.ts'
import { english } from './language/english.ts'
import { tokenize } from './link/tokens.ts'
import { explain } from './print/explain.ts'
import { mostTokens } from './read.ts'
import { refuse } from './refusal.ts'

/** Answers without a language model, and refuses whatever it does not fully understand. */
export const rulesTranslator: Translator = {
  name: 'rules',
  translate: (context) => Promise.resolve(translate(context)),
}

function translate(context: Context): Outcome {
  const { question, values, history, rejected } = context
  const situation = { ...context, vocabulary: english }

  const example = findExample(question, situation)
  if (example && !rejected.some(({ sql }) => sql === example.sql)) {
    const explanation = `The verified query for "${example.question}".`
    return { type: 'draft', queries: [{ sql: example.sql, explanation }], warnings: [] }
  }
  if (tokenize(question, english).length > mostTokens) {
    return {
      type: 'refusal',
      reason: `The question has more than ${mostTokens} words. Ask for one thing at a time.`,
      words: [],
      suggestions: [],
    }
  }

  const understanding = readInConversation(question, values.matches, history, situation)
  const [best, ...rivals] = understanding.readings
  if (!best) return refuse(question, understanding, values, situation)
  if (rivals.length > 0) return askWhich(question, understanding, values, situation, context.allowClarification)

  const problem = rejected.find(({ sql }) => sql === best.sql)?.problems[0]
  if (problem)
    return {
      type: 'refusal',
      reason: `The query for this question was turned down: ${problem.message}`,
      words: [],
      suggestions: [],
    }
  const explanation = explain(best.query, understanding.lattice.graph)
  return { type: 'draft', queries: [{ sql: best.sql, explanation }], warnings: best.notes }
}
