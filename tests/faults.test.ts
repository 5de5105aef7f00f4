// Each part is killed in turn while callers keep asking. A reply must be whole and right, or a clear error.
import { execFileSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { startEmbeddedPostgres } from '../control-plane/store/embedded/server.ts'
import { natsServerPath, startNats } from './support/nats.ts'
import { atCleanUp, temporaryFolder, until } from './support/processes.ts'
import { startAgent, startControlPlane } from './support/programs.ts'
import { linesOf, ndjson } from './support/queries.ts'
import { obtain } from './support/servers.ts'

const hasNats = await obtain('NATS', natsServerPath)
const carriers = ['grpc', 'nats']

/** A Postgres that restarts by itself, as under systemd. */
async function startPostgres() {
  const folder = temporaryFolder()
  const { url, stop } = await startEmbeddedPostgres(folder)
  atCleanUp(stop)
  const kill = () => {
    const server = readFileSync(join(folder, 'data/postmaster.pid'), 'utf8').split('\n')[0]
    const sessions = execFileSync('pgrep', ['-P', server], { encoding: 'utf8' }).trim().split('\n')
    execFileSync('sh', ['-c', 'kill -9 "$@"; true', 'kill', server, ...sessions], { stdio: 'ignore' })
  }
  return { url, kill }
}

/** `right`, the code of an error, `broken` for a connection that broke, or `WRONG`. */
async function outcomeOf(plane, database, isStream) {
  const size = isStream ? 30_000 : 900
  const sql = `SELECT n, md5(n::text) FROM generate_series(1, ${size}) n`
  const reply = await plane.api.post('/query', { database, sql }, isStream ? ndjson : {}).catch(() => undefined)
  if (!reply) return 'broken'
  if (reply.status !== 200) return reply.body.code
  const lines = isStream ? linesOf(reply.text) : [{}, ...reply.body.rows, reply.body]
  const rows = lines.slice(1, -1)
  if (!rows.every(([n], index) => n === index + 1)) return 'WRONG'
  return lines.at(-1).error?.code ?? (rows.length === size && lines.at(-1).rowCount === size ? 'right' : 'WRONG')
}

describe.skipIf(!hasNats)('under load, after kill -9 of', () => {
  let nats, store, customer, planes
  const agents = {}
  let callers = []
  let outcomes = []
  let isOver = false

  const startReplica = (transport, token?) =>
    startAgent(planes[0], { transport, token, databases: { [transport]: customer.url } })

  beforeAll(async () => {
    ;[nats, store, customer] = await Promise.all([startNats(), startPostgres(), startPostgres()])
    planes = await Promise.all(
      [0, 1].map(() => startControlPlane({ storeUrl: store.url, env: { NATS_URL: nats.url } })),
    )
    for (const transport of carriers) {
      const first = await startReplica(transport)
      agents[transport] = [first, await startReplica(transport, first.token)]
    }
    const kinds = [0, 1].flatMap((plane) =>
      carriers.flatMap((db) => [true, false].map((isStream) => ({ plane, db, isStream }))),
    )
    callers = kinds.map(async (kind, caller) => {
      while (!isOver) {
        const began = outcomes
        const outcome = await outcomeOf(planes[kind.plane], kind.db, kind.isStream)
        outcomes.push({ ...kind, caller, outcome, isFresh: began === outcomes })
        if (outcome !== 'right') await sleep(100)
      }
    })
  })

  afterAll(async () => {
    isOver = true
    await Promise.all(callers)
  })

  /** Does the damage, waits until every caller gets right results again, and returns the failures in between. */
  async function survive(damage) {
    const recovered = async () => {
      const before = outcomes
      outcomes = []
      const hasRight = (_, caller) =>
        outcomes.some((one) => one.caller === caller && one.isFresh && one.outcome === 'right')
      await until(() => callers.every(hasRight), 'every caller to get a right result')
      return [...before, ...outcomes.splice(0)]
    }
    await recovered()
    await damage()
    return (await recovered()).filter(({ outcome }) => outcome !== 'right')
  }

  const expectOnly = (failures, codes) => expect(failures.filter(({ outcome }) => !codes.includes(outcome))).toEqual([])

  test('an agent: only streams that had begun fail, and the rest are retried', async () => {
    const failures = await survive(() => Promise.all(carriers.map((transport) => agents[transport][0].stop('SIGKILL'))))
    expectOnly(failures, ['agent_offline'])
    expect(failures.filter(({ isStream }) => !isStream)).toEqual([])
  })

  test("the customer's database", async () => {
    const failures = await survive(customer.kill)
    expect(failures).not.toEqual([])
    expectOnly(failures, ['database_unavailable'])
  })

  test('the store', async () => {
    expectOnly(await survive(store.kill), ['unavailable'])
  })

  test('NATS', async () => {
    const failures = await survive(async () => {
      await nats.stop('SIGKILL')
      await until(() => outcomes.some(({ outcome }) => outcome !== 'right'))
      nats = await nats.again()
    })
    expectOnly(failures, ['agent_offline'])
    // A gRPC agent needs no NATS to serve the replica that it is linked to.
    expect(failures.filter(({ plane, db }) => plane === 0 && db === 'grpc')).toEqual([])
  })

  test('a control-plane replica', async () => {
    const failures = await survive(async () => {
      await planes[0].stop('SIGKILL')
      planes[0] = await planes[0].again()
    })
    expectOnly(
      failures.filter(({ plane }) => plane === 0),
      ['broken', 'agent_offline'],
    )
    expectOnly(
      failures.filter(({ plane }) => plane === 1),
      ['agent_offline'],
    )
  })
})
