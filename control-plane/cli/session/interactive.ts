import { messageOf } from '../../../shared/errors.ts'
import { PosternApiError, type Client } from '../../client/client.ts'
import { databaseNames } from '../connect.ts'
import { prose } from '../print.ts'
import { printable, styled } from '../terminal.ts'
import { complete } from './complete.ts'
import { openLineEditor } from './line-editor.ts'
import { createSession, note, type Session, type Settings } from './session.ts'

/** A session with a person: it outlives failures, and Ctrl-C ends only what is under way. */
export async function converse(client: Client, database: string | undefined, settings: Settings): Promise<void> {
  const session = createSession(client, { ...settings, allowClarification: true })
  await begin(session, database === undefined ? await databaseNames(client) : [database])

  let underWay: AbortController | undefined
  const editor = openLineEditor({
    complete: (text) => complete(client, session.databaseName(), text),
    interrupt(wasEmpty) {
      if (underWay) underWay.abort()
      else if (wasEmpty) note('\nTo leave, press Ctrl-D.')
    },
  })

  for (;;) {
    const prompt = styled('bold', `${printable(session.databaseName() ?? '')}> `, process.stderr)
    const line = (await editor.read(prompt))?.trim()
    if (line === undefined) return console.error()
    if (line === '') continue
    const { signal } = (underWay = new AbortController())
    const outcome = await session
      .take(line, signal)
      .catch((error: unknown) => (signal.aborted ? note('Cancelled.') : explain(error, session)))
    underWay = undefined
    if (outcome === 'quit') return editor.close()
    console.error()
  }
}

async function begin(session: Session, names: string[]): Promise<void> {
  const [first, another] = names
  if (first !== undefined && another === undefined) await session.use(first)
  else note(first ? `Choose a database with /use NAME: ${names.join(', ')}.` : 'There is no database yet.')
  note('Ask a question, and follow it up. Tab completes, /help has more, and Ctrl-D leaves.')
}

function explain(error: unknown, session: Session): void {
  console.error(styled('yellow', prose(messageOf(error)), process.stderr))
  const { suggestions } = error instanceof PosternApiError ? error.problem : {}
  if (Array.isArray(suggestions)) session.offer(suggestions.map(String))
}
