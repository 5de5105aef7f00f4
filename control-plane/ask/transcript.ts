import { hasCode } from '../../shared/errors.ts'
import { limits } from '../../shared/limits.ts'
import { sqlOf } from '../translate/candidate.ts'
import { finish } from '../translate/events.ts'
import type { Inquiry } from '../translate/inquiry.ts'
import { translate } from '../translate/translate.ts'
import type { Turn } from '../translate/translator.ts'

/**
 * Earlier questions as a chat client sends them back, oldest first, each with the SQL of its reply where that shows any.
 * The SQL is the caller's input and is never run: a model reads it, and the rules build on it only if they would write it.
 */
export type Transcript = Pick<Turn, 'question' | 'sql'>[]

const mostTurns = 10
/** The rules compare its every value with the question's words. Longer SQL counts as not shown. */
const longestSql = 5000

/** The transcript's turns and no others, so that a branch which was edited away is forgotten. With none, the stored ones. */
export async function historyFrom(transcript: Transcript | undefined, inquiry: Inquiry): Promise<Turn[]> {
  if (!transcript?.length) return inquiry.history
  const history: Turn[] = []
  const askable = transcript.filter(({ question }) => question.length <= limits.questionCharacters)
  for (const { question, sql: told } of askable.slice(-mostTurns)) {
    const sql = told.length <= longestSql ? told : ''
    const stored = inquiry.history.findLast((turn) => turn.question === question && (!sql || turn.sql === sql))
    history.push(stored ?? { question, sql: sql || (await retranslated(question, history, inquiry)) })
  }
  return history
}

/** A model can follow the questions alone, but the rules need the SQL. */
async function retranslated(question: string, history: Turn[], inquiry: Inquiry): Promise<string> {
  if (inquiry.models.translate) return ''
  try {
    const translation = await finish(translate({ ...inquiry, history, request: { ...inquiry.request, question } }))
    return 'queries' in translation ? sqlOf(translation.queries) : ''
  } catch (error) {
    if (hasCode(error, 'not_understood', 'translation_failed')) return ''
    throw error
  }
}
