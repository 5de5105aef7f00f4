import type { Context, Outcome, Translator } from '../translator.ts'
import { english } from './language/english.ts'
import { explain } from './print/explain.ts'
import { read } from './read.ts'

/** Answers without a language model, and refuses whatever it does not fully understand. */
export const rulesTranslator: Translator = {
  name: 'rules',
  translate: (context) => Promise.resolve(translate(context)),
}

function translate(context: Context): Outcome {
  const { lattice, readings, objection, reached } = read(context.question.slice(0, 600), context.values.matches, {
    ...context,
    vocabulary: english,
  })
  const [best, rival] = readings
  if (!best || rival || context.question.length > 600) {
    const word = lattice.tokens[reached]?.text
    const reason = rival
      ? 'The question can be read in more than one way.'
      : (objection ?? `"${word}" was not understood.`)
    return { type: 'refusal', reason, words: word && !objection && !rival ? [word] : [], suggestions: [] }
  }
  return {
    type: 'draft',
    queries: [{ sql: best.sql, explanation: explain(best.query, lattice.graph) }],
    warnings: best.notes,
  }
}
