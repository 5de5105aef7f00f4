import { createHmac, randomUUID } from 'node:crypto'
import { once } from 'node:events'
import { createServer } from 'node:http'
import { text } from 'node:stream/consumers'
import { Webhook } from 'standardwebhooks'
import { afterAll, describe, expect, it } from 'vitest'
import { createDatabase, run } from './support/postgres.ts'
import { until } from './support/processes.ts'
import { startControlPlane, uniqueName } from './support/programs.ts'
import { startStack } from './support/stack.ts'

const shop = await createDatabase(`
  CREATE TABLE orders (id bigint PRIMARY KEY, region text, item text);
  INSERT INTO orders VALUES (1, 'EU', 'walrus'), (2, 'US', 'yak'), (820982911946154508, 'EU', 'zebu'), (9007199254740993, 'US', 'gnu');
`)
const { api, plane, storeUrl } = await startStack({ databases: { shop }, env: { POSTERN_ALLOW_PRIVATE_URLS: 'true' } })
// It reaches no agent, and allows no private URL.
const replica = await startControlPlane({ storeUrl })

const sql = 'SELECT item FROM orders WHERE id IN ${ids} ORDER BY id'
await api.post('/saved-queries', {
  name: 'items',
  database: 'shop',
  sql,
  params: [{ name: 'ids', type: 'integer[]' }],
  access: 'true',
})

const calls = []
const statuses = []
const receiver = createServer(async (request, response) => {
  calls.push({ headers: request.headers, body: await text(request) })
  response.writeHead(statuses.shift() ?? 204).end()
})
await once(receiver.listen(0, '127.0.0.1'), 'listening')
afterAll(() => receiver.close())
const callbackUrl = `http://127.0.0.1:${receiver.address().port}/done`

const define = (more, as = api) => as.post('/webhooks', { name: uniqueName('hook'), savedQuery: 'items', ...more })

async function create(more = {}) {
  const { status, body } = await define(more)
  expect(status, body.detail).toBe(201)
  return body
}

async function post({ id }, body, headers, { to = plane, query = '' } = {}) {
  const init = { method: 'POST', body, headers: { 'content-type': 'application/json', ...headers } }
  const response = await fetch(`${to.url}/api/v1/hooks/${id}${query}`, init)
  return { ...(await response.json()), http: response.status }
}

function signed(secret, body, { id = randomUUID(), secondsAgo = 0 } = {}) {
  const at = new Date(Date.now() - 1000 * secondsAgo)
  const signature = new Webhook(secret).sign(id, at, body)
  return { 'webhook-id': id, 'webhook-timestamp': Math.floor(at / 1000), 'webhook-signature': signature }
}

const one = '{"ids": [1]}'
const deliver = (hook, body = one, options = {}) => post(hook, body, signed(hook.secret, body, options), options)
const deliveriesOf = async ({ name }) => (await api.get(`/webhooks/${name}/deliveries`)).body.data

