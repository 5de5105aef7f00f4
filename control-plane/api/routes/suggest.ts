import { z } from 'zod'
import { limits } from '../../../shared/limits.ts'
import { starterQuestions } from '../../translate/suggest/starters.ts'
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
    kind: z.enum(['question', 'table', 'column', 'term', 'value', 'date', 'operator', 'keyword']),
    detail: z.string().optional().describe('The table of a column, or the column of a value.'),
  })
  .meta({ id: 'Suggestion' })

export const suggestRoutes: Routes = (api, services) => {
  api.post(
    '/suggest',
    {
      config: { needs: 'member' },
      schema: {
        tags: ['Questions'],
        summary: 'Complete a question at the caret',
        description: 'Empty text gives questions to start with.',
        body,
        response: { 200: z.object({ data: z.array(suggestion) }) },
      },
    },
    async ({ caller, body, id }) => {
      const { schema, knowledge } = await services.authorize(caller, body.database, { traceId: id })
      const typed = body.text.slice(0, body.offset).trimStart().toLowerCase()
      const questions = starterQuestions(schema)(knowledge).filter((each) => each.toLowerCase().startsWith(typed))
      return {
        data: questions
          .slice(0, body.limit)
          .map((text) => ({ offset: 0, text, label: text, kind: 'question' as const })),
      }
    },
  )
}
