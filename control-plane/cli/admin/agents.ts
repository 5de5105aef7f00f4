import { Option, type Command } from 'commander'
import type { Reply, Shapes } from '../../client/client.ts'
import { connect } from '../connect.ts'
import { printJson } from '../print.ts'
import { confirm } from '../prompt.ts'
import {
  jsonOption,
  minuteOf,
  printDone,
  printFields,
  printList,
  printSecret,
  printTable,
  yesOption,
  type Columns,
  type Flags,
} from './output.ts'

type Agent = Shapes['Agent']

const columns: Columns<Agent> = {
  name: ({ name }) => name,
  status: ({ online }) => (online ? 'online' : 'offline'),
  replicas: ({ replicas }) => replicas.length,
  transport: ({ transport }) => transport,
  'last seen': ({ online, lastSeenAt }) => (online ? 'now' : minuteOf(lastSeenAt)),
}

export function addAgents(program: Command): void {
  const agents = program.command('agents').description('List, create and delete agents, and rotate their tokens')
  const add = (usage: string, description: string) =>
    agents.command(usage).description(description).addOption(jsonOption())
  add('list', 'list the agents').action(list)
  add('show <agent>', "show an agent's replicas and tokens").action(show)
  add('create <name>', 'create an agent, and print its token')
    .addOption(new Option('--transport <name>', 'what it dials (default: grpc)').choices(['grpc', 'nats']))
    .action(create)
  add('delete <agent>', 'delete an agent; its databases stay, offline').addOption(yesOption()).action(remove)
  add('create-token <agent>', 'print another token, to rotate to').action(createToken)
  add('revoke-token <agent> <token-id>', 'revoke a token, and disconnect the replicas that use it')
    .addOption(yesOption())
    .action(revokeToken)
}

const find = (agent: string) => connect().get('/api/v1/agents/{agent}', { params: { path: { agent } } })

const list = (flags: Flags) =>
  printList(connect().list('/api/v1/agents'), columns, {
    ...flags,
    ifEmpty: 'There is no agent yet. Create one with: postern agents create NAME',
  })

async function show(name: string, { json }: Flags): Promise<void> {
  const agent = await find(name)
  if (json) return printJson(agent)
  printFields(agent, { ...columns, id: ({ id }) => id })
  console.log()
  printTable(agent.tokens, {
    'token id': ({ id }) => id,
    created: ({ createdAt }) => minuteOf(createdAt),
    replicas: ({ id }) => replicasOn(agent, id),
  })
  if (!agent.online) return
  console.log()
  printTable(agent.replicas, {
    replica: ({ hostname }) => hostname,
    platform: ({ platform }) => platform,
    version: ({ version, outdated }) => (outdated ? `${version} (outdated)` : version),
    connected: ({ connectedAt }) => minuteOf(connectedAt),
  })
}

const replicasOn = (agent: Agent, id: string) => agent.replicas.filter(({ tokenId }) => tokenId === id).length

async function create(name: string, flags: Flags & Partial<Pick<Agent, 'transport'>>): Promise<void> {
  const created = await connect().post('/api/v1/agents', { body: { name, transport: flags.transport } })
  if (flags.json) return printJson(created)
  printSecret(`Created agent "${name}". Its token, shown only this once:`, created.token, installing(created))
}

const installing = ({ commands }: Reply<'post', '/api/v1/agents'>) => [
  '',
  'To install it as a service, on a machine that reaches the database:',
  `  ${commands.service}`,
]

async function remove(name: string, flags: Flags): Promise<void> {
  const agent = await find(name)
  await confirm(`Delete agent "${agent.name}"? Its tokens are revoked, and its databases go offline.`, flags)
  await connect().delete('/api/v1/agents/{agent}', { params: { path: { agent: agent.id } } })
  printDone(`Deleted agent "${agent.name}".`, { deleted: agent.id }, flags)
}

async function createToken(agent: string, { json }: Flags): Promise<void> {
  const issued = await connect().post('/api/v1/agents/{agent}/tokens', { params: { path: { agent } } })
  if (json) return printJson(issued)
  printSecret(`A new token for agent "${agent}", shown only this once:`, issued.token, [
    '',
    'Start the agent with this as its token and the old one as its previous token. Then revoke the old one.',
  ])
}

async function revokeToken(name: string, tokenId: string, flags: Flags): Promise<void> {
  const agent = await find(name)
  await confirm(
    `Revoke this token of agent "${agent.name}"? Replicas that use it: ${replicasOn(agent, tokenId)}.`,
    flags,
  )
  await connect().delete('/api/v1/agents/{agent}/tokens/{tokenId}', { params: { path: { agent: agent.id, tokenId } } })
  printDone(`Revoked token ${tokenId}.`, { revoked: tokenId }, flags)
}
