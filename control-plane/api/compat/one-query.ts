// For the APIs whose reply is a single query, and which have no way to ask back.
import { z } from 'zod'
import { PosternError } from '../../../shared/errors.ts'
import type { Call } from '../../access/call.ts'
import { askDefaults, type Answer } from '../../ask/ask.ts'
import type { Questions } from '../../ask/questions.ts'
import { finish, type Steps } from '../../translate/events.ts'
import type { Clarification, Translation } from '../../translate/translate.ts'

type Whole = Parameters<Questions['ask']>[0]
type Request = Partial<Whole> & Pick<Whole, 'database' | 'question'>

const unvalidated = { code: 'not_validated', message: 'The database has not validated this SQL. It has no agent.' }

export async function translateOne(
  questions: Questions,
  request: Request,
  call: Call,
  reshape?: Parameters<Questions['translate']>[2],
) {
  const reply = await settled<Translation>(questions.translate({ ...askDefaults, ...request }, call, reshape))
  const [query] = reply.queries
  // These APIs have no `validated`, so a warning must say it.
  const isSaid = query.validated || reply.warnings.some(({ code }) => code === unvalidated.code)
  return { ...reply, query, warnings: isSaid ? reply.warnings : [...reply.warnings, unvalidated] }
}

export async function askOne(questions: Questions, request: Request, call: Call) {
  const reply = await settled<Answer>(
    questions.ask({ ...askDefaults, maxQueries: 1, analysis: 'off', ...request }, call),
  )
  const [query] = reply.queries
  if (!query) throw new Error('An answer has no query.')
  return { ...reply, query }
}

const refusal = z.object({ suggestions: z.array(z.string()).min(1) })

/** Their failures have only a message, so that must hold the readings among which the caller is to choose. */
async function settled<Reply extends Translation | Answer>(steps: Steps<Reply | Clarification>): Promise<Reply> {
  const reply = await finish(steps).catch((error: unknown) => {
    if (!(error instanceof PosternError)) throw error
    const offered = refusal.safeParse(error.details.extra).data?.suggestions.map((text) => `"${text}"`)
    throw offered ? new PosternError(error.code, `${error.message} Try ${offered.join(' or ')}.`, error.details) : error
  })
  if ('clarification' in reply) throw new PosternError('not_understood', reply.clarification)
  return reply
}
