import { beforeAll, describe, expect, test, vi } from 'vitest'
import { PosternApiError, createClient, resultOf } from '../control-plane/client/client.ts'
import { pets } from './support/pets.ts'
import { createDatabase, run } from './support/postgres.ts'
import { until } from './support/processes.ts'
import { adminKey } from './support/programs.ts'
import { startStack } from './support/stack.ts'

const database = 'pets'
let plane, url, databaseUrl, client

beforeAll(async () => {
  databaseUrl = await createDatabase(pets)
  ;({ plane } = await startStack({ databases: { pets: databaseUrl } }))
  ;({ url } = plane)
  client = createClient({ url, apiKey: adminKey })
})

async function all(iterable) {
  const items = []
  for await (const item of iterable) items.push(item)
  return items
}

/** A client whose replies pass through something on the way, as through a proxy. */
const behind = (change) => createClient({ url, apiKey: adminKey, fetch: (request) => fetch(request).then(change) })

const isRunning = async (marker) =>
  (await run(databaseUrl, `SELECT FROM pg_stat_activity WHERE state = 'active' AND query LIKE $1`, [`%${marker}%`]))
    .length > 0

test('a question reports its progress, and last its answer', async () => {
  const steps = await all(client.ask({ database, question: 'How many pets are there?' }))
  expect(steps).toContainEqual({ type: 'progress', progress: expect.objectContaining({ type: 'ran', rowCount: 1 }) })
  expect(steps.at(-1)).toMatchObject({ type: 'result', result: { queries: [{ rows: [[4]] }] } })
})

test('a list is followed through its pages, and a table through its cursors', async () => {
  const names = ['a b', 'c?d', 'é#']
  for (const name of names) await client.post('/api/v1/agents', { body: { name } })
  const agents = await all(client.list('/api/v1/agents', { params: { query: { limit: 1 } } }))
  expect(agents).toHaveLength(4)
  for (const agent of names) {
    expect(await client.delete('/api/v1/agents/{agent}', { params: { path: { agent } } })).toBeUndefined()
  }
  const pages = await all(client.pages({ database, table: 'pets', limit: 3 }))
  expect(pages.map(({ rows }) => rows.map(([id]) => id))).toEqual([[1, 2, 3], [4]])
})

test('rows arrive whole, however the bytes are cut', async () => {
  const transform = (bytes, out) => bytes.forEach((byte) => out.enqueue(Uint8Array.of(byte)))
  const dripping = behind((reply) => new Response(reply.body.pipeThrough(new TransformStream({ transform })), reply))
  expect(await all(dripping.rows({ database, sql: `SELECT E'山\\n😀', 9007199254740993` }))).toMatchObject([
    { type: 'columns' },
    { type: 'row', row: ['山\n😀', '9007199254740993'] },
    { type: 'end', rowCount: 1 },
  ])
})

test('leaving the loop, or aborting, stops the query in the database', async () => {
  for await (const { type } of client.rows({ database, sql: 'SELECT generate_series(1, 1999999991)' })) {
    if (type === 'row') break
  }
  await until(async () => !(await isRunning('1999999991')))

  const controller = new AbortController()
  const body = { database, sql: 'SELECT count(*) FROM (SELECT generate_series(1, 1999999992)) n' }
  const reply = client.post('/api/v1/query', { body, signal: controller.signal })
  await until(() => isRunning('1999999992'))
  controller.abort(new Error('Enough.'))
  await expect(reply).rejects.toBe(controller.signal.reason)
  await until(async () => !(await isRunning('1999999992')))
})

test('a saved query is streamed, and watched until the signal says stop', async () => {
  const sql = 'SELECT id, town FROM owners WHERE id > ${least}'
  const params = [{ name: 'least', type: 'integer' }]
  await client.post('/api/v1/saved-queries', { body: { name: 'towns', database, sql, params, pollSeconds: 1 } })
  const asked = { params: { least: 2 } }
  expect(await all(client.saved.rows('towns', asked))).toContainEqual({ type: 'row', row: [3, 'Gdansk'] })
  expect(String(Buffer.concat(await all(client.saved.csv('towns', asked))))).toBe('id,town\r\n3,Gdansk\r\n')

  const controller = new AbortController()
  const watch = client.saved.watch('towns', { ...asked, key: ['id'] }, controller)
  expect((await watch.next()).value).toMatchObject({ type: 'result', result: { rows: [[3, 'Gdansk']] } })
  await run(databaseUrl, `UPDATE owners SET town = 'Lund' WHERE id = 3`)
  expect((await watch.next()).value).toMatchObject({ type: 'changes', changes: { updates: [[3, 'Lund']] } })
  const waiting = watch.next()
  controller.abort()
  await expect(waiting).rejects.toMatchObject({ name: 'AbortError' })
})

