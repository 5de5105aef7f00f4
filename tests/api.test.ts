import { randomUUID } from 'node:crypto'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { beforeAll, describe, expect, test } from 'vitest'
import { seal } from '../shared/tunnel/sealing.ts'
import { createDatabase, run } from './support/postgres.ts'
import { temporaryFolder, until } from './support/processes.ts'
import { adminKey, apiOf, startAgent } from './support/programs.ts'
import { linesOf, ndjson } from './support/queries.ts'
import { startStack } from './support/stack.ts'

let plane, api, agent, storeUrl, url, auditLog
const query = (sql, more = {}, options?) => api.post('/query', { database: 'db', sql, ...more }, options)
const withPassword = (password) => Object.assign(new URL(url), { password }).href

beforeAll(async () => {
  url = await createDatabase(`CREATE TABLE notes (id int PRIMARY KEY, body text);
                              INSERT INTO notes VALUES (1, 'a-private-cell'), (2, '=1+1')`)
  auditLog = join(temporaryFolder(), 'audit.jsonl')
  const options = { databases: { db: url }, agent: { args: ['--audit-log', auditLog] } }
  ;({ plane, api, agent, storeUrl } = await startStack(options))
})

describe('/query', () => {
  test('keeps equal column names and exact numbers', async () => {
    const { body } = await query(`SELECT 1 AS n, 9007199254740993 AS n, 0.1 AS d, E'a\\nb' AS t`)
    expect(body).toMatchObject({ rows: [[1, '9007199254740993', 0.1, 'a\nb']], rowCount: 1, truncated: false })
    expect(body.columns.map(({ name }) => name)).toEqual(['n', 'n', 'd', 't'])
  })

  test.each([
    [0, undefined, 0, false],
    [1000, undefined, 1000, false],
    [1001, undefined, 1000, true],
    [30_000, 20_000, 20_000, true],
  ])('of %i rows with maxRows %s gives %i', async (size, maxRows, rowCount, truncated) => {
    const { body } = await query(`SELECT n, repeat('x', 50) FROM generate_series(1, ${size}) n`, { maxRows })
    expect([body.rows.length, body.rowCount, body.truncated]).toEqual([rowCount, rowCount, truncated])
  })

  test('gives an empty stream its columns and its end', async () => {
    const lines = linesOf((await query('SELECT id FROM notes WHERE false', {}, ndjson)).text)
    expect(lines).toMatchObject([{ columns: [{ name: 'id' }] }, { rowCount: 0 }])
  })

  test('writes CSV that a spreadsheet takes as text', async () => {
    const { text, headers } = await query('SELECT -id AS id, body FROM notes', {}, { headers: { accept: 'text/csv' } })
    expect(headers.get('content-type')).toMatch(/^text\/csv/)
    expect(text).toMatch(/^id,body\r\n-1,a-private-cell\r\n-2,"?'=1\+1"?\r\n$/)
  })

  test("carries the request's id into the agent's audit log", async () => {
    const { body, headers } = await query('SELECT 1')
    expect(headers.get('x-request-id')).toBe(body.id)
    await until(() => readFileSync(auditLog, 'utf8').includes(body.id))
  })
})

test('/explain gives a plan and an estimate, and /check a verdict', async () => {
  const { body } = await api.post('/explain', { database: 'db', sql: 'SELECT * FROM notes WHERE id = 1' })
  expect(body).toMatchObject({ plan: expect.stringContaining('notes'), estimate: { rows: 1 } })
  expect((await api.post('/check', { database: 'db', sql: 'SELECT body FROM notes' })).body).toMatchObject({
    readOnly: true,
    errors: [],
    tables: ['notes'],
  })
  expect((await api.post('/check', { engine: 'postgres', sql: 'DROP TABLE notes' })).body.readOnly).toBe(false)
})

