import { readFileSync } from 'node:fs'
import { Agent, request } from 'node:http'
import { finished } from 'node:stream/promises'
import pg from 'pg'
import { startEmbeddedPostgres } from '../../control-plane/store/embedded/server.ts'
import { atCleanUp, temporaryFolder } from '../../tests/support/processes.ts'
import { adminKey, startAgent, startControlPlane, uniqueName } from '../../tests/support/programs.ts'

export const million = 'SELECT * FROM facts'

/** A Postgres with a million rows of six columns, and a way to put fresh Postern processes before it. */
export async function setUp() {
  const postgres = await startEmbeddedPostgres(temporaryFolder(), {
    settings: { fsync: 'off', shared_buffers: '512MB', autovacuum: 'off', max_locks_per_transaction: '512' },
  })
  atCleanUp(postgres.stop)
  const { url } = postgres
  const client = new pg.Client(url)
  await client.connect()
  atCleanUp(() => client.end())
  await client.query(`
    CREATE TABLE facts AS
    SELECT n AS id, 'customer ' || n % 50000 AS name, (n % 100000 / 100.0)::numeric(12, 2) AS amount,
           timestamptz '2024-01-01' + n * interval '1.001 s' AS at, n % 3 = 0 AS paid, md5(n::text) AS note
    FROM generate_series(1, 1000000) n;
    ALTER TABLE facts ADD PRIMARY KEY (id)`)
  await client.query('VACUUM (FREEZE, ANALYZE) facts')

  async function createDatabase() {
    const name = uniqueName('bench')
    await client.query(`CREATE DATABASE ${name}`)
    return Object.assign(new URL(url), { pathname: name }).href
  }

  async function start({ env = {}, transport = 'grpc', databases = { db: url }, args = [] } = {}) {
    const plane = await startControlPlane({ storeUrl: await createDatabase(), env })
    const agent = await startAgent(plane, { transport, databases, args })
    return { plane, agent, stop: () => agent.stop().then(() => plane.stop()) }
  }
  return { url, client, createDatabase, start }
}

const keepAlive = new Agent({ keepAlive: true })

/** Resolves with the response as soon as it begins. */
export function post(url, body, accept = 'application/json', key = adminKey) {
  const headers = { authorization: `Bearer ${key}`, 'content-type': 'application/json', accept }
  return new Promise((resolve, reject) => {
    request(url, { method: 'POST', headers, agent: keepAlive }, (response) =>
      response.statusCode === 200 ? resolve(response) : reject(new Error(`${url} answered ${response.statusCode}`)),
    )
      .on('error', reject)
      .end(JSON.stringify(body))
  })
}

export const stream = (plane, sql, accept = 'application/x-ndjson') =>
  post(`${plane.url}/api/v1/query`, { database: 'db', sql }, accept)

/** Reads a response without parsing it, and fails unless its end holds `ending`. */
export async function readTo(response, ending) {
  let last = []
  response.on('data', (chunk) => (last = [...last.slice(-1), chunk]))
  await finished(response)
  if (!Buffer.concat(last).includes(ending)) throw new Error(`The result did not end with ${ending}.`)
}

const median = (numbers) => numbers.toSorted((a, b) => a - b)[Math.floor(numbers.length / 2)]

/** The median milliseconds of each kind of work. They take turns, so that the machine's moods fall on all alike. */
export async function compare(works, { rounds, warmUp = 1, between = () => {} }) {
  const times = Object.fromEntries(Object.keys(works).map((name) => [name, []]))
  for (let round = -warmUp; round < rounds; round++) {
    for (const [name, work] of Object.entries(works)) {
      between()
      const started = performance.now()
      await work()
      if (round >= 0) times[name].push(performance.now() - started)
    }
  }
  return Object.fromEntries(Object.entries(times).map(([name, all]) => [name, median(all)]))
}

/** Resident megabytes, from Linux: `VmRSS` now, or `VmHWM` at the peak. */
export const megabytes = ({ pid }, field) =>
  (Number(new RegExp(`${field}:\\s+(\\d+)`).exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]) * 1024) / 1e6

export const report = (what, figure, target = '') => console.log(what.padEnd(52), figure.padEnd(36), target)

const ms = (time) => `${time.toFixed(time < 100 ? 2 : 0)} ms`

export const ratio = (time, baseline) => `${(time / baseline).toFixed(2)}× (${ms(time)} / ${ms(baseline)})`
