// A conversation lives in the query cache, so a question goes on while another page is open. Rows are kept nowhere else.
import { queryOptions } from '@tanstack/react-query'
import { navigate } from 'wouter/use-browser-location'
import { limits } from '../../../shared/limits.ts'
import { resultOf, type Reply } from '../../client/client.ts'
import { api, queryClient, refresh } from '../api/client.ts'
import { remember } from '../api/preferences.ts'
import type { Database } from '../api/queries.ts'

export type Answer = Extract<Reply<'post', '/api/v1/ask'>, { answer: string }>
export type Translation = Extract<Reply<'post', '/api/v1/translate'>, { sql: string }>

export type Outcome =
  | { state: 'working'; steps: string[]; cancel: () => void }
  | { state: 'answered'; answer: Answer }
  | { state: 'translated'; translation: Translation }
  | { state: 'unclear'; clarification: string; options: string[] }
  | { state: 'failed'; error: Error }
  | { state: 'cancelled' }
  | { state: 'earlier'; queries: { sql: string }[]; translator: Answer['translator']; createdAt: string }

export interface Turn {
  database: string
  question: string
  outcome: Outcome
}

export const conversationQuery = (id: string) =>
  queryOptions({
    queryKey: ['conversation', id],
    async queryFn({ signal }): Promise<Turn[]> {
      const { turns } = await api.get('/api/v1/conversations/{id}', { params: { path: { id } }, signal })
      return turns.map(({ database, question, ...rest }) => ({
        database,
        question,
        outcome: { state: 'earlier', ...rest },
      }))
    },
    staleTime: Infinity,
    gcTime: 30 * 60_000,
    structuralSharing: false,
  })

export const conversationPath = (id: string) => `/conversations/${encodeURIComponent(id)}`

export function startConversation(database: Database, question: string): void {
  // `randomUUID` is missing on plain HTTP.
  const id = Array.from(crypto.getRandomValues(new Uint32Array(3)), (part) => part.toString(36)).join('')
  remember('database', database.name)
  void ask(id, database, question)
  navigate(conversationPath(id))
}

export async function ask(conversation: string, database: Database, question: string): Promise<void> {
  const options = conversationQuery(conversation)
  const { queryKey } = options
  const before = queryClient.getQueryData(queryKey) ?? []
  const controller = new AbortController()
  const turn = (outcome: Outcome): Turn => ({ database: database.name, question, outcome })
  const working = (steps: string[]): Outcome => ({ state: 'working', steps, cancel: () => controller.abort() })
  // After a sign-out the conversation is gone, and must stay so.
  const show = (outcome: Outcome) => queryClient.setQueryData(queryKey, (turns) => turns && [...before, turn(outcome)])

  queryClient.setQueryData(queryKey, [...before, turn(working([]))])
  let steps: string[] = []
  try {
    show(
      await outcomeOf({ conversation, question }, database, controller.signal, (step) =>
        show(working((steps = [...steps, step]))),
      ),
    )
  } catch (error) {
    show(error instanceof Error && !controller.signal.aborted ? { state: 'failed', error } : { state: 'cancelled' })
  }
  await refresh('conversations')
}

async function outcomeOf(
  asked: { conversation: string; question: string },
  database: Database,
  signal: AbortSignal,
  onStep: (message: string) => void,
): Promise<Outcome> {
  const { timeZone } = Intl.DateTimeFormat().resolvedOptions()
  const body = { ...asked, database: database.name, timeZone, allowClarification: true }
  const onProgress = ({ message }: { message: string }) => onStep(message)
  // With no agent there is nothing to run the SQL on.
  const reply =
    database.source === 'schema'
      ? await resultOf(api.translate(body, { signal }), onProgress)
      : await resultOf(api.ask({ ...body, maxRows: limits.maxRows }, { signal }), onProgress)
  if ('clarification' in reply) return { state: 'unclear', ...reply }
  return 'answer' in reply ? { state: 'answered', answer: reply } : { state: 'translated', translation: reply }
}