test.each([
  ['a member named __proto__', () => api.post('/query', '{"__proto__": {}}'), 400, 'invalid_request', /"__proto__"/],
  ['malformed JSON', () => api.post('/query', '{"database": '), 400, 'invalid_request', /not valid JSON/],
  ['no body', () => api.post('/query'), 400, 'invalid_request', /body/],
  ['a missing field', () => api.post('/explain', { database: 'db' }), 400, 'invalid_request', /^sql:/],
  ['too many rows', () => query('SELECT 1', { maxRows: 20_001 }), 400, 'invalid_request', /x-ndjson/],
  ['a broken path', () => api.get('/databases/%E0%A4%A'), 400, 'invalid_request', /url/i],
  ['a NUL in a name', () => api.get('/agents/a%00b'), 400, 'invalid_request', /NUL/],
  [
    'NATS where there is none',
    () => api.post('/agents', { name: 'n', transport: 'nats' }),
    400,
    'invalid_request',
    /NATS_URL/,
  ],
  ['a wrong key', () => apiOf(plane.url, 'guess').get('/agents'), 401, 'unauthorized', /wrong/],
  ['an unknown database', () => query('SELECT 1', { database: 'nope' }), 404, 'not_found', /"nope"/],
  ['an unknown route', () => api.get('/nope'), 404, 'not_found', /\/docs/],
  ['a taken name', () => api.post('/agents', { name: agent.name }), 409, 'conflict', /already/],
  ['too much SQL', () => query(`SELECT '${'é'.repeat(140_000)}'`), 413, 'too_large', /256 KiB/],
  [
    'too long a question',
    () => api.post('/ask', { database: 'db', question: 'a'.repeat(4001) }),
    413,
    'too_large',
    /4,?000/,
  ],
  ['a write', () => query('DELETE FROM notes'), 422, 'not_read_only', /./],
  ['an unknown column', () => query('SELECT nope FROM notes'), 422, 'invalid_sql', /nope/],
])('%s is a problem', async (_, send, status, code, detail) => {
  const reply = await send()
  expect(reply.headers.get('content-type')).toMatch(/^application\/problem\+json/)
  expect([reply.status, reply.body]).toMatchObject([status, { status, code, detail: expect.stringMatching(detail) }])
})

test('keys are listed without their secret, limited by role, and revoked at once', async () => {
  const { id, key } = (await api.post('/keys', { name: 'analyst' })).body
  const analyst = apiOf(plane.url, key)
  expect((await fetch(`${plane.url}/api/v1/databases`, { headers: { 'x-api-key': key } })).status).toBe(200)
  expect((await analyst.post('/agents', { name: 'mine' })).body.code).toBe('forbidden')

  const first = (await api.get('/keys?limit=1')).body
  const second = (await api.get(`/keys?limit=1&after=${first.next}`)).body
  expect([...first.data, ...second.data].map(({ name }) => name).sort()).toEqual(['POSTERN_ADMIN_KEY', 'analyst'])
  expect(second.next).toBeUndefined()
  expect(JSON.stringify([first, second])).not.toContain(key)

  expect((await api.delete(`/keys/${id}`)).status).toBe(204)
  expect((await analyst.get('/databases')).status).toBe(401)
})

