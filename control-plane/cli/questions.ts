import { text } from 'node:stream/consumers'
import { Option, type Command } from 'commander'
import { answer, printCsv } from './answer.ts'
import { chooseDatabase, connect, databaseOption } from './connect.ts'
import { integer } from './options.ts'
import { printJson, printResult, printSql } from './print.ts'
import { replay } from './session/pipe.ts'
import { converse } from './session/interactive.ts'
import { withProgress } from './terminal.ts'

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

export function addQuestions(program: Command): void {
  const add = (usage: string, description: string, example: string, options: Option[]) =>
    [databaseOption(), ...options]
      .reduce((command, option) => command.addOption(option), program.command(usage).description(description))
      .addHelpText('after', `\nIt uses POSTERN_URL and POSTERN_API_KEY.\n\nExample:\n  ${example}`)

  add(
    'ask [question...]',
    'Answer a question; with none, hold a conversation',
    'postern ask -d shop "How many orders were placed last month?"',
    [translator(), maxRows(), json(), csv()],
  ).action((words: string[], flags: Flags) => (words.length > 0 ? askOnce(words, flags) : holdSession(flags)))

  add(
    'translate <question...>',
    'Print the SQL for a question, without running it',
    'postern translate "orders by status"',
    [translator(), json()],
  ).action((words: string[], flags: Flags) => askOnce(words, flags, { onlyTranslates: true }))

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
  ).action(query)
}

async function askOnce(words: string[], flags: Flags, { onlyTranslates = false } = {}): Promise<void> {
  const { translator, maxRows, csv, json } = flags
  const client = connect()
  const request = {
    database: await chooseDatabase(client, flags.database),
    question: words.join(' '),
    translator,
    maxRows,
  }
  await answer(client, request, { csv, onlyTranslates, printReply: json ? printJson : undefined })
}

function holdSession({ database, translator, maxRows, csv, json }: Flags): Promise<void> {
  const printLine = (reply: object) => console.log(JSON.stringify(reply))
  const manner = { csv, printReply: json ? printLine : undefined }
  return (process.stdin.isTTY ? converse : replay)(connect(), database, { translator, maxRows, manner })
}

async function query(given: string, flags: Flags): Promise<void> {
  const client = connect()
  const sql = given === '-' ? await text(process.stdin) : given
  const body = {
    database: await chooseDatabase(client, flags.database),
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
}
