import { setTimeout as sleep } from 'node:timers/promises'
import fc from 'fast-check'
import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { PosternError } from '../../shared/errors.ts'
import { collect } from '../../shared/result.ts'
import { valueType } from '../../shared/schema/schema.ts'
import { startBigQuery } from '../../tests/support/bigquery.ts'
import { startClickHouse } from '../../tests/support/clickhouse.ts'
import { engineOptions, failure, never } from '../../tests/support/engines.ts'
import * as postgres from '../../tests/support/postgres.ts'
import { obtain } from '../../tests/support/servers.ts'
import { openEngine } from './open.ts'

const [clickhouse, bigquery] = await Promise.all([
  obtain('ClickHouse', startClickHouse),
  obtain('BigQuery', startBigQuery),
])
afterAll(() => Promise.all([clickhouse?.stop(), bigquery?.stop()]))

const people = "INSERT INTO people VALUES (1, 'Ada', 10.5), (2, NULL, 0.25), (3, 'Zoë', 7)"

/** What differs between the engines. Each connects as a role that may write. */
const subjects = [
  {
    name: 'postgres',
    server: { run: postgres.run, createDatabase: (statements) => postgres.createDatabase(statements.join(';')) },
    table: 'CREATE TABLE people (id bigint NOT NULL, name text, balance numeric(12, 2))',
    series: (count) => `SELECT n FROM generate_series(1, ${count}) AS n ORDER BY n`,
    echo: (type, value) => ({ sql: `SELECT $1::${type}`, params: [value] }),
    types: { text: 'text', integer: 'bigint', float: 'float8', decimal: 'numeric' },
    instant: "TIMESTAMPTZ '2024-03-01 01:02:03.123456+02'",
    nested: 'ARRAY[1, 9007199254740993]',
    failing: 'SELECT 1 / (200000 - n) FROM generate_series(1, 200000) AS n',
    writes: ["UPDATE people SET name = 'x'", 'WITH gone AS (DELETE FROM people RETURNING id) SELECT * FROM gone'],
  },
  {
    name: 'clickhouse',
    server: clickhouse,
    table:
      'CREATE TABLE people (id Int64, name Nullable(String), balance Nullable(Decimal(12, 2))) ENGINE = MergeTree ORDER BY id',
    series: (count) => `SELECT number + 1 AS n FROM numbers(${count})`,
    echo: (type, value) => ({ sql: `SELECT {value:${type}} AS value`, params: { value } }),
    types: { text: 'String', integer: 'Int64', float: 'Float64', decimal: 'Decimal(38, 9)' },
    instant: "toDateTime64('2024-03-01 01:02:03.123456', 6, 'Europe/Athens')",
    nested: '[1, 9007199254740993]',
    failing: 'SELECT number, intDiv(1, 400000 - number) FROM numbers(500000)',
    writes: ["ALTER TABLE people UPDATE name = 'x' WHERE true SETTINGS mutations_sync = 1", 'SET readonly = 0'],
  },
  {
    name: 'bigquery',
    server: bigquery,
    table: 'CREATE TABLE people (id INT64 NOT NULL, name STRING, balance NUMERIC)',
    series: (count) => `SELECT n FROM UNNEST(GENERATE_ARRAY(1, ${count})) AS n ORDER BY n`,
    echo: (type, value) => ({ sql: `SELECT CAST(@value AS ${type}) AS value`, params: { value } }),
    types: { text: 'STRING', integer: 'INT64', float: 'FLOAT64', decimal: 'NUMERIC' },
    instant: "TIMESTAMP '2024-03-01 01:02:03.123456+02'",
    nested: '[1, 9007199254740993]',
    failing: "SELECT CAST(IF(n < 2000, '1', 'x') AS INT64) FROM UNNEST(GENERATE_ARRAY(1, 2000)) AS n",
    writes: ["UPDATE people SET name = 'x' WHERE true", 'CREATE OR REPLACE TABLE people AS SELECT 1 AS id'],
  },
]

const seeded = { seed: 3, numRuns: 15 }

