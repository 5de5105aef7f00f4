import { z } from 'zod'
import { PosternError } from '../../../shared/errors.ts'
import { limits } from '../../../shared/limits.ts'
import { suggestionKinds } from '../../translate/suggest/offers.ts'
import { suggest } from '../../translate/suggest/suggest.ts'
import { hangUpSignal } from '../hang-up.ts'
import { tooLarge } from '../problems.ts'
import type { Routes } from '../routes.ts'
import { databaseName } from '../shapes.ts'

const body = z.object({
  database: databaseName,
  text: z.string().max(limits.questionCharacters, `${tooLarge}: a question has at most 4,000 characters.`),
  offset: z.int().min(0).optional().describe('The caret, in UTF-16 units. Default: the end of the text.'),
  limit: z.int().min(1).max(100).default(10),
})

const suggestion = z
  .object({
    offset: z.int().describe('`text` replaces what lies between here and the caret, which is mostly nothing.'),
    text: z.string(),
    label: z.string().describe('The whole word or phrase, to show in a list.'),
    kind: z.enum(suggestionKinds),
    detail: z.string().optional().describe('The table of a column, or the column of a value.'),
  })
  .meta({ id: 'Suggestion' })

/** A little longer than an agent waits for values that it is still reading. */
const agentPatienceMs = 4000

export const suggestRoutes: Routes = (api, services) => {
  api.post(
    '/suggest',
    {
      config: { needs: 'schema' },
      schema: {
        tags: ['Questions'],
        summary: 'Complete a question at the caret',
        description: 'Empty text gives questions to start with.',
        body,
        response: { 200: z.object({ data: z.array(suggestion) }) },
      },
    },
    async ({ caller, body: { database, text, offset, limit }, id }, reply) => {
      if (offset !== undefined && offset > text.length) {
        throw new PosternError('invalid_request', `offset is ${offset}, but the text ends at ${text.length}.`)
      }
      const view = await services.authorize(caller, database, { traceId: id, timeoutMs: agentPatienceMs })
      const request = { text: text.slice(0, offset), limit, today: new Date().toISOString().slice(0, 10) }
      return { data: await suggest(view, request, hangUpSignal(reply)) }
    },
  )
}