describe('a database added through the API', () => {
  const add = async (name, fields) => {
    await api.post('/databases', { name, agent: agent.name, ...fields })
    return until(async () => {
      const { body } = await api.get(`/databases/${name}`)
      return body.status !== 'pending' && body
    })
  }
  const count = async (database) => (await query('SELECT count(*) FROM notes', { database })).body

  test('works from a URL, from fields, and sealed by the client', async () => {
    const { hostname: host, port, username: user, password, pathname } = new URL(url)
    const connection = { engine: 'postgres', host, port: Number(port), user, password, database: pathname.slice(1) }
    const [token] = (await api.get(`/agents/${agent.id}`)).body.tokens
    const databaseId = randomUUID()
    const bytes = await seal({ url }, databaseId, Buffer.from(token.publicKey, 'base64'))
    const sealed = { databaseId, engine: 'postgres', seals: { [token.id]: Buffer.from(bytes).toString('base64') } }

    for (const [name, fields] of Object.entries({
      by_url: { url },
      by_fields: { connection },
      by_client: { sealed },
    })) {
      expect(await add(name, fields)).toMatchObject({ engine: 'postgres', status: 'ready' })
      expect((await count(name)).rows).toEqual([[2]])
    }
    // A seal is bound to its database, so it cannot be moved to another.
    const moved = await add('moved', { sealed: { ...sealed, databaseId: randomUUID() } })
    expect(moved).toMatchObject({ status: 'failed', errorCode: 'cannot_unseal' })
  })

  test('says when the password is wrong, and works once it is mended', async () => {
    const failed = await add('locked', { url: withPassword('not-the-password') })
    expect(failed).toMatchObject({ status: 'failed', error: expect.stringMatching(/password/) })
    expect(await count('locked')).toMatchObject({ status: 502, code: 'database_unavailable', reason: 'wrong_password' })
    await api.patch('/databases/locked', { url })
    await until(async () => (await count('locked')).rows)
  })

  test('waits for an agent that is offline, and survives the rotation of its token', async () => {
    const old = (await api.post('/agents', { name: 'late' })).body
    expect((await api.post('/databases', { name: 'late', agent: old.id, url })).body.status).toBe('pending')
    const offline = await query('SELECT 1', { database: 'late' })
    expect(offline.body).toMatchObject({ status: 503, detail: expect.stringMatching(/Agent "late" is offline/) })
    expect(offline.headers.get('retry-after')).toBe('1')

    const { token } = (await api.post('/agents/late/tokens')).body
    const rotating = await startAgent(plane, { token, args: ['--previous-token', old.token] })
    await until(async () => (await count('late')).rows)
    await api.delete(`/agents/late/tokens/${old.tokenId}`)
    await rotating.stop()
    await startAgent(plane, { token })
    expect((await count('late')).rows).toEqual([[2]])
  })
})

test('a name belongs to the first agent that claims it, until that agent is deleted', async () => {
  const first = await startAgent(plane, { databases: { contested: url } })
  const other = await createDatabase('CREATE TABLE other AS SELECT 1 AS n')
  const second = await startAgent(plane, { databases: { contested: other } })
  await second.says(/"contested.* the name is taken/)
  expect((await query('SELECT count(*) FROM notes', { database: 'contested' })).body.rows).toEqual([[2]])

  await api.delete(`/agents/${first.id}`)
  expect((await api.get('/databases/contested')).body).toMatchObject({ status: 'offline', agent: null })
  await second.stop()
  await startAgent(plane, { token: second.token, databases: { contested: other } })
  expect((await query('SELECT n FROM other', { database: 'contested' })).body.rows).toEqual([[1]])
})

test('health and the API docs are open, and metrics are not', async () => {
  const status = async (path, headers = {}) => (await fetch(plane.url + path, { headers })).status
  const open = ['/healthz', '/readyz', '/openapi.json', '/docs']
  expect(await Promise.all(open.map((path) => status(path)))).toEqual([200, 200, 200, 200])
  expect(await status('/metrics')).toBe(401)
  const metrics = await (await fetch(`${plane.url}/metrics`, { headers: { 'x-api-key': adminKey } })).text()
  expect(metrics).toMatch(/^postern_agent_links [1-9]/m)
})

test('neither the store nor the logs hold a secret, a cell or an error that quotes one', async () => {
  expect((await query('SELECT body::int FROM notes')).body.detail).toContain('a-private-cell')
  await api.post('/ask', { database: 'db', question: 'list notes' })
  const tables = await run(storeUrl, `SELECT tablename FROM pg_tables WHERE schemaname = 'public'`)
  const rows = await Promise.all(tables.map(({ tablename }) => run(storeUrl, `SELECT t::text FROM "${tablename}" t`)))
  const kept = JSON.stringify(rows) + plane.output() + agent.output()
  expect(kept).toContain(agent.name)
  for (const secret of [adminKey, agent.token, new URL(url).password, 'not-the-password', 'a-private-cell']) {
    expect(kept).not.toContain(secret)
  }
})
