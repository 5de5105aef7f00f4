import { createHash } from 'node:crypto'
import { copyFileSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { gunzipSync } from 'node:zlib'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { version } from '../shared/version.ts'
import { startBigQuery } from './support/bigquery.ts'
import { startClickHouse } from './support/clickhouse.ts'
import { natsServerPath, startNats } from './support/nats.ts'
import { createDatabase } from './support/postgres.ts'
import { root, start, temporaryFolder, until } from './support/processes.ts'
import { startControlPlane } from './support/programs.ts'
import { obtain } from './support/servers.ts'

const name = `postern-agent-${process.platform}-${process.arch}`
const released = (file) => readFileSync(join(root, 'release', file))
const build = (...args) =>
  start(process.execPath, ['installers/binary/build.js', ...args], { cwd: root, env: process.env })

const [clickhouse, bigquery, hasNats] = await Promise.all([
  obtain('ClickHouse', startClickHouse),
  obtain('BigQuery', startBigQuery),
  obtain('NATS', natsServerPath),
])
afterAll(() => Promise.all([clickhouse?.stop(), bigquery?.stop()]))

const folder = temporaryFolder()
let plane

beforeAll(async () => {
  expect(await build().exited).toMatchObject({ code: 0 })
  copyFileSync(join(root, 'release', name), join(folder, name))
  const env = { NATS_URL: hasNats && (await startNats()).url }
  plane = await startControlPlane({ storeUrl: await createDatabase(), env })
}, 400_000)

test('the archive is the executable, within 60 MB, and SHA256SUMS lists both', () => {
  const [executable, archive] = [released(name), released(`${name}.gz`)]
  const sha256 = (bytes) => createHash('sha256').update(bytes).digest('hex')
  expect(archive.length).toBeLessThanOrEqual(60e6)
  expect(gunzipSync(archive).equals(executable)).toBe(true)
  expect(String(released('SHA256SUMS'))).toContain(`${sha256(executable)}  ${name}\n${sha256(archive)}  ${name}.gz\n`)
})

test('an unknown platform fails the build, which names the known ones', async () => {
  expect(await build('plan9').exited).toMatchObject({ code: 1, stderr: expect.stringContaining('linux-arm64') })
})

const postgres = { createDatabase: (statements) => createDatabase(statements.join(';')) }

test.for([
  ['postgres', 'grpc', postgres, '(id bigint, city text)'],
  ['postgres', 'nats', hasNats && postgres, '(id bigint, city text)'],
  ['clickhouse', 'grpc', clickhouse, '(id Int64, city String) ENGINE = MergeTree ORDER BY id'],
  ['bigquery', 'grpc', bigquery?.credentials ? undefined : bigquery, '(id INT64, city STRING)'],
])(
  'the binary serves %s over %s, with no Node and no node_modules',
  async ([engine, transport, server, columns], { skip }) => {
    skip(!server)
    const database = `${engine}_${transport}`
    const rows = "INSERT INTO orders VALUES (1, 'Oslo'), (9007199254740993, 'Rome')"
    const url = await server.createDatabase([`CREATE TABLE orders ${columns}`, rows])
    const { token } = (await plane.api.post('/agents', { name: database, transport })).body
    // One database is sealed to the agent, so that the cryptography runs too.
    const isSealed = transport === 'nats'
    const args = ['--token', token, ...(isSealed ? [] : ['--database', `${database}=${url}`])]
    const agent = start(join(folder, name), args, { cwd: folder, env: { PATH: folder } })
    await agent.says(/Connected to/)
    if (isSealed) await plane.api.post('/databases', { name: database, agent: database, url })
    const isReady = async () => (await plane.api.get(`/databases/${database}`)).body.status === 'ready'
    await until(isReady, agent.output)

    const query = async (sql) => (await plane.api.post('/query', { database, sql })).body
    expect((await query('SELECT id, city FROM orders ORDER BY id')).rows).toEqual([
      [1, 'Oslo'],
      ['9007199254740993', 'Rome'],
    ])
    expect(await query('DELETE FROM orders WHERE true')).toMatchObject({ code: 'not_read_only' })
    expect((await plane.api.get(`/agents/${database}`)).body.replicas).toMatchObject([{ version, outdated: false }])
    expect((await agent.stop()).code).toBe(0)
  },
)