for (const subject of subjects) {
  describe.skipIf(!subject.server)(subject.name, () => {
    const { server, series, echo, types } = subject
    let url
    let engine
    const query = (request, signal = never) =>
      collect(engine.query(typeof request === 'string' ? { sql: request } : request, signal))
    const echoed = async (type, value) => (await query(echo(type, value))).rows[0][0]

    beforeAll(async () => {
      url = await server.createDatabase([subject.table, people])
      engine = await openEngine({ url, credentials: server.credentials }, { ...engineOptions, maxConnections: 2 })
    })
    afterAll(() => engine.close())

    test('describes a table and the types of its columns', async () => {
      const { default_engine, schema } = await engine.describe(never)
      expect(default_engine.type).toBe(subject.name)
      expect(schema.tables).toMatchObject([{ name: 'people', kind: 'table', typing: 'strict' }])
      expect(schema.tables[0].fields.map((field) => [field.name, field.type, valueType(field).type])).toEqual([
        ['id', 'integer', 'integer'],
        ['name', 'nullable', 'string'],
        ['balance', 'nullable', 'float'],
      ])
    })

    test('returns columns, rows and their count', async () => {
      const result = await query('SELECT id, name, balance FROM people ORDER BY id -- all of them')
      expect(result.columns.map(({ name, kind }) => `${name} ${kind}`)).toEqual([
        'id number',
        'name text',
        'balance number',
      ])
      expect(result.rows).toEqual([
        [1, 'Ada', 10.5],
        [2, null, 0.25],
        [3, 'Zoë', 7],
      ])
      expect(result).toMatchObject({ rowCount: 3, truncated: false, stats: { elapsedMs: expect.any(Number) } })
    })

    test('names the columns of an empty result', async () => {
      expect(await query('SELECT id FROM people WHERE id < 0')).toMatchObject({ columns: [{ name: 'id' }], rows: [] })
    })

    test.each([
      [0, true],
      [4, true],
      [5, false],
      [6, false],
    ])('with a cap of %i on five rows, truncated is %s', async (maxRows, truncated) => {
      const rows = [[1], [2], [3], [4], [5]].slice(0, maxRows)
      expect(await query({ sql: series(5), maxRows })).toMatchObject({ rows, rowCount: rows.length, truncated })
    })

    test('streams a long result in order, in small batches', async () => {
      const sizes = []
      async function* measured() {
        for await (const part of engine.query({ sql: series(45_000) }, never)) {
          if (part.type === 'rows') sizes.push(part.bytes.length)
          yield part
        }
      }
      const { rows, rowCount } = await collect(measured())
      expect([rows.length, rowCount]).toEqual([45_000, 45_000])
      expect(rows.findIndex(([n], index) => n !== index + 1)).toBe(-1)
      expect(Math.max(...sizes)).toBeLessThan(256 * 1024)
    })

    test('samples the columns asked for, and says whether that was all', async () => {
      const sample = (limit) => collect(engine.sample({ table: 'people', columns: ['name', 'id'], limit }, never))
      expect(await sample(2)).toMatchObject({ rowCount: 2, truncated: true })
      const whole = await sample(3)
      expect(whole).toMatchObject({ columns: [{ name: 'name' }, { name: 'id' }], rowCount: 3, truncated: false })
      expect(whole.rows).toContainEqual(['Zoë', 3])
    })

    test('writes instants in UTC, dates, and large numbers at depth', async () => {
      const { rows } = await query(
        `SELECT ${subject.instant} AS a, DATE '2024-02-29' AS b, ${subject.nested} AS c, true AS d`,
      )
      expect(rows).toEqual([['2024-02-29T23:02:03.123456Z', '2024-02-29', [1, '9007199254740993'], true]])
    })

    test('writes as a string the numbers that a double cannot hold', async () => {
      expect(await echoed(types.integer, '9007199254740991')).toBe(9007199254740991)
      expect(await echoed(types.integer, '-9007199254740992')).toBe('-9007199254740992')
      expect(await echoed(types.decimal, '123456789012.345')).toBe(123456789012.345)
      expect(await echoed(types.decimal, '1234567890123.456')).toBe('1234567890123.456')
      for (const text of ['NaN', 'Infinity', '-Infinity']) expect(await echoed(types.float, text)).toBe(text)
    })

    test('any text passed as a parameter comes back the same', async () => {
      const text = fc.string({ unit: 'binary' }).filter((text) => !text.includes('\0'))
      const examples = [["'; DROP TABLE people; --"], ['\\N'], ['a\\\n\t"b"'], ['{{projectId}}']]
      await fc.assert(
        fc.asyncProperty(text, async (text) => {
          expect(await echoed(types.text, text)).toBe(text)
        }),
        { ...seeded, examples },
      )
    })

    test('any 64-bit integer comes back exactly', async () => {
      await fc.assert(
        fc.asyncProperty(fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n), async (integer) => {
          const expected = Number.isSafeInteger(Number(integer)) ? Number(integer) : String(integer)
          expect(await echoed(types.integer, String(integer))).toBe(expected)
        }),
        seeded,
      )
    })

    test('validates and explains a query', async () => {
      const statement = { sql: 'SELECT name FROM people WHERE id > 1' }
      const { estimate } = await engine.validate(statement, { evaluate: true }, never)
      expect(estimate.rows ?? estimate.bytes).toBeGreaterThanOrEqual(0)
      expect(await engine.validate(statement, { evaluate: false }, never)).toEqual({})
      expect(await engine.explain(statement, never)).toEqual({ plan: expect.stringMatching(/\w/), estimate })
    })

    test.each([true, false])('finds a missing table or bad syntax, with evaluate: %s', async (evaluate) => {
      const validate = (sql) => failure(engine.validate({ sql }, { evaluate }, never))
      const message = expect.stringContaining('nobody')
      expect(await validate('SELECT 1 FROM nobody')).toMatchObject({
        code: 'invalid_sql',
        reason: 'unknown_table',
        message,
      })
      expect(await validate('SELECT id FROM people WHERE id = = 1')).toMatchObject({ code: 'invalid_sql' })
    })

    test("fails in the engine's words on a missing column", async () => {
      const error = await failure(query('SELECT nickname FROM people'))
      expect(error).toMatchObject({ code: 'invalid_sql', message: expect.stringContaining('nickname') })
    })

    test('a query that fails on a late row is an error, never a short result', async () => {
      expect(await failure(query(subject.failing))).toMatchObject({ code: 'invalid_sql' })
    })

    test('with no guard, and a role that may write, nothing is written', async () => {
      const contents = () => server.run(url, 'SELECT * FROM people ORDER BY id')
      const before = await contents()
      const writes = ['DELETE FROM people WHERE true', 'TRUNCATE TABLE people', 'DROP TABLE people', people]
      for (const sql of [...writes, ...subject.writes]) {
        expect(await failure(query(sql)), sql).toMatchObject({ code: 'not_read_only' })
      }
      for (const sql of ['SELECT 1; DELETE FROM people WHERE true', 'COMMIT; DROP TABLE people']) {
        expect(['not_read_only', 'invalid_sql']).toContain((await failure(query(sql))).code)
      }
      for (const sql of writes) {
        await Promise.allSettled([engine.validate({ sql }, { evaluate: true }, never), engine.explain({ sql }, never)])
      }
      expect(await contents()).toEqual(before)
    })

    test("throws the signal's reason, before a query or during one", async () => {
      const reason = new Error('Enough.')
      await expect(query('SELECT 1', AbortSignal.abort(reason))).rejects.toBe(reason)
      await expect(engine.describe(AbortSignal.abort(reason))).rejects.toBe(reason)

      const controller = new AbortController()
      const read = async () => {
        for await (const part of engine.query({ sql: series(45_000) }, controller.signal)) {
          if (part.type === 'rows') controller.abort(reason)
        }
      }
      await expect(read()).rejects.toBe(reason)
    })

    test('results left unread use up no connection, and queries beyond the limit wait their turn', async () => {
      for (let count = 0; count < 3; count++) {
        for await (const part of engine.query({ sql: series(45_000) }, never)) if (part.type === 'rows') break
      }
      const results = await Promise.all([1, 2, 3, 4, 5].map((count) => query(series(count))))
      expect(results.map(({ rowCount }) => rowCount)).toEqual([1, 2, 3, 4, 5])
    })

    test('knows a function that does not exist, and offers a role that only reads', async () => {
      expect(await engine.classifyFunctions([['no_such_function']], never)).toEqual(['missing'])
      const { canWrite, readOnlyRole } = await engine.privileges(never)
      expect(canWrite).not.toBe(false)
      expect(readOnlyRole).toContain('GRANT')
    })

    test('an abort is heard while the connection is still being made', async () => {
      const resolveHost = (host) => sleep(1000).then(() => engineOptions.resolveHost(host))
      const slow = await openEngine({ url, credentials: server.credentials }, { ...engineOptions, resolveHost })
      const outcome = collect(slow.query({ sql: 'SELECT 1' }, AbortSignal.timeout(20))).catch((error) => error.name)
      expect(await Promise.race([outcome, sleep(900, 'still waiting')])).toBe('TimeoutError')
      await slow.close()
    })

    test('connects nowhere when the host is refused', async () => {
      const resolveHost = () => Promise.reject(new PosternError('forbidden', 'No.', { reason: 'refused_by_agent' }))
      const refused = await openEngine({ url, credentials: server.credentials }, { ...engineOptions, resolveHost })
      expect(await failure(refused.describe(never))).toMatchObject({ code: 'forbidden', reason: 'refused_by_agent' })
      await refused.close()
    })
  })
}
