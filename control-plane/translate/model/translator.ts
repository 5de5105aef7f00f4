import type { Notice } from '../../../shared/errors.ts'
import { dialects } from '../../../shared/sql/dialect.ts'
import type { Context, DraftQuery, Translator } from '../translator.ts'
import { draftShape, readDraft } from './draft.ts'
import { translationInstructions } from './instructions.ts'
import type { Model } from './models.ts'
import { buildPrompt, repairMessages } from './prompt.ts'
import { isVector } from './vectors.ts'

interface ModelTranslatorOptions {
  maxQueries: number
  /** Whether `text_to_embedding` can be resolved. */
  canEmbed: boolean
  instructions?: string
  temperature?: number
}

/** Sends the model all that the context holds. Throws `UnusableReply` when asking again may help. */
export function modelTranslator(model: Model, options: ModelTranslatorOptions): Translator {
  const { maxQueries, canEmbed, instructions, temperature } = options
  const { promptTokens: tokens, replyTokens } = model.provider
  return {
    name: 'model',
    async translate(context, signal) {
      const { allowClarification, rejected, schema } = context
      const engine = schema.default_engine.type
      const vectorSearch = canEmbed && context.tables.some(({ fields }) => fields.some((one) => isVector(one, engine)))
      const { messages, leftOut } = buildPrompt(context, {
        system: translationInstructions(schema.default_engine, { maxQueries, allowClarification, vectorSearch }),
        instructions,
        sequel: repairMessages(rejected, tokens / 4),
        tokens,
      })
      const wasCutOff = rejected.some(({ problems }) => problems.some(({ code }) => code === 'cut_off'))
      const reply = await model.chat(
        { messages, shape: draftShape, temperature, replyTokens: replyTokens * (wasCutOff ? 2 : 1) },
        signal,
      )
      const outcome = readDraft(reply, { engine, maxQueries })
      if (outcome.type !== 'draft') return outcome
      const message = `The model did not see ${leftOut.join(' or ')}, for lack of room in a prompt of ${tokens} tokens.`
      const trimmed = leftOut.length > 0 ? [{ code: 'prompt_trimmed', message }] : []
      return { ...outcome, warnings: [...outcome.warnings, ...looseMatches(context, outcome.queries), ...trimmed] }
    },
  }
}

/** A value that only resembles the question's words is a guess, whether or not the model owns up to it. */
function looseMatches({ values: { matches }, question, schema }: Context, queries: DraftQuery[]): Notice[] {
  const dialect = dialects[schema.default_engine.type]
  const exact = new Set(matches.filter(({ kind }) => kind === 'exact').map(({ value }) => value))
  return matches
    .filter(({ value }) => !exact.has(value) && queries.some(({ sql }) => sql.includes(dialect.string(value))))
    .map(({ start, end, value }) => ({
      code: 'assumption',
      message: `"${question.slice(start, end)}" was taken to mean "${value}".`,
    }))
}
