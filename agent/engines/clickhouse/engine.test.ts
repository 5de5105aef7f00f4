import { setTimeout as sleep } from 'node:timers/promises'
import { inspect } from 'node:util'
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import { collect } from '../../../shared/result.ts'
import { discovered } from '../../../shared/schema/schema.ts'
import { startClickHouse } from '../../../tests/support/clickhouse.ts'
import { engineOptions, failure, never } from '../../../tests/support/engines.ts'
import { forwardTo, selfSigned, serve } from '../../../tests/support/fronts.ts'
import { obtain } from '../../../tests/support/servers.ts'
import { openClickHouse } from './engine.ts'

const clickhouse = await obtain('ClickHouse', startClickHouse)
afterAll(() => clickhouse?.stop())

function open(url, { ca, ...options } = {}) {
  const engine = openClickHouse({ url, ca }, { ...engineOptions, ...options })
  onTestFinished(() => engine.close())
  return engine
}

const query = (engine, sql, signal = never) => collect(engine.query({ sql }, signal))
const changed = (url, parts) => Object.assign(new URL(url), parts).href

describe.skipIf(!clickhouse)('ClickHouse', () => {
  let url
  const openAs = async (settings, options?) => open(await clickhouse.createUser(url, { settings }), options)
  const running = async (marker) =>
    (await clickhouse.run(url, `SELECT read_rows FROM system.processes WHERE query LIKE '%AS ${marker}' || ' %'`))[0]

  beforeAll(async () => {
    url = await clickhouse.createDatabase([
      `CREATE TABLE visits (
        id UInt64 COMMENT 'The visit', \`the day\` Date, state Enum8('new' = 1, 'it\\'s, (done)' = -2),
        tags Array(LowCardinality(Nullable(String))), place Tuple(city String, \`zip code\` Nullable(UInt32)),
        goals Nested(name String), extra Map(String, Int8), raw String EPHEMERAL
      ) ENGINE = MergeTree PARTITION BY (toYYYYMM(\`the day\`), state) ORDER BY (\`the day\`, intDiv(id, 10)) COMMENT 'Web visits'`,
      "INSERT INTO visits (id, `the day`, state) SELECT number, '2024-01-01', 'new' FROM numbers(100)",
      'CREATE TABLE `a.b` (id Int8) ENGINE = ReplacingMergeTree ORDER BY id',
      'CREATE VIEW recent AS SELECT id FROM visits',
      'CREATE MATERIALIZED VIEW totals ENGINE = Memory AS SELECT id FROM visits',
    ])
  })

  test('discovers nested and enum types, comments, keys and row counts', async () => {
    const document = await open(url).describe(never)
    expect(discovered.parse(document)).toEqual(document)
    const [dotted, recent, totals, visits] = document.schema.tables
    expect([dotted, recent, totals]).toMatchObject([
      { name: '"a.b"', description: expect.stringContaining('FINAL') },
      { name: 'recent', kind: 'view' },
      { name: 'totals', kind: 'materialized_view' },
    ])
    expect(visits).toMatchObject({
      description: 'Web visits',
      sortKey: ['the day', 'intDiv(id, 10)'],
      partitionKey: ['toYYYYMM(`the day`)', 'state'],
      rowEstimate: 100,
      fields: [
        { name: 'id', type: 'unsignedinteger', nativeType: 'UInt64', description: 'The visit' },
        { name: 'the day', type: 'date' },
        { name: 'state', type: 'enum', variants: [{ value: "it's, (done)" }, { value: 'new' }] },
        { name: 'tags', type: 'array', item: { type: 'nullable', value: { type: 'string' } } },
        { name: 'place', type: 'object', fields: [{ name: 'city' }, { name: 'zip code', type: 'nullable' }] },
        { name: 'goals.name', type: 'array' },
        { name: 'extra', type: 'object', open: true },
      ],
    })
    expect(visits).not.toHaveProperty('primaryKey')
  })

  test('with no database in the URL, names tables by their database', async () => {
    const engine = open(changed(url, { pathname: '' }))
    const table = `${new URL(url).pathname.slice(1)}."a.b"`
    const names = (await engine.describe(never)).schema.tables.map(({ name }) => name)
    expect(names).toContain(table)
    expect(names).not.toContain('system.tables')
    expect(await collect(engine.sample({ table, columns: ['id'], limit: 1 }, never))).toMatchObject({ rows: [] })
  })

  describe.each([0, 1, 2])('a user with readonly = %i', (readonly) => {
    const settings = `readonly = ${readonly}`

    test('can describe, explain and query', async () => {
      const engine = await openAs(settings)
      expect((await engine.describe(never)).schema.tables).toHaveLength(4)
      const statement = { sql: 'SELECT avg(id) FROM visits WHERE id < {most:UInt8};', params: { most: 4 } }
      const plan = expect.stringContaining('visits')
      expect(await engine.explain(statement, never)).toEqual({ plan, estimate: { rows: 100 } })
      expect((await collect(engine.query(statement, never))).rows).toEqual([[1.5]])
      expect((await engine.privileges(never)).canWrite).toBe(readonly === 0)
    })

    test('can run nothing but a query', async () => {
      const engine = await openAs(settings)
      for (const sql of [
        'INSERT INTO visits (id) VALUES (1)',
        "/* a table function */ INSERT INTO FUNCTION null('a Int8') SELECT 1",
        'CREATE TEMPORARY TABLE scratch (a Int8)',
        'KILL QUERY WHERE 0',
        'SELECT 1 SETTINGS readonly = 0',
      ]) {
        expect(await failure(query(engine, sql)), sql).toMatchObject({ code: 'not_read_only' })
      }
      await failure(query(engine, 'WITH one AS (SELECT 1) INSERT INTO visits (id) SELECT * FROM one'))
      const joined = "SELECT 1) PARALLEL WITH INSERT INTO FUNCTION null('a Int8') SELECT (1"
      expect(await failure(query(engine, joined))).toMatchObject({ code: 'invalid_sql', position: 9 })
      expect((await query(engine, 'SELECT count() FROM visits')).rows).toEqual([[100]])
    })

    test('has a query stopped in the server when the signal aborts, though every connection is in use', async () => {
      const engine = await openAs(settings, { maxConnections: 1 })
      const controller = new AbortController()
      const result = query(engine, 'SELECT sum(sleepEachRow(0.00001)) AS slow FROM numbers(1e7)', controller.signal)
      await expect.poll(() => running('slow'), { timeout: 10_000 }).toBeDefined()
      controller.abort(new Error('Too slow.'))
      await expect(result).rejects.toThrow('Too slow.')
      await expect.poll(() => running('slow'), { timeout: 10_000 }).toBeUndefined()
    })
  })

  test('reads an endless result only as fast as it is taken, and stops it when it is left', async () => {
    const parts = open(url).query({ sql: 'SELECT number AS endless FROM system.numbers' }, never)
    for await (const part of parts) {
      if (part.type !== 'rows') continue
      const isStill = async () => {
        const before = await running('endless')
        await sleep(300)
        return before.read_rows === (await running('endless')).read_rows
      }
      await expect.poll(isStill, { timeout: 20_000 }).toBe(true)
      expect(Number((await running('endless')).read_rows)).toBeLessThan(5_000_000)
      break
    }
    await expect.poll(() => running('endless'), { timeout: 10_000 }).toBeUndefined()
  })

  test.for([
    ['framed by __exception__', 'readonly = 0', false],
    ['as bare text', 'readonly = 0', true],
    ['as a last row', 'readonly = 1, http_write_exception_in_output_format = 1', true],
  ])('reports an error that comes after rows, %s', async ([, settings, isOld], { skip }) => {
    skip(isOld && !clickhouse.plainErrorsPort, 'A real server has one framing.')
    const user = await clickhouse.createUser(url, { settings })
    const engine = open(isOld ? changed(user, { port: clickhouse.plainErrorsPort }) : user)
    const sql = 'SELECT toString(number + throwIf(number = 500000, \'It "broke"\')) FROM numbers(600000)'
    let rowCount = 0
    const readSlowly = async () => {
      for await (const part of engine.query({ sql }, never)) {
        if (part.type !== 'rows') continue
        expect(Buffer.from(part.bytes).includes('Code')).toBe(false)
        rowCount += part.count
        await sleep(5)
      }
    }
    expect(await failure(readSlowly())).toMatchObject({
      code: 'invalid_sql',
      message: expect.stringMatching(/^It "broke"/),
    })
    expect(rowCount).toBeGreaterThan(0)
  })

  test("gives the server the time left, but never loosens the user's own limit", async () => {
    const request = { sql: "SELECT getSetting('max_execution_time')", timeoutMs: 29_500 }
    const limitUnder = async (settings) => Number((await collect((await openAs(settings)).query(request, never))).rows)
    expect(await limitUnder('readonly = 2')).toBe(31)
    expect(await limitUnder('max_execution_time = 10')).toBe(10)
    expect(await limitUnder('readonly = 1')).toBe(0)
  })

  test('never lets a profile cut a result short', async () => {
    const settings = "max_result_rows = 1000, result_overflow_mode = 'break'"
    const sql = 'SELECT number FROM numbers(200000)'
    expect(await failure(query(await openAs(settings), sql))).toMatchObject({ code: 'too_large' })
    const locked = await failure(query(await openAs(`${settings}, readonly = 1`), sql))
    expect(locked.message).toContain('result_overflow_mode = break')
    expect((await query(await openAs('limit = 1'), 'SELECT id FROM visits')).rowCount).toBe(100)
  })

  test('refuses WITH TOTALS, whose row would be lost', async () => {
    const engine = open(url)
    const { message } = await failure(query(engine, 'SELECT state, count() FROM visits GROUP BY ALL WITH TOTALS'))
    expect(message).toContain('WITH ROLLUP')
    expect((await query(engine, 'WITH totals AS (SELECT 1) SELECT * FROM totals')).rows).toEqual([[1]])
  })

  test('places a syntax error in characters, within the SQL that was given', async () => {
    const engine = open(url)
    const sql = "SELECT 'é😀',\n id FROM visits ORDER id"
    const position = Array.from(sql).length - 1
    const expected = { code: 'invalid_sql', position, message: expect.stringContaining(`position ${position} (id)`) }
    expect(await failure(query(engine, sql))).toMatchObject(expected)
    expect(await failure(engine.explain({ sql }, never))).toMatchObject(expected)
    expect((await failure(query(engine, 'SELECT 1 +'))).message).toContain('position 11 (end of query)')
    expect(await failure(query(engine, 'SELECT nope FROM visits'))).toMatchObject({ reason: 'unknown_column' })
  })

  test('with evaluate: false, computes neither a constant nor a scalar subquery', async () => {
    const engine = open(url)
    for (const sql of [
      'SELECT intDiv(1, 0)',
      'WITH top AS (SELECT max(id) FROM visits) SELECT id FROM visits WHERE id > intDiv(1, (SELECT * FROM top) - 99)',
    ]) {
      expect(await failure(engine.validate({ sql }, { evaluate: true }, never))).toMatchObject({ code: 'invalid_sql' })
      expect(await engine.validate({ sql }, { evaluate: false }, never)).toEqual({})
    }
  })

  test('binds nested parameters, and refuses missing or positional ones', async () => {
    const engine = open(url)
    const sql = 'SELECT {list:Array(Nullable(String))}, {map:Map(String, Bool)}, {none:Nullable(Int8)}'
    const params = { list: ["it's", null], map: { 'a\\': true }, none: null }
    expect((await collect(engine.query({ sql, params }, never))).rows).toEqual([Object.values(params)])
    expect(await failure(query(engine, sql))).toMatchObject({ code: 'invalid_request' })
    expect(await failure(collect(engine.query({ sql, params: [1] }, never)))).toMatchObject({ code: 'invalid_request' })
  })

  test('judges a function by its body, and the bodies of those it calls', async () => {
    const prefix = new URL(url).pathname.slice(1)
    const bodies = {
      pure: '(a, b) -> a + b',
      reads: `x -> (SELECT max(id) FROM ${prefix}.visits) + ${prefix}_pure(x, 1)`,
      opens: 'x -> file(x)',
      wraps: `x -> length(${prefix}_opens(x))`,
    }
    for (const [name, body] of Object.entries(bodies)) {
      await clickhouse.run(url, `CREATE FUNCTION ${prefix}_${name} AS ${body}`)
      onTestFinished(() => clickhouse.run(url, `DROP FUNCTION ${prefix}_${name}`))
    }
    const names = [...Object.keys(bodies).map((name) => [`${prefix}_${name}`]), ['s3']]
    expect(await open(url).classifyFunctions(names, never)).toEqual(['reads', 'reads', 'unsafe', 'unsafe', 'unsafe'])
  })

  test('takes a password with any character, and shows none in an error', async () => {
    const user = await clickhouse.createUser(url, { password: "p@ss:/?#%'é secret" })
    expect((await query(open(user), 'SELECT 1')).rows).toEqual([[1]])
    for (const [parts, reason] of [
      [{ password: 'other-secret' }, 'wrong_password'],
      [{ pathname: 'nowhere' }, 'unknown_database'],
    ]) {
      const attempt = query(open(changed(user, parts)), 'SELECT 1')
      expect(await failure(attempt)).toMatchObject({ code: 'database_unavailable', reason })
      expect(inspect(await attempt.catch((error) => error), { depth: 9 })).not.toContain('secret')
    }
  })

  test.skipIf(!clickhouse?.plainErrorsPort)(
    'verifies TLS by name and authority, at the address that resolveHost gives',
    async () => {
      const tls = selfSigned('warehouse.test')
      const port = await serve(forwardTo(new URL(url).port), tls)
      const asked = []
      const resolveHost = async (...host) => asked.push(host) && ['127.0.0.1']
      const select = (host, ca?) => query(open(`clickhouses://${host}:${port}`, { ca, resolveHost }), 'SELECT 1')
      expect((await select('warehouse.test', tls.cert)).rows).toEqual([[1]])
      expect(asked[0]).toEqual(['warehouse.test', port])
      expect(await failure(select('warehouse.test'))).toMatchObject({ reason: 'tls_failed' })
      expect(await failure(select('other.test', tls.cert))).toMatchObject({ reason: 'tls_failed' })
    },
  )
})