describe('Standard Webhooks', () => {
  it('runs a saved query with values from the body, however long their digits', async () => {
    const hook = await create({ params: { ids: 'body.order.lines[*].id' } })
    expect(hook.url).toMatch(`/api/v1/hooks/${hook.id}`)
    const reply = await deliver(hook, '{"order": {"lines": [{"id": 2}, {"id": 820982911946154508}]}}')
    expect(reply).toMatchObject({ http: 200, rows: [['yak'], ['zebu']] })
    expect(await deliver(hook, '{}')).toMatchObject({ http: 400, detail: expect.stringContaining('body.order.lines') })
    expect(await deliver(hook, '{"order')).toMatchObject({ http: 400 })
    expect(await deliveriesOf(hook)).toMatchObject([
      { error: 'invalid_request' },
      {},
      { status: 'succeeded', rowCount: 2 },
    ])
  })

  it('refuses what is unsigned, changed, stale or early', async () => {
    const hook = await create({ replayWindowSeconds: 600 })
    const replies = [
      await post(hook, one, {}),
      await post(hook, '{"ids": [2]}', signed(hook.secret, one)),
      await post(hook, one, { ...signed(hook.secret, one), 'webhook-id': 'other' }),
      await post(hook, one, signed(hook.callbackSecret, one)),
      await deliver(hook, one, { secondsAgo: 700 }),
      await deliver(hook, one, { secondsAgo: -700 }),
      await deliver(hook, one, { secondsAgo: 500 }),
    ]
    expect(replies.map(({ http }) => http)).toEqual([401, 401, 401, 401, 401, 401, 200])
    expect(await deliveriesOf(hook)).toHaveLength(1)
    expect((await api.get(`/webhooks/${hook.name}`)).body.lastRefusal.reason).toMatch(/./)
  })

  it('runs a delivery once, when repeats race and on any replica, but again if it could not run', async () => {
    const hook = await create()
    expect(await deliver(hook, one, { id: 'same', to: replica })).toMatchObject({ code: 'agent_offline' })
    const replies = await Promise.all(Array.from({ length: 10 }, () => deliver(hook, one, { id: 'same' })))
    expect(replies.filter(({ rows }) => rows)).toHaveLength(1)
    expect(replies.filter(({ duplicate }) => duplicate)).toHaveLength(9)
    expect(await deliver(hook, one, { id: 'same', to: replica })).toMatchObject({
      http: 200,
      duplicate: true,
      status: 'succeeded',
    })
  })

  it('rotates its secrets, with or without grace', async () => {
    const hook = await create()
    const rotate = async (body) => ({ ...hook, ...(await api.post(`/webhooks/${hook.name}/rotate`, body)).body })
    const statusesOf = (...hooks) => Promise.all(hooks.map(async (each) => (await deliver(each)).http))
    const second = await rotate({ graceSeconds: 60 })
    expect(await statusesOf(hook, second)).toEqual([200, 200])
    const third = await rotate()
    expect(await statusesOf(hook, second, third)).toEqual([401, 401, 200])
    expect((await api.get('/webhooks')).text).not.toContain('whsec_')
  })
})

describe('an HMAC header', () => {
  const secret = 'a secret that the sender chose'
  const hmac = (body, encoding = 'hex') => createHmac('sha256', secret).update(body).digest(encoding)

  it('takes what GitHub sends, and no replay of it under a new id', async () => {
    const signature = {
      scheme: 'hmac',
      header: 'X-Hub-Signature-256',
      prefix: 'sha256=',
      idHeader: 'X-GitHub-Delivery',
    }
    const hook = await create({ secret, signature })
    const send = (body, id, over = body) =>
      post(hook, body, { 'x-hub-signature-256': `sha256=${hmac(over)}`, 'x-github-delivery': id })
    expect((await send(one, 'a')).rows).toEqual([['walrus']])
    expect([(await send(one, 'b')).duplicate, (await send('{"ids":[2]}', 'a')).duplicate]).toEqual([true, true])
    expect((await send('{"ids":[1]}', 'c', one)).http).toBe(401)
    await api.put(`/webhooks/${hook.name}`, {
      savedQuery: 'items',
      signature: { ...signature, allowRepeatedBodies: true },
    })
    expect((await send(one, 'd')).rows).toEqual([['walrus']])
  })

  it('takes base64, a signed timestamp and a form', async () => {
    const hook = await create({
      secret,
      signature: { scheme: 'hmac', header: 'x-sig', encoding: 'base64', timestampHeader: 'x-time' },
    })
    const send = (time) =>
      post(hook, 'ids=2', {
        'x-sig': hmac(`${time}.ids=2`, 'base64'),
        'x-time': time,
        'content-type': 'application/x-www-form-urlencoded',
      })
    const now = Math.floor(Date.now() / 1000)
    expect([(await send(now)).rows, (await send(now - 1000)).http]).toEqual([[['yak']], 401])
  })
})

it('believes the query string only when told to', async () => {
  const params = { ids: 'query.id' }
  expect((await define({ params })).body.detail).toContain('trustUnsigned')
  expect((await deliver(await create(), one, { query: '?ids=2' })).rows).toEqual([['walrus']])
  expect((await deliver(await create({ params, trustUnsigned: true }), '', { query: '?id=2' })).rows).toEqual([['yak']])
})

it('asks a question', async () => {
  const hook = await create({
    savedQuery: undefined,
    database: 'shop',
    question: 'How many orders have region ${region}?',
  })
  expect(await deliver(hook, '{"region": "EU"}')).toMatchObject({
    answer: expect.stringContaining('2'),
    queries: [{ rows: [[2]] }],
  })
})

