// A conversation, line by line. The lines come from interactive.ts or from pipe.ts.
import { randomUUID } from 'node:crypto'
import { PosternError } from '../../../shared/errors.ts'
import type { Body, Client, Shapes } from '../../client/client.ts'
import { showSchema } from '../admin/schema.ts'
import { answer, type Manner } from '../answer.ts'
import { databaseNames } from '../connect.ts'
import { prose } from '../print.ts'
import { printable, styled } from '../terminal.ts'

export interface Settings extends Pick<Body<'/api/v1/ask'>, 'translator' | 'maxRows' | 'allowClarification'> {
  manner: Pick<Manner, 'csv' | 'printReply'>
}

export type Session = ReturnType<typeof createSession>

export const commands = {
  '/use': { argument: 'NAME', does: 'switch to another database, in a new conversation' },
  '/databases': { argument: '', does: 'list the databases' },
  '/tables': { argument: '[TABLE]', does: "list the tables, or one table's columns" },
  '/new': { argument: '', does: 'start a new conversation' },
  '/help': { argument: '', does: 'show this' },
  '/quit': { argument: '', does: 'leave' },
}

const isCommand = (word: string): word is keyof typeof commands => Object.hasOwn(commands, word)

const help = [
  ...Object.entries(commands).map(([name, { argument, does }]) => `  ${`${name} ${argument}`.padEnd(17)}${does}`),
  '',
  '  Tab completes, and twice lists the choices. Ctrl-C cancels a question. Ctrl-D leaves.',
].join('\n')

export const note = (text: string) => console.error(styled('dim', prose(text), process.stderr))

export function createSession(client: Client, { manner, ...settings }: Settings) {
  let database: Shapes['Database'] | undefined
  let conversation = randomUUID()
  /** What a number stands for, on the next line only. */
  let choices: string[] = []

  function offer(options: string[]): void {
    choices = options
    for (const [index, option] of options.entries()) console.error(`  ${index + 1}. ${printable(option)}`)
    if (options.length > 0) note('Type a number, or your own words.')
  }

  async function use(name: string, signal?: AbortSignal): Promise<void> {
    database = await client.get('/api/v1/databases/{name}', { params: { path: { name } }, signal })
    conversation = randomUUID()
    if (database.source === 'schema') note(`"${name}" has no agent, so its questions are translated but not run.`)
  }

  function current(): Shapes['Database'] {
    if (!database) throw new PosternError('invalid_request', 'Choose a database first, with /use NAME.')
    return database
  }

  async function ask(question: string, signal?: AbortSignal): Promise<void> {
    const { name, source } = current()
    const request = { ...settings, database: name, question, conversation }
    const askedBack = await answer(client, request, { ...manner, onlyTranslates: source === 'schema', signal })
    if (!askedBack) return
    console.error(styled('bold', prose(askedBack.clarification), process.stderr))
    offer(askedBack.options)
  }

  async function obey(line: string, signal?: AbortSignal): Promise<'quit' | void> {
    const [word = ''] = line.split(/\s/, 1)
    const argument = line.slice(word.length).trim()
    if (!isCommand(word)) throw new PosternError('invalid_request', `There is no command ${word}. /help lists them.`)
    switch (word) {
      case '/use':
        if (!argument) throw new PosternError('invalid_request', 'Name the database: /use NAME. /databases lists them.')
        return use(argument, signal)
      case '/databases':
        return console.log((await databaseNames(client, signal)).map((name) => printable(name)).join('\n'))
      case '/tables':
        return showSchema(argument || undefined, { database: current().name, signal })
      case '/new':
        conversation = randomUUID()
        return note('The next question starts afresh.')
      case '/help':
        return console.error(help)
      case '/quit':
        return 'quit'
    }
  }

  return {
    use,
    offer,
    databaseName: () => database?.name,

    /** A question, a command, or the number of a choice. */
    async take(line: string, signal?: AbortSignal): Promise<'quit' | void> {
      const chosen = /^\d+$/.test(line) ? choices[Number(line) - 1] : undefined
      choices = []
      if (line.startsWith('/')) return obey(line, signal)
      if (chosen) note(chosen)
      return ask(chosen ?? line, signal)
    },
  }
}