describe('a failure is a PosternApiError', () => {
  test('with the problem, also when it comes after the first rows or steps', async () => {
    const error = await all(client.rows({ database, sql: 'SELECT nope FROM pets' })).catch((error) => error)
    expect(error).toBeInstanceOf(PosternApiError)
    expect(error).toMatchObject({ code: 'invalid_sql', status: 422, problem: { requestId: expect.any(String) } })
    const sql = 'SELECT 1 / (50000 - n) FROM generate_series(1, 50000) n'
    await expect(all(client.rows({ database, sql }))).rejects.toThrow(/division by zero/)
    const steps = client.ask({ database, question: 'Why is the sky blue?' })
    await expect(resultOf(steps)).rejects.toMatchObject({ code: 'not_understood' })
  })

  test('when a reply is cut short', async () => {
    const cut = behind(async (reply) => new Response((await reply.text()).slice(0, -5), reply))
    for (const call of [
      () => all(cut.rows({ database, sql: 'SELECT 1' })),
      () => resultOf(cut.ask({ database, question: 'list pets' })),
      () => cut.get('/api/v1/databases'),
    ]) {
      await expect(call()).rejects.toMatchObject({ code: 'unreachable' })
    }
  })

  test.for([200, 502])('when a proxy answers %i with a page of its own', async (status) => {
    const proxied = behind(() => new Response('<h1>Sign in</h1>', { status, headers: { 'content-type': 'text/html' } }))
    await expect(proxied.get('/api/v1/databases')).rejects.toMatchObject({ code: 'unavailable', status })
  })

  test('when a name would lead to another route', async () => {
    const params = { path: { agent: 'any', tokenId: '..' } }
    await expect(client.delete('/api/v1/agents/{agent}/tokens/{tokenId}', { params })).rejects.toThrow(
      'The tokenId cannot be "..".',
    )
  })

  test.for([2 ** 53, NaN])('when the parameter %d would not arrive as it was meant', async (least) => {
    const asked = { params: { least } }
    for (const events of [client.saved.rows('towns', asked), client.saved.watch('towns', asked)]) {
      await expect(events.next()).rejects.toThrow(/"least".*Send it as a string/)
    }
  })

  test('when the request is too long for HTTP', async () => {
    const params = { path: { name: 'x'.repeat(20_000) } }
    await expect(client.get('/api/v1/databases/{name}', { params })).rejects.toMatchObject({ code: 'too_large' })
  })
})

describe("an end user's token", () => {
  const mint = async (ttlSeconds) =>
    (await client.post('/api/v1/tokens', { body: { claims: { sub: 'ann' }, ttlSeconds } })).token
  const whoami = (user, options?) => user.get('/api/v1/caller', options)

  test('is fetched once for many calls, and again shortly before it expires', async () => {
    const getToken = vi.fn(() => mint(900)).mockImplementationOnce(() => mint(20))
    const user = createClient({ url, getToken })
    await Promise.all([whoami(user), whoami(user)])
    expect(getToken).toHaveBeenCalledTimes(1)
    await whoami(user)
    expect(await whoami(user)).toMatchObject({ claims: { sub: 'ann' } })
    expect(getToken).toHaveBeenCalledTimes(2)
  })

  test('is replaced when it is refused, but only once for a call', async () => {
    const getToken = vi.fn(() => mint(900)).mockResolvedValueOnce('stale')
    expect(await whoami(createClient({ url, getToken }))).toMatchObject({ claims: { sub: 'ann' } })
    const alwaysStale = vi.fn(() => 'stale')
    await expect(whoami(createClient({ url, getToken: alwaysStale }))).rejects.toMatchObject({ code: 'unauthorized' })
    expect(alwaysStale).toHaveBeenCalledTimes(2)
  })

  test('that cannot be had fails one call, and one that never comes can be aborted', async () => {
    const getToken = vi.fn(() => new Promise(() => {})).mockRejectedValueOnce(new Error('Signed out.'))
    const user = createClient({ url, getToken })
    await expect(whoami(user)).rejects.toThrow('Signed out.')
    await expect(whoami(user, { signal: AbortSignal.timeout(1) })).rejects.toMatchObject({ name: 'TimeoutError' })
  })
})

test('each operation of the OpenAPI document has an id of its own', async () => {
  const { paths } = await (await fetch(`${url}/openapi.json`)).json()
  const ids = Object.values(paths).flatMap((methods) => Object.values(methods).map(({ operationId }) => operationId))
  expect(ids).toEqual([...new Set(ids)].filter(Boolean))
  expect(ids).toEqual(expect.arrayContaining(['postTranslate', 'postRootTranslate', 'getAgentsByAgent']))
})

test('a watch outlives a restart of the control plane, and ends when its query is deleted', async () => {
  await client.post('/api/v1/saved-queries', { body: { name: 'count', database, sql: 'SELECT count(*) FROM visits' } })
  const watch = client.saved.watch('count')
  const next = async () => (await watch.next()).value
  expect(await next()).toMatchObject({ type: 'result' })
  await plane.stop()
  expect(await next()).toMatchObject({ type: 'paused', problem: { code: 'unavailable' } })
  await run(databaseUrl, 'DELETE FROM visits')
  await plane.again()
  expect([await next(), await next()]).toMatchObject([{ result: { rows: [[0]] } }, { type: 'resumed' }])
  await client.delete('/api/v1/saved-queries/{name}', { params: { path: { name: 'count' } } })
  await expect(next()).rejects.toMatchObject({ code: 'not_found' })
})
