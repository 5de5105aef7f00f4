import { readFileSync, readdirSync, readlinkSync } from 'node:fs'
import { beforeAll, describe, expect, test } from 'vitest'
import { formatToken, newToken, parseToken } from '../shared/tunnel/token.ts'
import { natsServerPath, startNats } from './support/nats.ts'
import { createDatabase } from './support/postgres.ts'
import { until } from './support/processes.ts'
import { spawnAgent, startAgent, startControlPlane, uniqueName } from './support/programs.ts'
import { endless, linesOf, ndjson, runningWith } from './support/queries.ts'
import { obtain } from './support/servers.ts'

const hasNats = await obtain('NATS', natsServerPath)

describe.each(['grpc', 'nats'])('over %s', (transport) => {
  describe.skipIf(transport === 'nats' && !hasNats)('an agent', () => {
    let plane, url, agent
    const query = (sql, more = {}, options?) => plane.api.post('/query', { database: 'db', sql, ...more }, options)

    beforeAll(async () => {
      const env = transport === 'nats' ? { NATS_URL: (await startNats()).url } : {}
      url = await createDatabase('CREATE TABLE t AS SELECT 1 AS n')
      plane = await startControlPlane({ storeUrl: await createDatabase(), env })
      agent = await startAgent(plane, { transport, databases: { db: url } })
    })

    test('answers queries at the same time, each with its own rows', async () => {
      const replies = await Promise.all(Array.from({ length: 30 }, (_, n) => query('SELECT $1::int', { params: [n] })))
      expect(replies.map(({ body }) => body.rows)).toEqual(replies.map((_, n) => [[n]]))
    })

    test.runIf(process.platform === 'linux')('listens on no port', () => {
      const sockets = readdirSync(`/proc/${agent.pid}/fd`).map((fd) => {
        try {
          return readlinkSync(`/proc/${agent.pid}/fd/${fd}`)
        } catch {
          return ''
        }
      })
      const states = ['tcp', 'tcp6']
        .flatMap((table) => readFileSync(`/proc/net/${table}`, 'utf8').split('\n'))
        .map((line) => line.trim().split(/\s+/))
        .filter((fields) => sockets.includes(`socket:[${fields[9]}]`))
        .map((fields) => fields[3])
      const [established, listening] = ['01', '0A']
      expect(states).toContain(established)
      expect(states).not.toContain(listening)
    })

    test('streams a large result whole and in order', async () => {
      const lines = linesOf((await query('SELECT n, md5(n::text) FROM generate_series(1, 300000) n', {}, ndjson)).text)
      expect(lines[0].columns.map(({ name }) => name)).toEqual(['n', 'md5'])
      expect(lines.at(-1)).toMatchObject({ rowCount: 300_000 })
      expect(lines).toHaveLength(300_002)
      expect(lines.slice(1, -1).every(([n], index) => n === index + 1)).toBe(true)
    })

    test('carries a row of 60 MiB, and refuses one beyond 64', async () => {
      const row = (mebibytes) => query(`SELECT repeat('0123456789abcdef', ${mebibytes} * 65536), 'end'`)
      const [[text, last]] = (await row(60)).body.rows
      expect([text === '0123456789abcdef'.repeat(60 * 65536), last]).toEqual([true, 'end'])
      expect((await row(65)).body).toMatchObject({ status: 413, code: 'too_large' })
    })

    test('ends a stream that fails part-way with an error line, or a broken connection', async () => {
      const sql = 'SELECT n, 1 / (200000 - n) FROM generate_series(1, 200000) n'
      const lines = linesOf((await query(sql, {}, ndjson)).text)
      expect(lines.length).toBeGreaterThan(1000)
      expect(lines.at(-1).error).toMatchObject({
        code: 'invalid_sql',
        detail: expect.stringMatching(/division by zero/),
      })
      await expect(query(sql, {}, { headers: { accept: 'text/csv' } })).rejects.toThrow(/terminated/)
    })

    test('serves others beside a stalled reader, and stops its query when it hangs up', async () => {
      const marker = uniqueName('stalled')
      const stalled = await plane.api.raw('POST', '/query', { database: 'db', sql: endless(marker) }, ndjson)
      expect((await query('SELECT n FROM t')).body.rows).toEqual([[1]])
      expect(await runningWith(url, marker)).toBe(1)
      await stalled.body.cancel()
      await until(async () => (await runningWith(url, marker)) === 0)
    })

    test('stops a query in the database when it times out, or its caller hangs up', async () => {
      const marker = uniqueName('slow')
      const sql = `SELECT count(*) AS ${marker} FROM (SELECT generate_series(1, 20000000000)) AS numbers`
      expect((await query(sql, { timeoutMs: 300 })).body).toMatchObject({ status: 504, code: 'timeout' })
      await until(async () => (await runningWith(url, marker)) === 0)

      const caller = new AbortController()
      const reply = query(sql, {}, { signal: caller.signal }).catch((error) => error.name)
      await until(() => runningWith(url, marker))
      caller.abort()
      expect(await reply).toBe('AbortError')
      await until(async () => (await runningWith(url, marker)) === 0, 'the query to stop', 20_000)
    })

    test('compresses without changing a byte', async () => {
      await startAgent(plane, { transport, databases: { squeezed: url }, args: ['--compress'] })
      const sql = `SELECT n, repeat('é', CASE n WHEN 7 THEN 900000 ELSE n % 50 END) FROM generate_series(1, 40000) n`
      const rowsFrom = async (database) => (await query(sql, { database }, ndjson)).text.split('{"rowCount"')[0]
      const plain = await rowsFrom('db')
      expect(plain.length).toBeGreaterThan(1_000_000)
      expect((await rowsFrom('squeezed')) === plain).toBe(true)
    })

    test('with a wrong token says just that', async () => {
      const stranger = spawnAgent(formatToken(newToken(parseToken(agent.token))))
      await stranger.says(/refused the (agent )?token/)
      expect(stranger.output()).not.toMatch(/\n\s+at /)
    })

    test('is disconnected, mid-query, when its token is revoked', async () => {
      const doomed = await startAgent(plane, { transport, databases: { doomed: url } })
      const marker = uniqueName('revoked')
      const stream = await plane.api.raw('POST', '/query', { database: 'doomed', sql: endless(marker) }, ndjson)
      expect((await plane.api.delete(`/agents/${doomed.id}/tokens/${doomed.tokenId}`)).status).toBe(204)

      expect((await plane.api.get(`/agents/${doomed.id}`)).body).toMatchObject({ online: false, tokens: [] })
      expect(linesOf(await stream.text()).at(-1).error.code).toBe('agent_offline')
      expect((await doomed.exited).code).not.toBe(0)
      expect(doomed.output()).toMatch(/revoked/)
    })

    test('finishes its queries on SIGTERM', async () => {
      const leaving = await startAgent(plane, { transport, databases: { leaving: url } })
      const sql = 'SELECT n, md5(n::text) FROM generate_series(1, 600000) n'
      const stream = await plane.api.raw('POST', '/query', { database: 'leaving', sql }, ndjson)
      const exited = leaving.stop()
      await until(async () => !(await plane.api.get(`/agents/${leaving.id}`)).body.online)
      expect((await query('SELECT 1', { database: 'leaving' })).body.code).toBe('agent_offline')
      expect(linesOf(await stream.text()).at(-1).rowCount).toBe(600_000)
      expect((await exited).code).toBe(0)
    })

    test('comes back after the control plane restarts', async () => {
      expect((await plane.stop()).code).toBe(0)
      await agent.says(/Cannot reach the control plane at 127\.0\.0\.1:\d+/)
      plane = await plane.again()
      await until(async () => (await query('SELECT n FROM t')).status === 200)
    })
  })
})
