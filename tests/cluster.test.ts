import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { connect } from 'nats'
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import { agentSubjects } from '../shared/tunnel/nats.ts'
import { credentialOf, parseToken } from '../shared/tunnel/token.ts'
import { startBalancer } from './support/balancer.ts'
import { natsServerPath, startNats } from './support/nats.ts'
import { createDatabase, run } from './support/postgres.ts'
import { temporaryFolder, until } from './support/processes.ts'
import { apiOf, startAgent, startControlPlane, uniqueName } from './support/programs.ts'
import { endless, linesOf, ndjson, runningWith } from './support/queries.ts'
import { obtain } from './support/servers.ts'

const hasNats = await obtain('NATS', natsServerPath)

describe.skipIf(!hasNats)('two replicas that start together', () => {
  let nats, balancer, planes, url, storeUrl
  const query = (plane, database, sql, options?) => plane.api.post('/query', { database, sql }, options)

  beforeAll(async () => {
    ;[nats, balancer, url, storeUrl] = await Promise.all([
      startNats(),
      startBalancer(),
      createDatabase(),
      createDatabase(),
    ])
    const env = { NATS_URL: nats.url, POSTERN_TUNNEL_URL: `grpcs://127.0.0.1:${balancer.port}` }
    planes = await Promise.all([0, 1].map(() => startControlPlane({ storeUrl, env })))
    balancer.target = planes[0].tunnelPort
  })

  test('share one workspace and one key', async () => {
    expect(await run(storeUrl, 'SELECT count(*)::int FROM workspaces, api_keys')).toEqual([{ count: 1 }])
  })

  test.each(['grpc', 'nats'])('both reach an agent on %s, and either can revoke it', async (transport) => {
    const agent = await startAgent(planes[1], { transport, databases: { [transport]: url } })
    for (const plane of planes) {
      const sql = 'SELECT n, md5(n::text) FROM generate_series(1, 200000) n'
      expect(linesOf((await query(plane, transport, sql, ndjson)).text)).toHaveLength(200_002)
      expect((await plane.api.get(`/agents/${agent.id}`)).body.replicas).toHaveLength(1)

      const marker = uniqueName('relayed')
      const stalled = await plane.api.raw('POST', '/query', { database: transport, sql: endless(marker) }, ndjson)
      await stalled.body.cancel()
      await until(async () => (await runningWith(url, marker)) === 0)
    }
    await planes[1].api.delete(`/agents/${agent.id}`)
    expect((await agent.exited).stderr).toMatch(/revoked/)
  })

  test("each sees the other's schema changes and revoked keys", async () => {
    const documentWith = (name) => ({
      default_engine: { type: 'postgres' },
      schema: { tables: [{ name, typing: 'strict', fields: [{ name: 'id', type: 'integer' }] }] },
    })
    const { id, key } = (await planes[0].api.post('/keys', { name: 'reader' })).body
    const read = () => apiOf(planes[1].url, key).get('/databases/paper/schema')
    await planes[0].api.post('/databases', { name: 'paper', schema: documentWith('before') })
    expect((await read()).text).toContain('before')
    await planes[0].api.put('/databases/paper/schema', documentWith('after'))
    await until(async () => (await read()).text.includes('after'))
    await planes[0].api.delete(`/keys/${id}`)
    await until(async () => (await read()).status === 401)
  })

  describe('with two agent processes on one token', () => {
    async function startPair(name) {
      const logs = [0, 1].map(() => join(temporaryFolder(), 'audit.jsonl'))
      const options = (index) => ({ databases: { [name]: url }, args: ['--audit-log', logs[index]] })
      const first = await startAgent(planes[1], options(0))
      const pair = [first, await startAgent(planes[1], { ...options(1), token: first.token })]
      await until(async () => (await planes[1].api.get(`/agents/${first.id}`)).body.replicas.length === 2)
      const counts = (marker) =>
        logs.map(
          (log) =>
            readFileSync(log, 'utf8')
              .split('\n')
              .filter((line) => line.includes(marker)).length,
        )
      return { pair, counts }
    }

    test('the less busy one gets the work', async () => {
      const { counts } = await startPair('shared')
      for (let n = 0; n < 6; n++) await query(planes[1], 'shared', 'SELECT 1 AS in_turn')
      await until(() => counts('in_turn')[0] > 0 && counts('in_turn')[0] === counts('in_turn')[1])

      const busy = await planes[1].api.raw('POST', '/query', { database: 'shared', sql: endless('busy') }, ndjson)
      for (let n = 0; n < 6; n++) await query(planes[1], 'shared', 'SELECT 1 AS beside')
      expect(counts('beside').toSorted()).toEqual([0, expect.toSatisfy((count) => count >= 5)])
      await busy.body.cancel()
    })
  })

  test('on NATS, an agent can neither read nor answer for another', async () => {
    const victim = await startAgent(planes[0], { transport: 'nats', databases: { victim: url } })
    const token = parseToken((await planes[0].api.post('/agents', { name: 'curious', transport: 'nats' })).body.token)
    const login = (token) => connect({ servers: nats.url, token, tls: { rejectUnauthorized: false } })
    await expect(login('a-guess')).rejects.toThrow(/Authorization Violation/)

    const curious = await login(credentialOf(token))
    onTestFinished(() => curious.close())
    const refused = []
    void (async () => {
      for await (const { permissionContext: what } of curious.status()) if (what) refused.push(what.subject)
    })()
    const theirs = agentSubjects(victim.tokenId)
    const reads = [
      '>',
      `${theirs}.down.*`,
      `${theirs}.up.*`,
      'postern.agent.*.down.*',
      'postern.cluster.>',
      '$SYS.REQ.USER.AUTH',
    ]
    const writes = [`${theirs}.up.link`, `${theirs}.down.link`, `${theirs}.open.link`, 'postern.cluster.any.news']
    const heard = []
    for (const subject of reads)
      curious.subscribe(subject, { callback: (error, message) => error ?? heard.push(message) })
    for (const subject of writes) curious.publish(subject)
    await until(() => refused.length === reads.length + writes.length)

    expect((await query(planes[0], 'victim', 'SELECT 1')).body.rows).toEqual([[1]])
    await curious.flush()
    expect([refused, heard]).toEqual([[...reads, ...writes], []])
  })

  test('a replica that gets SIGTERM finishes its requests and hands its agents on', async () => {
    await startAgent(planes[0], { databases: { moving: url } })
    const sql = 'SELECT n, md5(n::text) FROM generate_series(1, 500000) n'
    const stream = await planes[0].api.raw('POST', '/query', { database: 'moving', sql }, ndjson)
    balancer.target = planes[1].tunnelPort
    let hasExited = false
    const exited = planes[0].stop().finally(() => (hasExited = true))
    await until(async () => (await fetch(`${planes[0].url}/readyz`)).status === 503)

    expect(linesOf(await stream.text()).at(-1).rowCount).toBe(500_000)
    while (!hasExited) expect((await query(planes[1], 'moving', 'SELECT 1')).status).toBe(200)
    expect((await exited).code).toBe(0)
    expect((await query(planes[1], 'moving', 'SELECT 1')).status).toBe(200)
  })
})

test.skipIf(!hasNats)('a NATS server with no authentication works, with a warning', async () => {
  const env = { NATS_URL: (await startNats({ plain: true })).url }
  const plane = await startControlPlane({ storeUrl: await createDatabase(), env })
  await plane.says(/NATS has no authentication/)
  await startAgent(plane, { transport: 'nats', databases: { db: await createDatabase() } })
  expect((await plane.api.post('/query', { database: 'db', sql: 'SELECT 1' })).body.rows).toEqual([[1]])
})
