import { once } from 'node:events'
import { connect, createServer } from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import { limits } from '../../../shared/limits.ts'
import { collect } from '../../../shared/result.ts'
import { pgBouncerProgram, startPgBouncer } from '../../../tests/support/pgbouncer.ts'
import { countRunning, createRole, never, openEngine } from '../../../tests/support/postgres-engine.ts'
import { createDatabase, run } from '../../../tests/support/postgres.ts'

let url

beforeAll(async () => {
  url = await createDatabase(`
    CREATE TABLE item AS SELECT n AS id FROM generate_series(1, 5) n;
    CREATE SEQUENCE counter;
    CREATE FUNCTION wipe() RETURNS int LANGUAGE sql AS 'DELETE FROM item RETURNING id';
    CREATE FUNCTION unlock_and_wipe() RETURNS int LANGUAGE plpgsql
      AS 'BEGIN SET transaction_read_only = off; RETURN wipe(); END';
    CREATE SCHEMA other;
    CREATE TABLE other.item AS SELECT 99 AS id;
    CREATE TABLE other.secret ();
    CREATE SCHEMA extensions;
    CREATE EXTENSION citext SCHEMA extensions;`)
})

const running = (text) => expect.poll(() => countRunning(url, text), { timeout: 5000 })
const endless = (mark) => `SELECT generate_series(1, 1e12::int8), repeat('x', 1000) AS ${mark}`

describe('the second wall, under a superuser', () => {
  test.each([
    'DELETE FROM item',
    'WITH gone AS (DELETE FROM item RETURNING id) SELECT * FROM gone',
    'SELECT wipe()',
    'SELECT unlock_and_wipe()',
    `SELECT nextval('counter')`,
    'SELECT * INTO copy FROM item',
    'SELECT * FROM item FOR UPDATE',
    'COMMIT; DELETE FROM item',
    'COMMIT',
    'SET TRANSACTION READ WRITE',
    'DO $$ BEGIN COMMIT; DELETE FROM item; END $$',
    'COPY item TO STDOUT',
    'ANALYZE item',
    'EXPLAIN ANALYZE DELETE FROM item',
  ])('refuses %s', async (sql) => {
    const engine = openEngine(url)
    await expect(engine.rows(sql)).rejects.toMatchObject({ code: 'not_read_only' })
    await engine.explain({ sql }, never).catch(() => undefined)
    expect(
      await engine.rows(`SELECT count(*), to_regclass('copy'), (SELECT is_called FROM counter) FROM item`),
    ).toEqual([[5, null, false]])
  })

  test('text cannot close the subquery that it is put in', async () => {
    await expect(openEngine(url).rows('SELECT 1) a, (SELECT 2')).rejects.toMatchObject({ code: 'invalid_sql' })
  })

  test('a setting does not outlast its query', async () => {
    const { rows } = openEngine(url, { maxConnections: 1 })
    await rows(`SELECT set_config('work_mem', '77MB', false)`)
    expect(await rows(`SELECT current_setting('work_mem')`)).not.toEqual([['77MB']])
  })

  test('a backslash is read as the guard reads it', async () => {
    const { rows } = openEngine(`${url}?options=-c%20standard_conforming_strings%3Doff`)
    expect(await rows(`SELECT 'a\\', ' , 1 --'`)).toEqual([['a\\', ' , 1 --']])
  })
})

