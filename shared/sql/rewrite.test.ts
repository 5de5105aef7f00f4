import fc from 'fast-check'
import { afterAll, describe, expect, test } from 'vitest'
import { openEngine } from '../../agent/engines/open.ts'
import { startBigQuery } from '../../tests/support/bigquery.ts'
import { startClickHouse } from '../../tests/support/clickhouse.ts'
import { engineOptions, failure, never } from '../../tests/support/engines.ts'
import { createDatabase } from '../../tests/support/postgres.ts'
import { obtain } from '../../tests/support/servers.ts'
import { loadGuard } from './guard.ts'
import { rewriteTables } from './rewrite.ts'

const [clickhouse, bigquery] = await Promise.all([
  obtain('ClickHouse', startClickHouse),
  obtain('BigQuery', startBigQuery),
])
afterAll(() => Promise.all([clickhouse?.stop(), bigquery?.stop()]))

const servers = {
  postgres: { types: ['int', 'text'], suffix: '', runs: 150, createDatabase: (all) => createDatabase(all.join(';')) },
  clickhouse: clickhouse && {
    ...clickhouse,
    types: ['Int64', 'String'],
    suffix: 'ENGINE = ReplacingMergeTree ORDER BY id',
    runs: 40,
  },
  bigquery: bigquery && { ...bigquery, types: ['INT64', 'STRING'], suffix: '', runs: 10 },
}

const [integer, string] = [{ type: 'integer' }, { type: 'string' }]
const filter = {
  sql: 'region IN (SELECT region FROM reps WHERE name = :rep) -- of this rep',
  values: { rep: "o'neil" },
}
const policy = {
  orders: { filter, columns: ['id', 'buyer', 'total'].map((name) => ({ name, type: integer })) },
  buyers: {
    table: ['customers'],
    columns: [
      { name: 'id', type: integer },
      { name: 'email', type: string, masked: true },
      { name: 'age', type: integer, masked: true },
      { name: 'city', as: 'town', type: string },
    ],
    filter: { sql: "email <> 'vip@b' AND id NOT IN (:blocked)", values: { blocked: [4, 5] } },
  },
  numbered: { table: ['plain'] },
  plain: 'keep',
}
const decide = (name) => policy[name.at(-1)] ?? 'missing'

/** A database with all the data, and one with only what the policy permits. */
function contents({ types: [int, text], suffix }, engine) {
  const table = (name, columns, rows) => [
    `CREATE TABLE ${name} (${columns}) ${suffix}`,
    `INSERT INTO ${name} VALUES ${rows}`,
  ]
  const plain = (name) => table(name, `id ${int}`, '(0), (1), (2), (3)')
  const maskedAge = engine === 'clickhouse' ? 'Nullable(Int64)' : int
  return {
    whole: [
      ...table(
        'orders',
        `id ${int}, buyer ${int}, total ${int}, region ${text}`,
        "(1, 1, 10, 'EU'), (2, 2, 0, 'US'), (3, 3, 30, 'EU'), (4, 1, 5, 'US'), (5, 2, 2, 'EU')",
      ),
      ...table(
        'customers',
        `id ${int}, email ${text}, age ${int}, city ${text}, ssn ${text}`,
        "(1, 'a@b', 30, 'Oslo', 's1'), (2, 'c@b', 40, 'Rome', 's2'), (3, 'vip@b', 50, 'Bern', 's3'), (4, 'd@b', 60, 'Riga', 's4')",
      ),
      ...table(
        'reps',
        `id ${int}, name ${text}, region ${text}`,
        `(1, concat('o', ${engine === 'postgres' ? "''''" : "'\\''"}, 'neil'), 'EU'), (2, 'kim', 'US')`,
      ),
      ...plain('plain'),
    ],
    permitted: [
      ...table('orders', `id ${int}, buyer ${int}, total ${int}`, '(1, 1, 10), (3, 3, 30), (5, 2, 2)'),
      ...table(
        'buyers',
        `id ${int}, email ${text}, age ${maskedAge}, town ${text}`,
        "(1, '***', NULL, 'Oslo'), (2, '***', NULL, 'Rome')",
      ),
      ...plain('plain'),
      ...plain('numbered'),
    ],
  }
}

