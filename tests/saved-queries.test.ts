import { connect } from 'node:net'
import { createParser } from 'eventsource-parser'
import pg from 'pg'
import { describe, expect, it } from 'vitest'
import { createDatabase, run } from './support/postgres.ts'
import { until } from './support/processes.ts'
import { adminKey, apiOf, startAgent, uniqueName } from './support/programs.ts'
import { startStack } from './support/stack.ts'

const shopUrl = await createDatabase(`
  CREATE TYPE region AS ENUM ('EU', 'US');
  CREATE TABLE orders (id bigint, region region, total numeric, secret text);
  INSERT INTO orders VALUES (1, 'EU', 10.5, 'a'), (2, 'US', 20, 'b'), (9007199254740993, 'EU', 0.10000000000000000001, 'c');
  CREATE TABLE tasks (id int, title text);
  CREATE TABLE gate (n int);
  INSERT INTO gate VALUES (1);
`)
const { api, plane, agent, storeUrl } = await startStack({ databases: { shop: shopUrl } })

const setPolicy = (rows) =>
  api.put('/databases/shop/policies', {
    policies: [{ when: "claims.role == 'rep'", tables: { orders: { rows, hide: ['secret'] } } }],
  })
await setPolicy('region = :region')

const create = (sql, more = {}) => api.post('/saved-queries', { name: uniqueName('q'), database: 'shop', sql, ...more })
const typed = (types) => Object.entries(types).map(([name, type]) => ({ name, type }))

/** Returns the saved query's path. */
async function save(sql, more = {}) {
  const { status, body } = await create(sql, more)
  expect(status, body.detail).toBe(201)
  return `/saved-queries/${body.name}`
}

const rowsOf = async (path, params = {}, as = api) => (await as.post(`${path}/run`, { params })).body.rows

async function rep(region, more = {}) {
  const { token } = (await api.post('/tokens', { claims: { sub: uniqueName('u'), role: 'rep', region }, ...more })).body
  return apiOf(plane.url, token)
}

async function watch(path, query = '', as = api) {
  const controller = new AbortController()
  const response = await as.raw('GET', `${path}/watch?${query}`, undefined, controller)
  expect(response.status).toBe(200)
  const events = []
  const parser = createParser({ onEvent: ({ event, data }) => events.push({ event, ...JSON.parse(data) }) })
  const read = async () => {
    for await (const text of response.body.pipeThrough(new TextDecoderStream())) parser.feed(text)
  }
  const ended = read().catch(() => undefined)
  const next = () => until(() => events.shift(), 'an event', 15_000)
  return { first: await next(), next, ended, close: () => controller.abort() }
}

/** Makes queries of the table `gate` wait, so that they can be counted. */
async function closeGate() {
  const client = new pg.Client(shopUrl)
  await client.connect()
  await client.query('BEGIN; LOCK gate')
  const waiting = async () =>
    (await run(shopUrl, "SELECT 1 FROM pg_locks WHERE relation = 'gate'::regclass AND NOT granted")).length
  return { waiting, open: () => client.end() }
}

