import { Option, type Command } from 'commander'
import { PosternError } from '../../../shared/errors.ts'
import type { Body, Reply } from '../../client/client.ts'
import { connect } from '../connect.ts'
import { printJson } from '../print.ts'
import { confirm } from '../prompt.ts'
import {
  jsonOption,
  minuteOf,
  printDone,
  printList,
  printSecret,
  yesOption,
  type Columns,
  type Flags,
} from './output.ts'

type Key = Reply<'get', '/api/v1/keys'>['data'][number]
type NewKey = Omit<Body<'/api/v1/keys'>, 'name'>

const columns: Columns<Key> = {
  name: ({ name }) => name,
  role: ({ role }) => role,
  databases: ({ databases }) => databases?.join(', ') ?? 'all',
  actions: ({ actions, mintsTokens }) => [...(actions ?? ['all']), ...(mintsTokens ? ['mints tokens'] : [])].join(', '),
  hint: ({ hint }) => hint,
  created: ({ createdAt }) => minuteOf(createdAt),
  id: ({ id }) => id,
}

const actions = ['ask', 'translate', 'query', 'schema', 'run'] satisfies NewKey['actions']

export function addKeys(program: Command): void {
  const keys = program.command('keys').description('List, create and revoke API keys')
  const add = (usage: string, description: string) =>
    keys.command(usage).description(description).addOption(jsonOption())
  add('list', 'list the keys').action((flags: Flags) =>
    printList(connect().list('/api/v1/keys'), columns, { ...flags, ifEmpty: 'There is no key.' }),
  )
  add('create <name>', 'create a key, and print it')
    .addOption(new Option('--role <role>', '(default: member)').choices(['member', 'admin']))
    .option('--databases <names...>', 'limit it to these databases')
    .addOption(new Option('--actions <actions...>', 'limit it to these actions').choices(actions))
    .option('--mints-tokens', 'let it make tokens for end users')
    .addHelpText('after', '\nExample:\n  postern keys create reports --databases shop --actions ask schema')
    .action(create)
  add('revoke <key>', 'revoke a key, by its name or id').addOption(yesOption()).action(revoke)
}

async function create(name: string, { json, ...settings }: Pick<Flags, 'json'> & NewKey): Promise<void> {
  const created = await connect().post('/api/v1/keys', { body: { name, ...settings } })
  if (json) return printJson(created)
  printSecret(`Created the ${created.role} key "${name}". It is shown only this once:`, created.key)
}

async function revoke(nameOrId: string, flags: Flags): Promise<void> {
  const client = connect()
  const matches: Key[] = []
  for await (const key of client.list('/api/v1/keys')) if ([key.id, key.name].includes(nameOrId)) matches.push(key)
  const [key, another] = matches
  // What was given is not quoted back, since it may be the key itself.
  if (!key) throw new PosternError('not_found', 'No key has that name or id. See them with: postern keys list')
  if (another) {
    const ids = matches.map(({ id }) => id).join(', ')
    throw new PosternError('invalid_request', `Several keys are named "${nameOrId}". Give the id of one: ${ids}.`)
  }
  await confirm(`Revoke the ${key.role} key "${key.name}" (${key.hint})? Whatever uses it stops at once.`, flags)
  await client.delete('/api/v1/keys/{id}', { params: { path: { id: key.id } } })
  printDone(`Revoked the key "${key.name}".`, { revoked: key.id }, flags)
}
