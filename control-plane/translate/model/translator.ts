import { valueType, type Table } from '../../../shared/schema/schema.ts'
import type { Translator } from '../translator.ts'
import { draftShape, readDraft } from './draft.ts'
import { translationInstructions } from './instructions.ts'
import type { Model } from './models.ts'
import { buildPrompt, repairMessages } from './prompt.ts'

export interface ModelTranslatorOptions {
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
      const vectorSearch = canEmbed && context.tables.some(hasVectors)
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
      const outcome = readDraft(reply, { engine: schema.default_engine.type, maxQueries })
      if (outcome.type !== 'draft' || leftOut.length === 0) return outcome
      const message = `The model did not see ${leftOut.join(' or ')}, for lack of room in a prompt of ${tokens} tokens.`
      return { ...outcome, warnings: [...outcome.warnings, { code: 'prompt_trimmed', message }] }
    },
  }
}

const hasVectors = (table: Table) => table.fields.map(valueType).some((type) => type.type === 'array' && type.vector)