describe('saving', () => {
  it('saves, runs in every format, changes and deletes', async () => {
    const path = await save('SELECT id FROM orders WHERE region = ${region} ORDER BY id;', {
      params: typed({ region: 'string' }),
    })
    const body = { params: { region: 'EU' } }
    const accepting = async (accept) => (await api.post(`${path}/run`, body, { headers: { accept } })).text
    expect((await api.post(`${path}/run`, body)).body).toMatchObject({
      id: expect.any(String),
      columns: [{ name: 'id' }],
      rows: [[1], ['9007199254740993']],
      rowCount: 2,
      truncated: false,
    })
    expect(await accepting('text/csv')).toBe('id\r\n1\r\n9007199254740993\r\n')
    expect((await accepting('application/x-ndjson')).split('\n')[1]).toBe('[1]')
    expect((await api.post(`${path}/run`, { ...body, maxRows: 1 })).body.truncated).toBe(true)

    expect((await api.patch(path, { description: 'Ids' })).body).toMatchObject({
      version: 2,
      params: [{ name: 'region' }],
    })
    expect((await api.put(path, { database: 'shop', sql: 'SELECT 7' })).body).toMatchObject({
      params: [],
      validated: true,
    })
    expect((await api.post(`${path}/run`)).body.rows).toEqual([[7]])
    expect((await create('SELECT 1', { name: path.split('/')[2] })).status).toBe(409)
    expect([(await api.delete(path)).status, (await api.post(`${path}/run`)).status]).toEqual([204, 404])
  })

  it.for([
    ['DELETE FROM orders', {}, 'not_read_only', ''],
    ['SELECT nope FROM orders', {}, 'invalid_sql', 'nope'],
    ['SELECT ${a}', {}, 'invalid_request', '"a" is in the SQL'],
    ["SELECT '${a}'", { params: typed({ a: 'text' }) }, 'invalid_request', 'no quotes'],
    ['SELECT $1', {}, 'invalid_sql', '${name}'],
    ['SELECT ${a}', { params: typed({ a: 'blob' }) }, 'invalid_request', 'unknown type'],
    ['SELECT ${a}', { params: [{ name: 'a', type: 'int', default: 'x' }] }, 'invalid_request', 'whole number'],
    ['SELECT * FROM ${a}', { params: typed({ a: 'text' }) }, 'invalid_sql', 'is a value'],
    ['SELECT * FROM orders ORDER BY ${a} DESC', { params: typed({ a: 'text' }) }, 'invalid_sql', 'is a value'],
    ['SELECT 1 FROM orders WHERE total = ${a}', { params: typed({ a: 'date' }) }, 'invalid_sql', 'operator'],
    ['SELECT 1', { access: 'claims.role ==' }, 'invalid_request', 'access: '],
    ['SELECT 1', { acess: 'false' }, 'invalid_request', 'acess'],
  ])('refuses %s with %j', async ([sql, more, code, detail]) => {
    expect((await create(sql, more)).body).toMatchObject({ code, detail: expect.stringContaining(detail) })
  })
})

describe('parameters', () => {
  it('binds values, and leaves strings and comments alone', async () => {
    const text = "x'); DROP TABLE orders; -- ${a} $1"
    const path = await save("SELECT ${a}, '${a}', $$${a}$$ /* ${b} */ -- ${c}", { params: typed({ a: 'text' }) })
    expect(await rowsOf(path, { a: text })).toEqual([[text, '${a}', '${a}']])
  })

  it('keeps long numbers exact, even when they are sent bare', async () => {
    const path = await save('SELECT count(*) FROM orders WHERE id = ${id} AND total = ${total}', {
      params: typed({ id: 'bigint', total: 'numeric' }),
    })
    const count = async (id) =>
      (await api.post(`${path}/run`, `{"params":{"id":${id},"total":0.10000000000000000001}}`)).body.rows
    expect([await count('9007199254740993'), await count('9007199254740992')]).toEqual([[[1]], [[0]]])
  })

  it('keeps them exact in a default and in a watch, while /query refuses them', async () => {
    const { body } = await api.post(
      '/saved-queries',
      '{"name": "long", "database": "shop", "sql": "SELECT ${id}", "params": [{"name": "id", "type": "int", "default": 9007199254740993}]}',
    )
    const path = `/saved-queries/${body.name}`
    expect(await rowsOf(path)).toEqual([['9007199254740993']])
    const watcher = await watch(path, 'params={"id":9007199254740995}')
    watcher.close()
    expect(watcher.first.rows).toEqual([['9007199254740995']])
    const bare = await api.post(
      '/query',
      '{"database": "shop", "sql": "SELECT $1::bigint", "params": [9007199254740993]}',
    )
    expect(bare.body).toMatchObject({ status: 400, detail: expect.stringContaining('as a string') })
  })

  it('takes defaults, optional values and lists, and names a parameter that is wrong', async () => {
    const sql = `SELECT id FROM orders WHERE (\${region} IS NULL OR region = \${region}) AND region NOT IN \${not}
      AND current_date - \${n} < current_date ORDER BY id LIMIT \${n}`
    const path = await save(sql, {
      params: [
        { name: 'region', type: 'text', optional: true },
        { name: 'not', type: 'text[]', required: false },
        { name: 'n', type: 'integer', default: 2 },
      ],
    })
    expect(await rowsOf(path)).toEqual([[1], [2]])
    expect(await rowsOf(path, { region: 'US' })).toEqual([[2]])
    expect(await rowsOf(path, { not: ['US'], n: 1 })).toEqual([[1]])
    for (const params of [{ n: 1.5 }, { n: null }, { not: 'US' }, { regoin: 'EU' }]) {
      expect((await api.post(`${path}/run`, { params })).body).toMatchObject({
        status: 400,
        parameter: Object.keys(params)[0],
      })
    }
  })
})

