// Sends a question and prints what comes back, for one question or for each of a session's.
import { once } from 'node:events'
import { resultOf, type Body, type Client, type Shapes, type Step } from '../client/client.ts'
import { printAnswer, printDoubts, printTranslation } from './print.ts'
import { withProgress } from './terminal.ts'

type Question = Pick<
  Body<'/api/v1/ask'>,
  'database' | 'question' | 'translator' | 'maxRows' | 'conversation' | 'allowClarification'
>

export interface Manner {
  csv?: boolean
  /** Prints the reply itself, in place of its text. */
  printReply?: (reply: object) => void
  /** For SQL that is not to be run. */
  onlyTranslates?: boolean
  signal?: AbortSignal
}

export const { timeZone } = Intl.DateTimeFormat().resolvedOptions()

/** Shows the progress, and returns the result. */
export const follow = <Result>(steps: AsyncIterable<Step<Result>>) =>
  withProgress('Thinking', (say) => resultOf(steps, ({ message }) => say(message)))

// Not `pipeline`, which leaves listeners on standard output after each of a session's questions.
export async function printCsv(chunks: AsyncIterable<Uint8Array>): Promise<void> {
  for await (const chunk of chunks) if (!process.stdout.write(chunk)) await once(process.stdout, 'drain')
}

/** Returns the question that is asked back, if one is. */
export async function answer(
  client: Client,
  { maxRows, ...question }: Question,
  { csv, printReply, onlyTranslates, signal }: Manner,
): Promise<Shapes['Clarification'] | undefined> {
  const request = { ...question, timeZone }
  const reply =
    csv || onlyTranslates
      ? await follow(client.translate(request, { signal }))
      : await follow(client.ask({ ...request, maxRows }, { signal }))
  if ('clarification' in reply) return reply
  if (printReply) printReply(reply)
  else if ('answer' in reply) printAnswer(reply)
  else if (!csv) printTranslation(reply)
  else {
    printDoubts(reply)
    await printCsv(client.csv({ database: question.database, sql: reply.sql, maxRows }, { signal }))
  }
  return undefined
}