describe('queries', () => {
  test('a bare name is in public, and extensions on the search path still work', async () => {
    const { rows } = openEngine(`${url}?options=-c%20search_path%3Dother,extensions`)
    expect(await rows(`SELECT max(id), 'A'::citext = 'a' FROM item`)).toEqual([[5, true]])
    await expect(rows('TABLE secret')).rejects.toMatchObject({ details: { reason: 'unknown_table' } })
  })

  test.each([
    ['TABLE item ORDER BY id DESC -- last', 2, [[5], [4]], true],
    ['SELECT id, id FROM item ORDER BY 1 LIMIT 1;\n', 1, [[1, 1]], false],
    ['(VALUES (1)) UNION ALL (SELECT 2)', 0, [], true],
    ['SELECT FROM item WHERE id < 3', 5, [[], []], false],
    ['WITH RECURSIVE r(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM r) TABLE r', 1, [[1]], true],
  ])('%j is capped exactly', async (sql, maxRows, rows, truncated) => {
    expect(await openEngine(url).result({ sql, maxRows })).toMatchObject({ rows, truncated, rowCount: rows.length })
  })

  test('an array is bound as an array or as JSON, as the query needs', async () => {
    const { rows } = openEngine(url)
    const sql = 'SELECT count(*), $2::jsonb, $3::jsonb, $4::bool FROM item WHERE id = ANY ($1)'
    expect(await rows(sql, [[1, 2], [1, 'a'], { a: null }, true])).toEqual([[2, [1, 'a'], { a: null }, true]])
    await expect(rows('SELECT $1::int')).rejects.toMatchObject({ code: 'invalid_request' })
    await expect(rows('SELECT $1::int', { id: 1 })).rejects.toMatchObject({ code: 'invalid_request' })
  })

  test.each([
    [`SELECT 'é', idd FROM item`, { reason: 'unknown_column', position: 13 }, /Perhaps you meant .*item\.id/],
    ['SELECT * FROM nowhere', { reason: 'unknown_table', position: 15 }, /"nowhere" does not exist/],
    ['SELECT 1 +', { position: 11 }, /end of input/],
    ['SELECT 1 / (200000 - n) FROM generate_series(1, 200000) n', {}, /division by zero/],
  ])('%s fails in its own terms, and the connection lives on', async (sql, details, message) => {
    const { rows } = openEngine(url, { maxConnections: 1 })
    await expect(rows(sql)).rejects.toMatchObject({
      code: 'invalid_sql',
      details,
      message: expect.stringMatching(message),
    })
    expect(await rows('SELECT 1')).toEqual([[1]])
  })

  test('a table that the role may not read is forbidden', async () => {
    const failure = { code: 'forbidden', details: { reason: 'permission_denied' } }
    await expect(openEngine(await createRole(url)).rows('TABLE item')).rejects.toMatchObject(failure)
  })

  test('validation without evaluating computes not even a constant', async () => {
    const { validate } = openEngine(url)
    const statement = { sql: 'SELECT 1 / 0 FROM item' }
    expect(await validate(statement, { evaluate: false }, never)).toEqual({})
    await expect(validate(statement, { evaluate: true }, never)).rejects.toThrow(/division by zero/)
    await expect(validate({ sql: 'SELECT idd FROM item' }, { evaluate: false }, never)).rejects.toThrow(/idd/)
  })

  test('a row passes up to the limit, and no further', async () => {
    const { rows } = openEngine(url)
    const most = limits.rowBytes - '[""]'.length
    const text = (length) => `SELECT repeat(repeat('x', 1000), ${length} / 1000) || repeat('x', ${length} % 1000)`
    expect((await rows(text(most)))[0][0].length).toBe(most)
    await expect(rows(text(most + 1))).rejects.toMatchObject({ code: 'too_large' })
    expect(await rows('SELECT 1')).toEqual([[1]])
  })

  test('a small query is one round trip', async () => {
    const relay = await startRelay()
    const { rows } = openEngine(relay.url)
    await rows('SELECT 1')
    const before = relay.writes
    await rows('SELECT id, now(), ARRAY[id] FROM item WHERE id > $1', [1])
    expect(relay.writes - before).toBe(1)
  })

  test('a stalled reader stalls the server', async () => {
    const relay = await startRelay()
    await openEngine(relay.url)
      .query({ sql: endless('stalled') }, never)
      .next()
    let before
    do {
      before = relay.bytes
      await sleep(300)
    } while (relay.bytes > before && relay.bytes < 100e6)
    expect(relay.bytes).toBeLessThan(100e6)
    expect(await countRunning(url, 'stalled')).toBe(1)
  })

  test('a connection that died unnoticed is replaced', async () => {
    const relay = await startRelay()
    const { rows } = openEngine(relay.url)
    await rows('SELECT 1')
    for (const socket of relay.sockets) socket.once('data', () => socket.resetAndDestroy())
    expect(await rows('SELECT 2')).toEqual([[2]])
  })
})