describe('callers', () => {
  const ids = 'SELECT id FROM orders ORDER BY id'

  it('needs a rule for end users who may send no SQL, and caches for each view', async () => {
    const [eu, us] = [await rep('EU', { actions: ['run'] }), await rep('US')]
    const path = await save(ids, { cacheSeconds: 60 })
    expect(await rowsOf(path, {}, us)).toEqual([[2]])
    expect((await eu.post(`${path}/run`)).status).toBe(403)
    expect((await eu.get('/saved-queries')).body.data).toEqual([])
    await api.patch(path, { access: "claims.role == 'rep'" })
    expect(await rowsOf(path)).toHaveLength(3)
    expect(await rowsOf(path, {}, eu)).toEqual([[1], ['9007199254740993']])
    expect(await rowsOf(path, {}, us)).toEqual([[2]])
    expect((await (await rep('US')).post(`${path}/run`)).body).toMatchObject({
      rows: [[2]],
      stats: { cacheAgeMs: expect.any(Number) },
    })
    const { data } = (await eu.get('/saved-queries')).body
    expect(data.map(({ sql, access }) => [sql, access])).toEqual([[undefined, undefined]])
  })

  it('lets a rule read the parameters', async () => {
    const access = 'params.region == claims.region && params.n <= 10'
    const path = await save('SELECT ${region}, ${n}', { params: typed({ region: 'text', n: 'int' }), access })
    const eu = await rep('EU')
    const statusOf = async (region, n) => (await eu.post(`${path}/run`, { params: { region, n } })).status
    expect([await statusOf('EU', 10), await statusOf('US', 10), await statusOf('EU', 11)]).toEqual([200, 403, 403])
  })

  it('does not name what a policy hides', async () => {
    const eu = await rep('EU')
    for (const sql of ['SELECT secret FROM orders', 'SELECT * FROM tasks']) {
      const path = await save(sql, { description: 'Of secret tasks.' })
      for (const { status, text } of [await eu.post(`${path}/run`), await eu.get(path)])
        expect([status, /secret|tasks/.test(text)]).toEqual([403, false])
    }
    const { body, text } = await eu.get('/saved-queries')
    expect([body.data.length > 0, /secret|tasks/.test(text)]).toEqual([true, false])
  })

  it('spends its own limits, cached or not, and records each run with no value', async () => {
    const limits = [{ per: 'workspace', unit: 'requests', max: 2, period: 'hour' }]
    const path = await save('SELECT ${word} AS limited', { params: typed({ word: 'text' }), limits, cacheSeconds: 60 })
    const once = () => api.post(`${path}/run`, { params: { word: 'xyzzy' } })
    expect([(await once()).status, (await once()).status]).toEqual([200, 200])
    expect((await once()).headers.get('retry-after')).toMatch(/^\d+$/)
    const { data } = (await api.get('/history')).body
    expect(data.filter((entry) => entry.kind === 'query' && JSON.stringify(entry).includes('AS limited'))).toHaveLength(
      2,
    )
    expect(JSON.stringify(await run(storeUrl, 'TABLE history'))).not.toContain('xyzzy')
  })
})

it('shares one execution, which outlives the caller who began it', async () => {
  const path = await save('SELECT random() FROM gate, generate_series(1, 3)')
  const gate = await closeGate()
  const first = new AbortController()
  const abandoned = api.post(`${path}/run`, {}, first).catch(() => 'hung up')
  await until(gate.waiting)
  const others = Array.from({ length: 5 }, () => rowsOf(path))
  for (let trips = 0; trips < 3; trips++) await api.post('/query', { database: 'shop', sql: 'SELECT 1' })
  first.abort()
  expect([await abandoned, await gate.waiting()]).toEqual(['hung up', 1])
  await gate.open()
  const [rows, ...rest] = await Promise.all(others)
  expect(rest).toEqual(Array(4).fill(rows))
  expect(rows).toHaveLength(3)
  expect(await rowsOf(path)).not.toEqual(rows)
})

