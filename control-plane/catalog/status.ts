import type { Directory, Route } from '../fleet/directory.ts'
import type { Database } from './databases.ts'

export const statuses = ['pending', 'ready', 'offline', 'failed'] as const

/** The store keeps only the reason. The agent's log has the host, the user and the engine's own words. */
const explanations: Record<NonNullable<Database['failure']>, string> = {
  wrong_password: 'Authentication failed: the database refused the user or password.',
  unknown_host: "Unknown host: the agent cannot resolve the database's host name.",
  connection_refused: 'Connection refused: nothing listens at that host and port, as the agent sees them.',
  connection_timeout: 'The database did not answer the agent in time. Check the host, the port and any firewall.',
  connection_lost: 'The connection to the database was lost.',
  unknown_database: 'The server is there, but a database of that name does not exist.',
  tls_failed: 'The TLS handshake with the database failed. Check its certificate and the TLS settings.',
  permission_denied: 'The user may not connect to this database or read its schema.',
  invalid_url: "The connection URL is not valid. The agent's log says why.",
  refused_by_agent: "The agent's own policy does not allow this connection. Its log says which rule.",
  cannot_unseal: "The connection was sealed to another of the agent's tokens. Enter it again.",
  unknown_table: 'The schema changed while it was being read.',
  unknown_column: 'The schema changed while it was being read.',
  unfit_policy: "The database rejected a policy's row filter.",
  other: "The schema could not be read. The agent's log says why.",
}

/** Whether that agent process has the database's connection. */
export function serves(route: Route, database: Database): boolean {
  return database.source === 'agent' ? route.databases.includes(database.name) : route.tokenId in database.seals
}

export function statusOf(database: Database, directory: Directory) {
  const { source, agentId, failure } = database
  const is = (status: (typeof statuses)[number]) => ({ status })
  if (source === 'schema') return is('ready')
  const routes = agentId ? directory.routesOf(agentId) : []
  const isServed = routes.some((route) => serves(route, database))
  if (failure && (isServed || (failure === 'cannot_unseal' && routes.length > 0))) {
    return { ...is('failed'), error: explanations[failure], errorCode: failure }
  }
  if (!database.checkedAt && agentId) return is('pending')
  return is(isServed ? 'ready' : 'offline')
}
