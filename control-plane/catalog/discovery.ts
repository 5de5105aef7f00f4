import { randomUUID } from 'node:crypto'
import type { Logger } from 'pino'
import { PosternError, hasCode, messageOf } from '../../shared/errors.ts'
import type { DatabaseOperations } from '../../shared/operations.ts'
import type { Route } from '../fleet/directory.ts'
import type { Fleet } from '../fleet/fleet.ts'
import type { Database, Databases } from './databases.ts'
import { reach } from './reach.ts'
import { createSchedule } from './schedule.ts'
import type { Schemas } from './schemas.ts'
import { reseal } from './seals.ts'
import { serves } from './status.ts'
import { watched } from './watch.ts'

interface Dependencies {
  fleet: Fleet
  databases: Databases
  schemas: Schemas
  log: Logger
  /** Between readings of a database that gives no cause for one. */
  intervalMs: number
}

export type Discovery = ReturnType<typeof startDiscovery>

const tickMs = 1000
/** How often to look over every database, rather than only those that a query has cast doubt on. */
const sweepEveryTicks = 5
const mostAtOnce = 8

/** Reads schemas: when an agent connects, when asked, at intervals, and when a query finds the database changed. */
export function startDiscovery({ fleet, databases, schemas, log, intervalMs }: Dependencies) {
  const running = new Map<string, Promise<void>>()
  const schedule = createSchedule(intervalMs)
  const stopping = new AbortController()
  const keyOf = ({ id, seals }: Database) => `${id}/${JSON.stringify(seals)}`
  const isServed = (database: Database) =>
    fleet.directory.routesOf(database.agentId ?? '').some((route) => serves(route, database))

  async function read(database: Database) {
    const attempt = schedule.begin(database.id)
    async function record(failure: Database['failure']) {
      // What an old connection came to says nothing of the one that replaced it meanwhile.
      const { seals = {} } = (await databases.byId(database.id)) ?? {}
      if (Object.entries(database.seals).some(([id, seal]) => id in seals && seals[id] !== seal)) return
      await databases.update(database.id, { failure, checkedAt: new Date() })
    }
    try {
      const document = await reach(fleet, database, { traceId: randomUUID() }).describe(stopping.signal)
      await schemas.saveDiscovered(database.id, document)
      await record(null)
      attempt.end('read')
    } catch (error) {
      const isVerdict =
        error instanceof PosternError && !hasCode(error, 'agent_offline', 'rate_limited', 'unavailable', 'cancelled')
      attempt.end(isVerdict ? 'failed' : 'interrupted')
      if (isVerdict) await record(error.details.reason ?? 'other')
      throw error
    }
  }

  /** Joins the discovery that is under way, if there is one. Throws why the database could not be read. */
  function discover(database: Database): Promise<void> {
    const key = keyOf(database)
    const reading = running.get(key) ?? read(database).finally(() => running.delete(key))
    running.set(key, reading)
    return reading
  }

  /** Sees every change made before the call, which a discovery that is under way may have missed. */
  async function rediscover(database: Database): Promise<void> {
    await running.get(keyOf(database))?.catch(() => undefined)
    return discover(database)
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
      if (serves(route, database)) inBackground(rediscover(database))
    }
  }

  async function settleDoubt(id: string) {
    if (!schedule.isDoubtDue(id)) return
    const database = await databases.byId(id)
    // An agent that is away has its databases read when it returns.
    if (database && isServed(database)) await discover(database)
    else schedule.forget(id)
  }

  async function sweep() {
    const agentIds = [...new Set(fleet.directory.local().map(({ agentId }) => agentId))]
    for (const database of agentIds.length > 0 ? await databases.ofAgents(agentIds) : []) {
      if (running.size < mostAtOnce && schedule.isDue(database) && isServed(database)) inBackground(discover(database))
    }
  }

  let ticks = 0
  const timer = setInterval(() => {
    for (const id of schedule.doubted()) inBackground(settleDoubt(id))
    if (++ticks % sweepEveryTicks === 0 || intervalMs < sweepEveryTicks * tickMs) inBackground(sweep())
  }, tickMs)
  fleet.directory.changes.on('added', (route) => route.session && inBackground(welcome(route)))

  return {
    discover,
    rediscover,

    /** The same operations, but one whose outcome contradicts the database's record has it read again. */
    watch: (database: Database, operations: DatabaseOperations) =>
      watched(database, operations, () => {
        schedule.doubt(database.id)
        inBackground(settleDoubt(database.id))
      }),

    stop() {
      clearInterval(timer)
      stopping.abort()
    },
  }
}