it('keeps every digit of a number that it puts in a question', async () => {
  const hook = await create({ savedQuery: undefined, database: 'shop', question: 'How many orders have id ${id}?' })
  const countOf = async (id) => (await deliver(hook, `{"id": ${id}}`)).queries[0].rows
  expect([await countOf('9007199254740993'), await countOf('9007199254740992')]).toEqual([[[1]], [[0]]])
})

it('runs as its own caller, under policies and limits, and in the history', async () => {
  await api.put('/databases/shop/policies', {
    policies: [{ when: 'true', tables: { orders: { rows: 'region = :region' } } }],
  })
  const hook = await create({
    claims: { region: 'US' },
    limits: [{ per: 'workspace', unit: 'requests', max: 1, period: 'hour' }],
  })
  expect((await deliver(hook, '{"ids": [1, 2]}')).rows).toEqual([['yak']])
  expect((await deliver(hook)).http).toBe(429)
  expect((await api.get('/history?kind=query&limit=1')).text).toContain(`webhook:${hook.id}`)
  expect((await api.delete('/saved-queries/items')).status).toBe(409)
})

it('runs nothing once its maker is no longer an admin, until its secrets are rotated', async () => {
  const hook = await create()
  await run(storeUrl, 'UPDATE webhooks SET maker_id = gen_random_uuid() WHERE id = $1', [hook.id])
  expect((await deliver(hook)).http).toBe(403)
  const rotated = { ...hook, ...(await api.post(`/webhooks/${hook.name}/rotate`, { graceSeconds: 60 })).body }
  expect([(await deliver(hook)).http, (await deliver(rotated)).http]).toEqual([401, 200])
})

describe('callbacks', () => {
  it('replies 202, and calls back signed until it is heard', async () => {
    const hook = await create({ callbackUrl })
    statuses.push(500)
    expect(await deliver(hook, one, { id: 'later' })).toMatchObject({ http: 202, status: 'running' })
    await until(async () => (await deliveriesOf(hook))[0].callback === 'delivered')
    const [first, second] = calls.splice(0)
    expect(new Webhook(hook.callbackSecret).verify(second.body, second.headers)).toMatchObject({
      type: 'delivery.succeeded',
      data: { webhook: hook.name, deliveryId: 'later', result: { rows: [['walrus']] } },
    })
    expect(first.headers['webhook-id']).toBe(second.headers['webhook-id'])
    expect(await deliveriesOf(hook)).toMatchObject([{ callbackAttempts: 2, callbackStatus: 204 }])
    expect((await deliver(hook, '{"ids": ["x"]}')).http).toBe(400)
  })

  it('reaches no private address unless the operator allows it', async () => {
    expect((await define({ callbackUrl }, replica.api)).body.detail).toContain('not a public address')
    const hook = await create({ callbackUrl })
    await deliver(hook, one, { to: replica })
    await until(async () => (await deliveriesOf(hook))[0].callback === 'failed')
    expect(calls).toEqual([])
  })

  it('says what a dead replica left undone', async () => {
    const hook = await create({ callbackUrl })
    const row = "SELECT workspace_id, id, 'dead', 'pending', now() - interval '1 minute' FROM webhooks WHERE id = $1"
    await run(storeUrl, `INSERT INTO deliveries (workspace_id, webhook_id, delivery_id, callback, alive_at) ${row}`, [
      hook.id,
    ])
    expect(await deliveriesOf(hook)).toMatchObject([{ status: 'interrupted', callback: 'lost' }])
    expect(await deliver(hook, one, { id: 'dead' })).toMatchObject({ duplicate: true, status: 'interrupted' })
  })
})

it('has stored no secret and no row', async () => {
  const tables = await run(storeUrl, "SELECT tablename FROM pg_tables WHERE schemaname = 'public'")
  const stored = JSON.stringify(await Promise.all(tables.map(({ tablename }) => run(storeUrl, `TABLE "${tablename}"`))))
  expect(stored).toContain('X-Hub-Signature-256')
  expect(stored + plane.output()).not.toMatch(/whsec_|sender chose|walrus|zebu|820982911946154508/)
})