const generated = fc
  .record({
    ctes: fc.constantFrom(
      '',
      'WITH orders AS (SELECT * FROM orders WHERE id > 1)',
      "WITH reps AS (SELECT 'US' AS region), plain AS (SELECT id FROM buyers)",
      'WITH customers AS (SELECT 9 AS id)',
    ),
    left: fc.constantFrom('orders', 'buyers', 'numbered', '(SELECT * FROM orders WHERE total >= 10)'),
    join: fc.constantFrom('JOIN', 'LEFT JOIN', 'RIGHT JOIN', 'FULL JOIN'),
    right: fc.constantFrom('orders', 'buyers', 'plain'),
    conditions: fc.array(
      fc.tuple(
        fc.constantFrom('AND', 'AND', 'OR', 'AND NOT'),
        fc.constantFrom('a.id', 'b.id'),
        fc.constantFrom(
          '= 0',
          '= 1',
          '< 3',
          '>= 2',
          'IN (2, 5)',
          'BETWEEN 0 AND 2',
          'IS NULL',
          'IN (SELECT buyer FROM orders)',
        ),
      ),
      { maxLength: 3 },
    ),
  })
  .map(
    ({ ctes, left, join, right, conditions }) =>
      `${ctes} SELECT a.id AS x, b.id AS y FROM ${left} AS a ${join} ${right} b ON a.id = b.id WHERE 1 = 1 ${conditions.flat().join(' ')}`,
  )

const ownCases = {
  postgres: [
    'SELECT o::text, to_jsonb(b) FROM orders o, buyers b',
    'SELECT public.orders.id, public.orders.* FROM public.orders',
    'SELECT * FROM orders AS o (total, id) WHERE id = 1',
    'SELECT * FROM (orders CROSS JOIN plain) AS j (total, b, id, p) WHERE total = 1',
    'SELECT * FROM ONLY orders, ONLY (buyers) b, numbered *',
    'SELECT orders.id FROM orders TABLESAMPLE bernoulli (100) REPEATABLE (1) WHERE id > 1',
    'TABLE orders UNION ALL (TABLE ONLY orders ORDER BY orders.id LIMIT 1)',
    `SELECT 'é😀', o.id FROM/* é */"orders"o, LATERAL (SELECT FROM U&"buyer\\0073" WHERE id = o.buyer) b`,
    'WITH RECURSIVE orders AS (SELECT id FROM buyers UNION SELECT id + 1 FROM orders WHERE id < 4) TABLE orders',
  ],
  clickhouse: [
    'SELECT * FROM orders AS o FINAL WHERE id IN (1, 2)',
    'SELECT id IN numbered AS a, id IN (plain) AS b, buyer IN (id) AS c FROM orders',
    'WITH [1, 2] AS ids, few AS (SELECT 3) SELECT id FROM orders WHERE id IN ids OR id IN few',
    'SELECT id + 1 AS id FROM orders WHERE id = 2',
    "SELECT 'US' AS region, total FROM orders",
    'SELECT * FROM view(SELECT * FROM orders) ARRAY JOIN [1, 2] AS n',
    'SELECT total FROM orders ARRAY JOIN [7] AS id WHERE id = 7',
  ],
  bigquery: ['SELECT * EXCEPT (total) FROM `orders` WHERE ID = 1', 'SELECT id, n FROM orders, UNNEST([1, 2]) AS n'],
}

