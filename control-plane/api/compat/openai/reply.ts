import { z } from 'zod'
import { PosternError, hasCode } from '../../../../shared/errors.ts'
import type { Call } from '../../../access/call.ts'
import { askDefaults } from '../../../ask/ask.ts'
import { issueResultToken } from '../../../ask/result-links.ts'
import type { Database } from '../../../catalog/databases.ts'
import type { Steps } from '../../../translate/events.ts'
import { starterQuestions } from '../../../translate/suggest/starters.ts'
import type { Usage } from '../../../translate/translator.ts'
import { tooLarge } from '../../problems.ts'
import type { Services } from '../../services.ts'
import { question as questionShape } from '../../shapes.ts'
import { markdownText } from '../markdown.ts'
import type { Chat } from './messages.ts'
import { choreOf } from './open-webui.ts'
import { answerText, clarificationText, refusalText, translationText } from './wording.ts'

/** The text of a reply, piece by piece, and then what it cost. */
export type Pieces = AsyncGenerator<string, Usage, void>

interface Asked extends Chat {
  database: Database
  conversation?: string
}

interface Outcome {
  text: string
  usage: Usage
}

const free = { inputTokens: 0, outputTokens: 0 }

const options = { ...askDefaults, maxRows: 100, chart: false, allowClarification: true }

export async function* replyTo(services: Services, call: Call, asked: Asked): Pieces {
  const { question, instructions } = asked
  const database = asked.database.name
  const chore = choreOf(question, instructions)
  if (chore) {
    yield await chore({ database, starters: () => startersOf(services, call, database) })
    return free
  }
  checkQuestion(question)
  return yield* thinkingAloud(answer(services, call, asked), `Asking the database "${database}"`)
}

async function startersOf({ authorize }: Services, { caller, traceId }: Call, database: string): Promise<string[]> {
  if (caller.actions?.includes('schema') === false) return []
  const { schema, knowledge } = await authorize(caller, database, { traceId })
  return starterQuestions(schema)(knowledge)
}

function checkQuestion(question: string): void {
  const fault = questionShape.safeParse(question).error?.issues[0]?.message
  if (fault) throw new PosternError(fault.startsWith(tooLarge) ? 'too_large' : 'invalid_request', fault)
}

/** Nothing is sent until the database has been reached, so that a failure to reach it can still be a status. */
async function* thinkingAloud(steps: Steps<Outcome>, opening: string): Pieces {
  let unsent = `<think>\n${markdownText(opening)}\n`
  let step = await steps.next()
  for (; !step.done; step = await steps.next()) {
    unsent += `${markdownText(step.value.message)}\n`
    if (step.value.type === 'grounding') continue
    yield unsent
    unsent = ''
  }
  yield `${unsent}</think>\n\n`
  yield step.value.text
  return step.value.usage
}

const refusalDetails = z.object({
  suggestions: z.array(z.string()).default([]),
  usage: z.object({ inputTokens: z.number(), outputTokens: z.number() }).default(free),
})

/** A question that cannot be answered gets a reply, as in any chat. Only a failure of the service is an error. */
async function* answer(services: Services, call: Call, { database, unread, ...asked }: Asked): Steps<Outcome> {
  const { questions, secret, publicUrl } = services
  try {
    const request = { ...options, ...asked, database: database.name }
    const done = database.agentId ? yield* questions.ask(request, call) : yield* questions.translate(request, call)
    const { usage, databaseId, translator } = done
    if ('clarification' in done) return { text: clarificationText(done, unread), usage }

    const isUnheeded = asked.instructions && translator === 'rules'
    const notes = isUnheeded ? [...unread, 'The built-in rules read no system message.'] : unread
    if (!('answer' in done)) return { text: translationText(done, notes), usage }

    const linkTo = (sql: string) => {
      const token = issueResultToken(secret, { caller: call.caller, database: database.name, databaseId, sql })
      return token && `${publicUrl()}/api/v1/results/${token}?format=csv`
    }
    return { text: answerText(done, notes, linkTo), usage }
  } catch (error) {
    if (!hasCode(error, 'not_understood', 'translation_failed', 'invalid_sql', 'not_read_only')) throw error
    const { suggestions, usage } = refusalDetails.parse(error.details.extra ?? {})
    return { text: refusalText(error.message, suggestions, unread), usage }
  }
}