describe('watching', () => {
  const quick = { pollSeconds: 0.1 }

  it('sends the result and then its changes', async () => {
    await run(shopUrl, "INSERT INTO tasks VALUES (1, 'a'), (2, 'b')")
    const path = await save('SELECT * FROM tasks WHERE id < ${below} ORDER BY id', {
      ...quick,
      key: 'id',
      params: typed({ below: 'int' }),
    })
    const [keyed, whole] = [await watch(path, 'below=9'), await watch(path, 'params={"below":9}&key=')]
    expect(keyed.first).toMatchObject({ event: 'result', rowCount: 2, key: [0] })
    await run(
      shopUrl,
      "DELETE FROM tasks WHERE id = 1; UPDATE tasks SET title = 'B'; INSERT INTO tasks VALUES (3, 'c')",
    )
    expect(await keyed.next()).toEqual({
      event: 'changes',
      inserts: [[3, 'c']],
      updates: [[2, 'B']],
      deletes: [[1, 'a']],
      rowCount: 2,
    })
    expect(await whole.next()).toMatchObject({
      event: 'result',
      rows: [
        [2, 'B'],
        [3, 'c'],
      ],
    })
    expect((await api.get(`${path}/watch?below=9&key=nope`)).body.detail).toContain('"nope" is not a column')
    expect((await api.get(`${path}/watch`)).body.parameter).toBe('below')
    await api.patch(path, { description: 'New' })
    expect(await keyed.next()).toMatchObject({ event: 'error', code: 'conflict' })
    await Promise.all([keyed.ended, whole.ended])
  })

  it('polls once for all watchers, and stops with the last', async () => {
    const path = await save('SELECT n FROM gate', quick)
    const watchers = await Promise.all(Array.from({ length: 20 }, () => watch(path)))
    const gate = await closeGate()
    await until(gate.waiting)
    for (const each of watchers.slice(1)) each.close()
    expect(await gate.waiting()).toBe(1)
    watchers[0].close()
    await until(async () => (await gate.waiting()) === 0)
    await gate.open()
  })

  it('ends when the key is revoked, the token expires, the policy changes or the query is deleted', async () => {
    const path = await save('SELECT id FROM orders', { ...quick, access: 'true' })
    const { id, key } = (await api.post('/keys', { name: 'watcher' })).body
    const callers = [apiOf(plane.url, key), await rep('EU', { ttlSeconds: 3 }), await rep('US'), api]
    const [revoked, expired, narrowed, admin] = await Promise.all(callers.map((as) => watch(path, '', as)))
    expect(narrowed.first.rows).toEqual([[2]])
    await api.delete(`/keys/${id}`)
    expect([(await revoked.next()).code, (await expired.next()).code]).toEqual(['unauthorized', 'unauthorized'])
    await setPolicy('region = :region AND id > 5')
    expect(await narrowed.next()).toMatchObject({ event: 'error', code: 'forbidden' })
    await api.delete(path)
    expect(await admin.next()).toMatchObject({ event: 'error', code: 'not_found' })
  })

  it("pauses for an agent's absence, and does not hold up a shutdown, even with a reader that reads nothing", async () => {
    const watcher = await watch(await save('SELECT n FROM gate', quick))
    await agent.stop()
    expect(await watcher.next()).toMatchObject({ event: 'paused', code: 'agent_offline' })
    expect((await create('SELECT id FROM orders')).body).toMatchObject({
      validated: false,
      warnings: [{ code: 'not_validated' }],
    })
    expect((await create('SELECT nope FROM orders')).body.code).toBe('invalid_sql')
    await run(shopUrl, 'UPDATE gate SET n = 2')
    await startAgent(plane, { token: agent.token, databases: { shop: shopUrl } })
    expect([await watcher.next(), await watcher.next()]).toMatchObject([{ rows: [[2]] }, { event: 'resumed' }])

    const large = await save("SELECT repeat('x', 7000000)")
    const stalled = connect(Number(new URL(plane.url).port), '127.0.0.1').on('error', () => undefined)
    stalled.write(`GET /api/v1${large}/watch HTTP/1.1\r\nhost: postern\r\nx-api-key: ${adminKey}\r\n\r\n`)
    await new Promise((resolve) => stalled.once('readable', resolve))
    const { stdout, stderr } = await plane.stop()
    expect(await watcher.next()).toMatchObject({ event: 'error', code: 'unavailable' })
    // The drain's patience is 20 s, after which it would cut the request.
    const cut = (stdout + stderr)
      .split('\n')
      .filter((line) => line.includes('/watch'))
      .map((line) => JSON.parse(line))
      .at(-1)
    expect(cut.ms).toBeLessThan(19_000)
    stalled.destroy()
  })
})