describe.each(Object.keys(servers))('rewriting for %s', async (engine) => {
  const server = servers[engine]
  if (!server) return test.skip('needs its server')
  const guard = await loadGuard(engine)
  const open = async (statements) =>
    openEngine({ url: await server.createDatabase(statements), credentials: server.credentials }, engineOptions)
  const { whole, permitted } = contents(server, engine)
  const [database, copy] = [await open(whole), await open(permitted)]
  afterAll(() => Promise.all([database.close(), copy.close()]))

  async function rowsOf(from, statement) {
    let text = ''
    for await (const part of from.query(statement, never)) if (part.type === 'rows') text += Buffer.from(part.bytes)
    return text.split('\n').filter(Boolean).sort()
  }
  async function underPolicy(sql, params?) {
    const { statement, restoreError } = rewriteTables(guard(sql, { restricted: true }), decide, params)
    // The agent guards what the control plane has rewritten.
    guard(statement.sql, { restricted: true })
    return rowsOf(database, statement).catch((error) => Promise.reject(restoreError(error)))
  }
  async function expectSame(sql) {
    expect(await underPolicy(sql), sql).toEqual(await rowsOf(copy, { sql }))
  }

  test.each([
    'SELECT * FROM orders',
    'SELECT buyers.* FROM buyers',
    'SELECT numbered.id FROM numbered',
    'SELECT town, sum(total) AS s FROM orders JOIN buyers ON buyers.id = orders.buyer GROUP BY town',
    "SELECT count(*) AS n FROM buyers WHERE email = 'a@b' OR age = 30",
    "SELECT id FROM buyers WHERE email = '***' AND town = 'Rome'",
    'SELECT id FROM orders WHERE total > 1 AND CASE WHEN id = 1 AND id = 1 THEN false ELSE true END',
    "WITH reps AS (SELECT 'o''neil' AS name, 'US' AS region) SELECT id FROM orders".replace(
      "''",
      engine === 'postgres' ? "''" : "\\'",
    ),
    ...ownCases[engine],
  ])('answers %j as a copy with only the permitted data does', (sql) => expectSame(sql))

  test('tells a CTE from the table that it shadows', async () => {
    const inner = 'SELECT s.id + o.id AS n FROM (WITH orders AS (SELECT 10 AS id) SELECT id FROM orders) s, orders o'
    expect(await underPolicy(inner)).toEqual(['[11]', '[13]', '[15]'])
    const own = 'WITH orders AS (SELECT id FROM orders WHERE id > 1) SELECT id FROM orders'
    expect(await underPolicy(own)).toEqual(['[3]', '[5]'])
  })

  test('answers generated queries as that copy does', async () => {
    // The BigQuery emulator cannot run a CTE that reads its namesake, as the copy would have to.
    const queries = generated.filter((sql) => engine !== 'bigquery' || !sql.startsWith('WITH orders'))
    await fc.assert(
      fc.asyncProperty(queries, (sql) => expectSame(sql)),
      { seed: 8, numRuns: server.runs },
    )
  })

  test("binds the filter's values beside the caller's", async () => {
    const [placeholder, params] = {
      postgres: ['$1', [3]],
      clickhouse: ['{postern1_1:Int64}', { postern1_1: 3 }],
      bigquery: ['?', [3]],
    }[engine]
    expect(await underPolicy(`SELECT total FROM orders WHERE id = ${placeholder}`, params)).toEqual(['[30]'])
  })

  test('never runs an expression on a hidden row', async () => {
    const failing = {
      postgres: '10 / total >= 0',
      clickhouse: 'throwIf(total = 0) = 0',
      bigquery: "IF(total = 0, ERROR('seen'), true)",
    }
    const sql = `SELECT id FROM orders WHERE ${failing[engine]}`
    await expect(rowsOf(database, { sql })).rejects.toThrow()
    expect(await underPolicy(sql)).toEqual(['[1]', '[3]', '[5]'])
  })

  test('refuses a hidden table just as one that does not exist', async () => {
    const [hidden, absent] = [
      await failure(underPolicy('SELECT 1 FROM reps')),
      await failure(underPolicy('SELECT 1 FROM nope')),
    ]
    expect(hidden).toMatchObject({ code: 'invalid_sql', reason: 'unknown_table', position: 15 })
    expect({ ...hidden, message: hidden.message.replace('reps', 'nope') }).toEqual(absent)
  })

  test.each(['ssn', 'city'])('has no column %s, and its error shows no filter', async (column) => {
    const { code, message } = await failure(underPolicy(`SELECT ${column} FROM buyers`))
    expect(code).toBe('invalid_sql')
    if (engine !== 'bigquery') expect(message).not.toContain('vip@b')
  })

  test.runIf(engine === 'postgres')("points an engine's error at the caller's text", async () => {
    const sql = "WITH c AS (SELECT '😀' FROM orders) SELECT 1 FROM buyers, c WHERE nope = 1"
    expect(await failure(underPolicy(sql))).toMatchObject({ position: sql.indexOf('nope') })
  })

  test.runIf(engine !== 'bigquery')('lets the primary key serve a comparison', async () => {
    const table = {
      postgres:
        'CREATE TABLE big AS SELECT id, id % 2 AS region FROM generate_series(1, 50000) id; CREATE INDEX ON big (id); ANALYZE big',
      clickhouse:
        'CREATE TABLE big ENGINE = MergeTree ORDER BY id AS SELECT number AS id, id % 2 AS region FROM numbers(50000)',
    }
    const big = await open([table[engine]])
    const source = {
      filter: { sql: 'region = :region', values: { region: 1 } },
      columns: [{ name: 'id', type: integer }],
    }
    const { statement } = rewriteTables(guard('SELECT * FROM big WHERE id BETWEEN 7 AND 9'), () => source)
    const { plan, estimate } = await big.explain(statement, never).finally(() => big.close())
    if (engine === 'postgres') expect(plan).toContain('Index Cond')
    else expect(estimate.rows).toBeLessThan(10_000)
  })

  test.runIf(engine === 'clickhouse')('reads no hidden table after IN', async () => {
    for (const set of ['reps', '(+reps AS r)']) {
      expect(await failure(underPolicy(`SELECT (2, 'kim', 'US') IN ${set}`))).toMatchObject({ code: 'invalid_sql' })
    }
  })
})
