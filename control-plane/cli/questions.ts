import { text } from 'node:stream/consumers'
import { pipeline } from 'node:stream/promises'
import { Option, type Command } from 'commander'
import { PosternError } from '../../shared/errors.ts'
import { resultOf, type Client, type Step } from '../client/client.ts'
import { chooseDatabase, connect, databaseOption } from './connect.ts'
import { integer } from './options.ts'
import { printAnswer, printDoubts, printJson, printResult, printSql, prose } from './print.ts'
import { styled, withProgress } from './terminal.ts'

interface Flags {
  database?: string
  json?: boolean
  csv?: boolean
  translator?: 'auto' | 'rules' | 'model'
  maxRows?: number
  timeout?: number
  param?: string[]
}

const json = () => new Option('--json', "print the API's reply").conflicts('csv')
const csv = () => new Option('--csv', 'print all the rows as CSV')
const maxRows = () => new Option('--max-rows <n>', 'the most rows to print (default: 1000)').argParser(integer(1, 2e9))
const translator = () =>
  new Option('--translator <name>', 'what writes the SQL (default: auto)').choices(['auto', 'rules', 'model'])

const timeZone = Intl.DateTimeFormat().resolvedOptions().timeZone

export function addQuestions(program: Command): void {
  const add = (usage: string, description: string, example: string, options: Option[]) =>
    [databaseOption(), ...options]
      .reduce((command, option) => command.addOption(option), program.command(usage).description(description))
      .addHelpText('after', `\nIt uses POSTERN_URL and POSTERN_API_KEY.\n\nExample:\n  ${example}`)

  add('ask <question...>', 'Answer a question', 'postern ask -d shop "How many orders were placed last month?"', [
    translator(),
    maxRows(),
    json(),
    csv(),
  ]).action(async (words: string[], flags: Flags) => {
    const client = connect()
    const request = await questionOf(client, words, flags)
    if (flags.csv) {
      const translation = await follow(client.translate(request))
      printDoubts(translation)
      return printCsv(client.csv({ database: request.database, sql: translation.sql, maxRows: flags.maxRows }))
    }
    const answer = await follow(client.ask({ ...request, maxRows: flags.maxRows }))
    return flags.json ? printJson(answer) : printAnswer(answer)
  })

  add(
    'translate <question...>',
    'Print the SQL for a question, without running it',
    'postern translate "orders by status"',
    [translator(), json()],
  ).action(async (words: string[], flags: Flags) => {
    const client = connect()
    const translation = await follow(client.translate(await questionOf(client, words, flags)))
    if (flags.json) return printJson(translation)
    printSql(translation.sql)
    console.error(styled('dim', prose(translation.explanation), process.stderr))
    printDoubts(translation)
  })

  add(
    'query <sql>',
    'Run SQL; "-" reads it from standard input',
    "postern query 'SELECT * FROM orders WHERE id = $1' --param 7",
    [
      new Option('--param <value>', 'a value for the next $n or ?').argParser((value, all: string[] = []) => [
        ...all,
        value,
      ]),
      maxRows(),
      new Option('--timeout <seconds>', 'when to give up').argParser(integer(1, 86_400)),
      json(),
      csv(),
    ],
  ).action(async (given: string, flags: Flags) => {
    const client = connect()
    const sql = given === '-' ? await text(process.stdin) : given
    const database = await chooseDatabase(client, flags.database)
    const body = {
      database,
      sql,
      params: flags.param,
      maxRows: flags.maxRows,
      timeoutMs: flags.timeout && flags.timeout * 1000,
    }
    if (flags.csv) return printCsv(client.csv(body))
    const result = await withProgress('Running the query', () => client.post('/api/v1/query', { body }))
    if (flags.json) return printJson(result)
    printSql(`${sql.trim()}\n`)
    printResult(result)
  })
}

async function questionOf(client: Client, words: string[], { database, translator }: Flags) {
  return { database: await chooseDatabase(client, database), question: words.join(' '), translator, timeZone }
}

/** Shows the progress, and returns the result. */
export async function follow<Result extends object>(steps: AsyncIterable<Step<Result>>) {
  const result = await withProgress('Thinking', (say) => resultOf(steps, ({ message }) => say(message)))
  if (isSettled(result)) return result
  throw new PosternError('not_understood', 'The question is ambiguous. Put it more exactly.')
}

const isSettled = <Result extends object>(result: Result): result is Exclude<Result, { clarification: string }> =>
  !('clarification' in result)

const printCsv = (bytes: AsyncIterable<Uint8Array>) => pipeline(bytes, process.stdout, { end: false })