describe.each(['Postgres', 'PgBouncer'])('stopping a query through %s', (way) => {
  const testIfThere = test.skipIf(way === 'PgBouncer' && !pgBouncerProgram)
  const open = async () => openEngine(way === 'Postgres' ? url : await bounced(), { maxConnections: 1 })

  testIfThere('an abort stops it though the pool is full, and frees those that wait', async () => {
    const { result, rows } = await open()
    const [first, second] = [new AbortController(), new AbortController()]
    // Without the check for a closed connection, only the cancel can end it.
    const sql = `SELECT set_config('client_connection_check_interval', '0', true), pg_sleep(600) AS sleeper`
    const sleeping = result({ sql }, first.signal)
    const waiting = result({ sql: 'SELECT 1' }, second.signal)
    const next = rows('SELECT 3')
    await running('sleeper').toBe(1)
    second.abort(new Error('left the queue'))
    await expect(waiting).rejects.toThrow('left the queue')
    first.abort(new Error('hung up'))
    await expect(sleeping).rejects.toThrow('hung up')
    await running('sleeper').toBe(0)
    expect(await next).toEqual([[3]])
  })

  testIfThere('an abort stops it while nobody reads', async () => {
    const { query, rows } = await open()
    const controller = new AbortController()
    const parts = query({ sql: endless('unread') }, controller.signal)
    await parts.next()
    controller.abort(new Error('hung up'))
    await running('unread').toBe(0)
    expect(await rows('SELECT 1')).toEqual([[1]])
    await expect(collect(parts)).rejects.toThrow('hung up')
  })

  testIfThere('leaving its result stops it', async () => {
    for await (const part of (await open()).query({ sql: endless('left_early') }, never))
      if (part.type === 'rows') break
    await running('left_early').toBe(0)
  })

  testIfThere('closing the engine stops it', async () => {
    const { rows, close } = await open()
    const failure = expect(rows('SELECT pg_sleep(600) AS closing')).rejects.toMatchObject({ code: 'unavailable' })
    await running('closing').toBe(1)
    await close()
    await failure
    await running('closing').toBe(0)
  })
})

describe.skipIf(!pgBouncerProgram)('PgBouncer', () => {
  test('its one server connection is shared, and is left as it was found', async () => {
    const shared = await bounced()
    // PgBouncer itself sets the application's name, and leaves it for a client that gives none.
    const settings = `SELECT pg_backend_pid(), array_agg(setting) FROM pg_settings WHERE name <> 'application_name'`
    const before = await run(shared, settings)
    const engine = openEngine(shared, { maxConnections: 4 })
    await expect(engine.rows('SELECT wipe()')).rejects.toMatchObject({ code: 'not_read_only' })
    expect((await engine.describe(never)).schema.tables).toHaveLength(3)
    expect(await run(shared, settings)).toEqual(before)
    const numbers = Array.from({ length: 20 }, (_, index) => index)
    const found = await Promise.all(numbers.map((n) => engine.rows('SELECT ROW($1)::item', [n])))
    expect(found).toEqual(numbers.map((id) => [[{ id }]]))
  })

  test('a wrong password and an unknown database each say so', async () => {
    const shared = await bounced()
    const reasonFor = (url) =>
      openEngine(url)
        .rows('SELECT 1')
        .catch((error) => error.details.reason)
    expect(await reasonFor(`${shared}?password=wrong`)).toBe('wrong_password')
    expect(await reasonFor(`${shared}?dbname=nowhere`)).toBe('unknown_database')
  })
})

async function bounced() {
  const bouncer = await startPgBouncer(url, { default_pool_size: 1 })
  onTestFinished(() => bouncer.stop())
  return bouncer.url
}

/** Stands between the engine and the server, and counts the engine's writes and the server's bytes. */
async function startRelay() {
  const address = new URL(url)
  const { hostname, port } = address
  const relay = { url: '', writes: 0, bytes: 0, sockets: [] }
  const server = createServer((client) => {
    const upstream = connect(Number(port), hostname)
    relay.sockets.push(client)
    client.on('data', () => relay.writes++).pipe(upstream)
    upstream.on('data', (chunk) => (relay.bytes += chunk.length)).pipe(client)
    client.on('error', () => undefined).on('close', () => upstream.destroy())
    upstream.on('error', () => client.destroy())
  }).listen(0, '127.0.0.1')
  await once(server, 'listening')
  onTestFinished(() => void server.close())
  address.port = String(server.address().port)
  return Object.assign(relay, { url: address.href })
}
