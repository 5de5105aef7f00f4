import { randomUUID } from 'node:crypto'
import type { Logger } from 'pino'
import { PosternError, hasCode, messageOf } from '../../shared/errors.ts'
import type { Route } from '../fleet/directory.ts'
import type { Fleet } from '../fleet/fleet.ts'
import type { Database, Databases } from './databases.ts'
import { reach } from './reach.ts'
import type { Schemas } from './schemas.ts'
import { reseal } from './seals.ts'
import { serves } from './status.ts'

interface Dependencies {
  fleet: Fleet
  databases: Databases
  schemas: Schemas
  log: Logger
}

export type Discovery = ReturnType<typeof startDiscovery>

const retryFailedMs = 10_000

/** Reads schemas: when an agent connects, when asked, and again while a database is failing. */
export function startDiscovery({ fleet, databases, schemas, log }: Dependencies) {
  const running = new Map<string, Promise<void>>()
  const stopping = new AbortController()

  async function read(database: Database) {
    try {
      const document = await reach(fleet, database, { traceId: randomUUID() }).describe(stopping.signal)
      await schemas.saveDiscovered(database.id, document)
      await databases.update(database.id, { failure: null, checkedAt: new Date() })
    } catch (error) {
      if (!(error instanceof PosternError) || hasCode(error, 'agent_offline', 'rate_limited', 'unavailable'))
        throw error
      await databases.update(database.id, { failure: error.details.reason ?? 'other', checkedAt: new Date() })
      throw error
    }
  }

  /** Joins the discovery that is under way, if there is one. Throws why the database could not be read. */
  function discover(database: Database): Promise<void> {
    const key = `${database.id}/${JSON.stringify(database.seals)}`
    const reading = running.get(key) ?? read(database).finally(() => running.delete(key))
    running.set(key, reading)
    return reading
  }

  const inBackground = (work: Promise<unknown>) =>
    void work.catch((error: unknown) => {
      // A PosternError is in the database's status, and its message may hold the engine's words.
      if (!(error instanceof PosternError) && !stopping.signal.aborted) {
        log.warn({ reason: messageOf(error) }, 'could not discover a schema')
      }
    })

  async function welcome(route: Route) {
    for (const database of await databases.ofAgents([route.agentId])) {
      if (database.source === 'sealed' && !serves(route, database)) await reseal(databases, database, route)
    }
    for (const database of await databases.ofAgents([route.agentId])) {
      if (serves(route, database)) inBackground(discover(database))
    }
  }

  async function retryFailed() {
    const agentIds = [...new Set(fleet.directory.local().map(({ agentId }) => agentId))]
    for (const database of agentIds.length > 0 ? await databases.ofAgents(agentIds) : []) {
      if (database.failure || !database.checkedAt) inBackground(discover(database))
    }
  }

  fleet.directory.changes.on('added', (route) => route.session && inBackground(welcome(route)))
  const timer = setInterval(() => inBackground(retryFailed()), retryFailedMs)

  return {
    discover,
    stop() {
      clearInterval(timer)
      stopping.abort()
    },
  }
}
