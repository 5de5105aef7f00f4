import { PosternError } from '../../shared/errors.ts'
import type { DatabaseOperations } from '../../shared/operations.ts'
import { remoteOperations, type Operation } from '../../shared/tunnel/operations.ts'
import type { Route } from '../fleet/directory.ts'
import { dispatch } from '../fleet/dispatch.ts'
import type { Fleet } from '../fleet/fleet.ts'
import type { Database } from './databases.ts'
import { serves } from './status.ts'

/** What goes along with each request made for one caller. */
export interface Scope {
  /** Ends up in the agent's audit log. */
  traceId: string
  /** For queries. Default: a minute, or an hour for one with no row cap. */
  timeoutMs?: number
}

const minute = 60_000

/** A capped result up to this size is sent only when it is whole, so its failure is a status and its retry unseen. */
const heldResultBytes = 16 * 1024 * 1024

/** The database's operations, by way of whichever replica of its agent can serve them. */
export function reach(fleet: Fleet, database: Database, scope: Scope): DatabaseOperations {
  const { agentId, id, name, seals } = database
  return remoteOperations(async function* (operation, signal) {
    if (!agentId) throw noAgent(database)
    const requestFor = (route: Route) => ({
      traceId: scope.traceId,
      database: { id, name, sealed: Buffer.from(seals[route.tokenId] ?? '', 'base64') },
      operation,
    })
    const errand = {
      agentId,
      requestFor,
      accepts: (route: Route) => serves(route, database),
      offline: () => offline(fleet, database, agentId),
      ...patience(operation, scope),
    }
    yield* dispatch(fleet.directory, errand, signal)
  })
}

function patience(operation: Operation, { timeoutMs }: Scope) {
  if (operation.case === 'describe') return { timeoutMs: 5 * minute, holdBytes: heldResultBytes }
  if (operation.case === 'query' && !operation.value.maxRows)
    return { timeoutMs: timeoutMs ?? 60 * minute, holdBytes: 0 }
  return { timeoutMs: timeoutMs ?? minute, holdBytes: heldResultBytes }
}

export function noAgent({ name }: Pick<Database, 'name'>): PosternError {
  return new PosternError(
    'agent_offline',
    `Database "${name}" has no agent, so it translates but does not run. Start one with: postern-agent --token … --database ${name}=URL`,
  )
}

async function offline(fleet: Fleet, database: Database, agentId: string): Promise<PosternError> {
  const agent = `Agent "${database.agentName}"`
  const routes = fleet.directory.routesOf(agentId)
  const say = (message: string) => new PosternError('agent_offline', message)
  if (routes.some((route) => serves(route, database)))
    return say(`${agent} lost its link during the request. Try again.`)
  if (routes.length > 0) {
    return database.source === 'agent'
      ? say(`${agent} is online, but without this database. Start it with: --database ${database.name}=URL`)
      : say(`${agent} has a new token that cannot open this connection. Start it once with --previous-token.`)
  }
  const lastSeen = await fleet.agents.find(database.workspaceId, agentId).then(
    ({ lastSeenAt }) => (lastSeenAt ? ` (last seen ${ago(lastSeenAt)})` : ' (it has never connected)'),
    () => '',
  )
  return say(`${agent} is offline${lastSeen}. Start it with: postern-agent --token …`)
}

const units = [
  ['day', 86_400],
  ['hour', 3600],
  ['minute', 60],
] as const

function ago(time: Date): string {
  const seconds = (Date.now() - time.getTime()) / 1000
  const [unit, size] = units.find(([, size]) => seconds >= size) ?? []
  return unit && size ? new Intl.RelativeTimeFormat('en').format(-Math.floor(seconds / size), unit) : 'a moment ago'
}
