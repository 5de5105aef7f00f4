import { randomUUID } from 'node:crypto'
import { setTimeout as sleep } from 'node:timers/promises'
import { Option, type Command } from 'commander'
import { PosternError } from '../../../shared/errors.ts'
import type { Shapes } from '../../client/client.ts'
import { connect } from '../connect.ts'
import { printJson } from '../print.ts'
import { confirm } from '../prompt.ts'
import { withProgress } from '../terminal.ts'
import { attachmentOf, connectionOptions, type ConnectionFlags } from './attachment.ts'
import {
  jsonOption,
  minuteOf,
  printDone,
  printFields,
  printList,
  yesOption,
  type Columns,
  type Flags,
} from './output.ts'

type Database = Shapes['Database']
type Settings = Flags & Partial<Pick<Database, 'modelSees'>>

const columns: Columns<Database> = {
  name: ({ name }) => name,
  engine: ({ engine }) => engine,
  status: ({ status }) => status,
  agent: ({ agent }) => agent ?? '',
}

const modelSees = () =>
  new Option('--model-sees <what>', 'the most that a language model is shown').choices(['schema', 'samples', 'results'])

const aboutUrl = `
The URL is asked for, or read from standard input, and is sealed to the agent before it leaves this machine.

Example:
  printenv SHOP_URL | postern databases add shop --agent office`

export function addDatabases(program: Command): void {
  const databases = program.command('databases').description('List, add, change and delete databases')
  const add = (usage: string, description: string, ...options: Option[]) =>
    [...options, jsonOption()].reduce(
      (all, option) => all.addOption(option),
      databases.command(usage).description(description),
    )
  const agent = () => new Option('--agent <name>', 'the agent that reaches it')
  add('list', 'list the databases').action(list)
  add('show <name>', "show a database's status and settings").action(show)
  add('add <name>', 'add a database by its URL', agent().makeOptionMandatory(), ...connectionOptions(), modelSees())
    .addHelpText('after', aboutUrl)
    .action(create)
  add('reconnect <name>', 'give a database another URL, password or agent', agent(), ...connectionOptions()).action(
    reconnect,
  )
  add('set <name>', "change a database's settings", modelSees().makeOptionMandatory()).action(set)
  add('delete <name>', 'forget a database; its data is not touched', yesOption()).action(remove)
}

const route = '/api/v1/databases/{name}'
const named = (name: string) => ({ params: { path: { name } } })

const list = (flags: Flags) =>
  printList(connect().list('/api/v1/databases'), columns, {
    ...flags,
    ifEmpty: 'There is no database yet. Add one with: postern databases add NAME --agent AGENT',
  })

async function show(name: string, { json }: Flags): Promise<void> {
  const database = await connect().get(route, named(name))
  if (json) return printJson(database)
  printFields(database, {
    ...columns,
    error: ({ error }) => error ?? '',
    source: ({ source }) => source,
    'model sees': ({ modelSees }) => modelSees,
    'schema version': ({ schemaVersion }) => schemaVersion,
    checked: ({ checkedAt }) => minuteOf(checkedAt),
    id: ({ id }) => id,
  })
}

async function create(name: string, flags: Settings & ConnectionFlags & { agent: string }): Promise<void> {
  const agent = await findAgent(flags.agent)
  const body = { name, modelSees: flags.modelSees, ...(await attachmentOf(agent, randomUUID(), flags)) }
  const database = await tested(await connect().post('/api/v1/databases', { body }), agent)
  if (database.status === 'failed') {
    // So that the same command can be run again with the URL mended.
    await connect().delete(route, named(name))
    throw new PosternError('database_unavailable', `Database "${name}" was not added. ${database.error}`)
  }
  printDone(`Added database "${name}". ${stateOf(database, agent)}`, database, flags)
}

async function reconnect(name: string, flags: Flags & ConnectionFlags & { agent?: string }): Promise<void> {
  const existing = await connect().get(route, named(name))
  const agentName = flags.agent ?? existing.agent
  if (agentName === null)
    throw new PosternError('invalid_request', `Database "${name}" has no agent. Name one with --agent.`)
  const agent = await findAgent(agentName)
  const body = await attachmentOf(agent, existing.id, flags)
  const database = await tested(await connect().patch(route, { ...named(name), body }), agent)
  if (database.status === 'failed') {
    throw new PosternError('database_unavailable', `The connection was saved, but it does not work. ${database.error}`)
  }
  printDone(`Changed the connection of database "${name}". ${stateOf(database, agent)}`, database, flags)
}

const findAgent = (agent: string) => connect().get('/api/v1/agents/{agent}', { params: { path: { agent } } })

const patienceMs = 60_000

/** Waits for the agent's verdict. An agent that is offline gives none. */
const tested = (saved: Database, { online }: Shapes['Agent']) =>
  withProgress('Reading the schema', async () => {
    let database = saved
    for (const until = Date.now() + patienceMs; online && database.status === 'pending' && Date.now() < until;) {
      await sleep(250)
      database = await connect().get(route, named(saved.name))
    }
    return database
  })

const stateOf = ({ status }: Database, agent: Shapes['Agent']) =>
  agent.online ? `It is ${status}.` : `It is untested, since agent "${agent.name}" is offline.`

async function set(name: string, flags: Settings): Promise<void> {
  const database = await connect().patch(route, { ...named(name), body: { modelSees: flags.modelSees } })
  printDone(`Of database "${name}", a model now sees at most: ${database.modelSees}.`, database, flags)
}

async function remove(name: string, flags: Flags): Promise<void> {
  const { id, source } = await connect().get(route, named(name))
  await confirm(`Forget database "${name}", with its schema, knowledge, policies, saved queries and webhooks?`, flags)
  await connect().delete(route, named(name))
  const returns = source === 'agent' ? ' It returns when its agent next connects, unless it is removed there too.' : ''
  printDone(`Forgot database "${name}".${returns}`, { deleted: id }, flags)
}
