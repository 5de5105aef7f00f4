import { z } from 'zod'
import { version } from '../../../shared/version.ts'
import type { Agent } from '../../fleet/agents.ts'
import type { Route } from '../../fleet/directory.ts'
import { isOutdated } from '../install/outdated.ts'
import { installCommands } from '../install/scripts.ts'
import { noteTarget } from '../audit.ts'
import type { Routes } from '../routes.ts'
import { instant, listOf, name, noContent, pageOf, paging } from '../shapes.ts'

const transport = z.enum(['grpc', 'nats'])

const replica = z.object({
  id: z.string(),
  tokenId: z.string(),
  hostname: z.string(),
  platform: z.string(),
  version: z.string(),
  outdated: z.boolean().describe('Whether it is older than the control plane. To upgrade, run the installer again.'),
  connectedAt: instant,
  latencyMs: z.number().optional(),
})

const agent = z
  .object({
    id: z.string(),
    name: z.string(),
    transport,
    online: z.boolean(),
    replicas: z.array(replica).describe('The agent processes that are connected now.'),
    tokens: z.array(
      z.object({
        id: z.string(),
        publicKey: z.string().describe('To seal connections to: a P-256 point in base64.'),
        createdAt: instant,
      }),
    ),
    lastSeenAt: instant.nullable(),
    createdAt: instant,
  })
  .meta({ id: 'Agent' })

const commands = z.object({
  install: z.string().describe('Installs or upgrades the agent on Linux and macOS.'),
  run: z.string().describe('Runs the installed agent, on any system.'),
  service: z.string().describe('Installs the agent and keeps it running, under systemd or launchd.'),
  docker: z.string().describe('Runs the image `postern-agent`, once it is built from docker/Dockerfile.'),
  windowsInstall: z.string().describe('Installs or upgrades the agent, in PowerShell.'),
  windowsService: z.string().describe("Installs the agent and starts it at boot, in an administrator's PowerShell."),
})

const issued = z.object({ tokenId: z.string(), token: z.string().describe('Shown only here.'), commands })
const params = z.object({ agent: z.string().describe("The agent's name or id.") })
const tags = ['Agents']

export const agentRoutes: Routes = (api, services) => {
  const commandsFor = (token: string) => installCommands(services.publicUrl(), token)

  async function present(records: Agent[]) {
    const tokens = await services.fleet.agents.tokensOf(records.map(({ id }) => id))
    return records.map((record) => {
      const replicas = replicasOf(services.fleet.directory.routesOf(record.id))
      const own = tokens.filter(({ agentId }) => agentId === record.id)
      return {
        ...record,
        online: replicas.length > 0,
        replicas,
        tokens: own.map((token) => ({ ...token, publicKey: token.publicKey.toString('base64') })),
      }
    })
  }

  api.post(
    '/agents',
    {
      schema: {
        tags,
        summary: 'Create an agent and its first token',
        body: z.object({ name, transport: transport.default('grpc') }),
        response: { 201: issued.extend({ id: z.string(), name: z.string(), transport }) },
      },
    },
    async ({ caller, body }, reply) => {
      const { agent, ...token } = await services.fleet.agents.create(caller.workspaceId, body)
      return reply.code(201).send({ ...agent, ...token, commands: commandsFor(token.token) })
    },
  )

  api.get(
    '/agents',
    { schema: { tags, summary: 'List agents', querystring: paging, response: { 200: listOf(agent) } } },
    ({ caller, query }) =>
      pageOf(
        query,
        async (page) => present(await services.fleet.agents.list(caller.workspaceId, page)),
        ({ name }) => name,
      ),
  )

  api.get(
    '/agents/:agent',
    { schema: { tags, summary: 'Get an agent', params, response: { 200: agent } } },
    async ({ caller, params }) => {
      const [found] = await present([await services.fleet.agents.find(caller.workspaceId, params.agent)])
      return found
    },
  )

  api.delete(
    '/agents/:agent',
    {
      schema: {
        tags,
        summary: 'Delete an agent',
        description: 'Its tokens are revoked and its replicas disconnected. Its databases stay, offline.',
        params,
        response: { 204: noContent },
      },
    },
    async ({ caller, params }, reply) => {
      const { agents } = services.fleet
      const found = await agents.find(caller.workspaceId, params.agent)
      await agents.remove(found)
      noteTarget(reply.request, found)
      services.databases.changed()
      return reply.code(204).send()
    },
  )

  api.post(
    '/agents/:agent/tokens',
    {
      schema: {
        tags,
        summary: 'Create another token, to rotate to',
        description: 'Start the agent with `--token NEW --previous-token OLD`, then revoke the old token.',
        params,
        response: { 201: issued },
      },
    },
    async ({ caller, params }, reply) => {
      const { agents } = services.fleet
      const token = await agents.issueToken(await agents.find(caller.workspaceId, params.agent))
      return reply.code(201).send({ ...token, commands: commandsFor(token.token) })
    },
  )

  api.delete(
    '/agents/:agent/tokens/:tokenId',
    {
      schema: {
        tags,
        summary: 'Revoke a token',
        description: 'The replicas that use it are disconnected at once.',
        params: params.extend({ tokenId: z.string() }),
        response: { 204: noContent },
      },
    },
    async ({ caller, params }, reply) => {
      const found = await services.fleet.agents.find(caller.workspaceId, params.agent)
      await services.fleet.agents.revokeToken(found, params.tokenId)
      await services.databases.dropSeals(found.id, params.tokenId)
      return reply.code(204).send()
    },
  )
}

/** A process has two links for a moment while it moves from one to the next. */
function replicasOf(routes: Route[]): z.infer<typeof replica>[] {
  return [...new Map(routes.map((route) => [route.replicaId, route])).values()].map((route) => ({
    ...route,
    id: route.replicaId,
    outdated: isOutdated(route.version, version),
    connectedAt: new Date(route.connectedAt),
    latencyMs: route.session?.latencyMs() ?? route.latencyMs,
  }))
}
