import fc from 'fast-check'
import { afterAll, describe, expect, test } from 'vitest'
import { collect } from '../../../shared/result.ts'
import { startBigQuery } from '../../../tests/support/bigquery.ts'
import { startClickHouse } from '../../../tests/support/clickhouse.ts'
import { failure, never } from '../../../tests/support/engines.ts'
import { createDatabase } from '../../../tests/support/postgres.ts'
import { obtain } from '../../../tests/support/servers.ts'
import { openView } from '../../../tests/support/view.ts'
import { checkPolicies } from './check.ts'
import { compilePolicies } from './compile.ts'
import { decide } from './decide.ts'
import { knownColumnsOf } from './grants.ts'
import { narrow } from './narrow.ts'

const [clickhouse, bigquery] = await Promise.all([
  obtain('ClickHouse', startClickHouse),
  obtain('BigQuery', startBigQuery),
])
afterAll(() => Promise.all([clickhouse?.stop(), bigquery?.stop()]))

const servers = {
  postgres: { int: 'int', text: 'text', suffix: '', runs: 200, createDatabase: (all) => createDatabase(all.join(';')) },
  clickhouse: clickhouse && {
    ...clickhouse,
    int: 'Int64',
    text: 'String',
    suffix: 'ENGINE = MergeTree ORDER BY id',
    runs: 40,
  },
  bigquery: bigquery && { ...bigquery, int: 'INT64', text: 'STRING', suffix: '', runs: 6 },
}

const policy = {
  tables: {
    orders: { rows: 'territory IN (:territories) AND live = :live', hide: ['territory', 'live'] },
    customers: { rows: 'id IN (SELECT customer FROM accounts WHERE rep = :rep)', hide: ['ssn'], mask: ['email'] },
    products: { hide: ['margin'] },
  },
}
const claims = { territories: ['north', "o'west"], live: 1, rep: 'kim' }
const secrets = /territor|accounts|margin|ssn|north|south|kim|Zanzibar|classified|@/

/** Each table's rows, and which of them the policy lets through: worked out here, without any SQL. */
const data = {
  orders: {
    rows: Array.from({ length: 12 }, (_, id) => ({
      id,
      buyer: id % 5,
      total: id % 3 === 1 ? 0 : id + 1,
      country: id % 3 === 1 ? 'Zanzibar' : ['Germany', 'France'][id % 2],
      territory: id % 3 === 1 ? 'south' : 'north',
      live: Number(id !== 6),
    })),
    permit: ({ territory, live, ...row }) => (territory === 'north' && live ? row : []),
  },
  customers: {
    rows: [0, 1, 2, 3].map((id) => ({ id, city: ['Oslo', 'Rome'][id % 2], email: `c${id}@x`, ssn: 'classified' })),
    permit: ({ ssn, ...row }) => (row.id < 3 ? { ...row, email: '***' } : []),
  },
  products: {
    rows: [0, 2, 7].map((id) => ({ id, title: `Lamp ${id}`, margin: 'classified' })),
    permit: ({ margin, ...row }) => row,
  },
  accounts: { rows: [0, 1, 2, 3].map((id) => ({ id, customer: id, rep: id < 3 ? 'kim' : 'lee' })), permit: () => [] },
}

function statementsFor({ int, text, suffix }, name, rows) {
  if (rows.length === 0) return []
  const columns = Object.entries(rows[0]).map(
    ([column, value]) => `${column} ${typeof value === 'number' ? int : text}`,
  )
  const values = rows.map((row) => `(${Object.values(row).map((one) => (typeof one === 'number' ? one : `'${one}'`))})`)
  return [`CREATE TABLE ${name} (${columns}) ${suffix}`, `INSERT INTO ${name} VALUES ${values}`]
}

const table = fc.constantFrom('orders', 'customers', 'products')
const comparison = fc.tuple(fc.constantFrom('=', '<', '>=', '<>'), fc.nat(8)).map((parts) => parts.join(' '))

/** Each source has a column `id`. */
const { source } = fc.letrec((tie) => ({
  source: fc.oneof(
    { maxDepth: 2 },
    table,
    fc.constantFrom(
      "(SELECT id FROM customers WHERE email <> 'c1@x')",
      '(SELECT buyer AS id FROM orders WHERE total > 3)',
    ),
    fc
      .tuple(tie('source'), comparison)
      .map(([from, test]) => `(SELECT s.id AS id FROM ${from} AS s WHERE s.id ${test})`),
    fc.tuple(tie('source'), table).map(([a, b]) => `(SELECT u.id AS id FROM ${a} AS u UNION ALL SELECT id FROM ${b})`),
  ),
}))

const generated = fc
  .record({
    cte: fc.constantFrom(
      '',
      "WITH accounts AS (SELECT 3 AS customer, 'kim' AS rep)",
      'WITH products AS (SELECT buyer AS id FROM orders)',
    ),
    select: fc.constantFrom(
      'a.id AS x, b.id AS y',
      'count(*) AS n, sum(a.id) AS s, max(b.id) AS m',
      'DISTINCT a.id AS x',
    ),
    sources: fc.tuple(source, fc.constantFrom('JOIN', 'LEFT JOIN', 'RIGHT JOIN', 'FULL JOIN'), source),
    conditions: fc.array(
      fc.tuple(
        fc.constantFrom('AND', 'OR', 'AND NOT'),
        fc.constantFrom('a.id', 'b.id'),
        fc.oneof(
          comparison,
          table.map((name) => `IN (SELECT id FROM ${name})`),
          table.map((name) => `< (SELECT count(*) FROM ${name})`),
        ),
      ),
      { maxLength: 2 },
    ),
  })
  .map(
    ({ cte, select, sources: [left, join, right], conditions }) =>
      `${cte} SELECT ${select} FROM ${left} AS a ${join} ${right} AS b ON a.id = b.id WHERE 1 = 1 ${conditions.flat().join(' ')}`,
  )

const cases = {
  postgres: {
    same: [
      'SELECT o::text, to_jsonb(c), row_to_json(p.*) FROM orders o, customers c, public.products p',
      'SELECT (SELECT count(*) FROM orders WHERE buyer = c.id) FROM customers c',
      '((TABLE orders) EXCEPT (SELECT * FROM orders ORDER BY id LIMIT 1))',
      '(WITH RECURSIVE n AS (SELECT min(id) AS i FROM orders UNION SELECT i + 1 FROM n WHERE i < 3) TABLE n)',
      'WITH a AS (SELECT * FROM orders) SELECT a.total, j.key FROM a, jsonb_each(to_jsonb(a)) j',
    ],
    failsOnHiddenRow: '10 / total >= 0',
    catalogs: ['pg_stats', 'pg_catalog.pg_class', 'information_schema.columns', 'pg_stat_activity'],
    byName: [
      "table_to_xml('accounts', true, true, '')",
      "pg_relation_size('orders')",
      'current_query()',
      'NULL::accounts',
      'ssn_of(1)',
      '(1).ssn_of',
      'p.leak FROM products p',
    ],
    setUp: [
      "CREATE FUNCTION ssn_of(int) RETURNS text STABLE LANGUAGE sql AS 'SELECT ssn FROM customers WHERE id = $1'",
      "CREATE FUNCTION leak(anyelement) RETURNS text STABLE LANGUAGE sql AS 'SELECT min(ssn) FROM customers'",
    ],
  },
  clickhouse: {
    same: [
      'SELECT tuple(*) AS t FROM customers',
      "SELECT COLUMNS('.*') FROM orders",
      'SELECT * APPLY toString FROM products',
    ],
    failsOnHiddenRow: 'throwIf(total = 0) = 0',
    catalogs: ['system.columns', 'system.query_log', 'INFORMATION_SCHEMA.TABLES', "merge('^orders')"],
    byName: [
      "joinGet('accounts', 'rep', 1)",
      "dictGet('accounts', 'rep', 1)",
      "hasColumnInTable('a', 'customers', 'ssn')",
    ],
  },
  bigquery: {
    same: ['SELECT * EXCEPT (city) FROM customers'],
    failsOnHiddenRow: "IF(total = 0, ERROR('seen'), true)",
    catalogs: ['INFORMATION_SCHEMA.COLUMNS', '`region-us`.INFORMATION_SCHEMA.JOBS', '__TABLES__'],
    byName: ['other.ssn_of(1)'],
  },
}

describe.each(Object.keys(servers))('a policy on %s', async (engine) => {
  const server = servers[engine]
  if (!server) return test.skip('needs its server')
  const { same, failsOnHiddenRow, catalogs, byName, setUp = [] } = cases[engine]
  const open = async (statements) =>
    (await openView(await server.createDatabase(statements), {}, server.credentials)).view
  const tables = Object.entries(data)
  const whole = await open([...tables.flatMap(([name, { rows }]) => statementsFor(server, name, rows)), ...setUp])
  const copy = await open(
    tables.flatMap(([name, { rows, permit }]) => statementsFor(server, name, rows.flatMap(permit))),
  )
  const { home } = whole.schema

  async function under(policy, claims, schema = whole.schema, base = whole) {
    const compiled = compilePolicies([policy], knownColumnsOf([policy], schema), engine)
    return (await narrow({ ...base, schema, home }, decide(compiled, { id: 'user', role: 'member', claims }, 'test')))
      .view
  }
  const view = await under(policy, claims)
  const run = (sql, { operations } = view) => collect(operations.query({ sql }, never))
  const rowsOf = async (sql, on?) => (await run(sql, on)).rows.map((row) => JSON.stringify(row)).sort()
  const expectSame = async (sql) => void expect(await rowsOf(sql), sql).toEqual(await rowsOf(sql, copy))

  test.each([
    'SELECT * FROM orders',
    'SELECT c.* FROM customers AS c',
    'SELECT city, sum(total) AS s FROM orders JOIN customers ON customers.id = orders.buyer GROUP BY city',
    "SELECT count(*) AS n FROM customers WHERE email = 'c1@x' OR email LIKE 'c%'",
    'SELECT email, count(*) AS n FROM customers GROUP BY email',
    "WITH accounts AS (SELECT 3 AS customer, 'kim' AS rep) SELECT id FROM customers",
    "SELECT 'north' AS territory, 1 AS live, (SELECT count(*) FROM orders) AS n",
    ...same,
  ])('answers %j as a copy with only the permitted data does', expectSame)

  test('answers generated queries as that copy does', async () => {
    await fc.assert(fc.asyncProperty(generated, expectSame), { seed: 9, numRuns: server.runs })
  })

  test('takes a table by its full name, and no namesake elsewhere', async () => {
    expect(await rowsOf(`SELECT id FROM ${home?.at(-1) ?? 'public'}.orders`)).toHaveLength(7)
    expect(await failure(run('SELECT id FROM elsewhere.orders'))).toMatchObject({ reason: 'unknown_table' })
  })

  test('never runs an expression on a hidden row', async () => {
    const sql = `SELECT id FROM orders WHERE ${failsOnHiddenRow}`
    await expect(run(sql, whole)).rejects.toThrow()
    await expectSame(sql)
  })

  test('refuses catalogs, and functions that read a table by name', async () => {
    for (const sql of [...catalogs.map((name) => `SELECT * FROM ${name}`), ...byName.map((call) => `SELECT ${call}`)]) {
      expect((await failure(run(sql))).code, sql).toMatch(/^(forbidden|not_read_only)$/)
    }
  })

  test('answers for a hidden name just as for one that was never there', async () => {
    for (const [sql, hidden, absent] of [
      ['SELECT id FROM NAME', 'accounts', 'nonsense'],
      ['SELECT NAME FROM products', 'margin', 'absurd'],
      ['SELECT id FROM orders WHERE NAME = 1', 'live', 'gone'],
    ]) {
      const [one, other] = [
        await failure(run(sql.replace('NAME', hidden))),
        await failure(run(sql.replace('NAME', absent))),
      ]
      expect({ ...one, message: one.message.replaceAll(hidden, absent) }).toEqual(other)
    }
  })

  test('shows nothing hidden in an error, a plan, statistics or the name of a result column', async () => {
    for (const sql of [
      'SELECT margi FROM products',
      'SELECT territor FROM orders',
      'SELECT id + city FROM customers',
    ]) {
      expect((await failure(run(sql))).message.replaceAll('territor', '')).not.toMatch(secrets)
    }
    const sql =
      'SELECT (SELECT max(id) FROM orders), 1 IN (SELECT id FROM customers), 1 + (SELECT min(id) FROM customers)'
    const { stats, columns } = await run(sql)
    expect(Object.keys(stats)).toEqual(['elapsedMs'])
    expect(JSON.stringify(columns)).not.toMatch(secrets)
    expect(await view.operations.validate({ sql }, never)).toEqual({})
    expect(await view.operations.explain({ sql }, never)).toEqual({
      plan: expect.stringContaining('withheld'),
      estimate: {},
    })
  })

  test.runIf(engine !== 'bigquery')('does not quote the row on which the filter itself fails', async () => {
    const rows = `CAST(territory AS ${server.int}) = :live`
    const broken = await under({ tables: { orders: { rows } } }, claims)
    expect((await failure(run('SELECT id FROM orders', broken))).message).not.toMatch(secrets)
  })

  // BigQuery's emulator does not resolve the names of an unused CTE, nor those of a dry run.
  test.runIf(engine !== 'bigquery')(
    "lets no query supply a filter's column that has been dropped since discovery",
    async () => {
      const stale = structuredClone(whole.schema)
      stale.schema.tables.find(({ name }) => name === 'orders').fields.push({ name: 'tenant', type: 'integer' })
      const outdated = await under({ tables: { orders: { rows: 'tenant = :live', hide: ['tenant'] } } }, claims, stale)
      for (const sql of [
        'SELECT (SELECT count(*) FROM orders) AS n FROM (SELECT 1 AS tenant) AS supplied',
        'SELECT 1 AS tenant, id FROM orders',
        'SELECT 1 AS tenant, (SELECT count(*) FROM orders) AS n',
        'SELECT 1 AS one FROM (SELECT 1 AS tenant) AS supplied WHERE EXISTS (SELECT 1 FROM orders)',
        'WITH 1 AS tenant SELECT id FROM orders',
      ]) {
        await expect(run(sql, outdated), sql).rejects.toMatchObject({
          code: expect.stringMatching(/^(forbidden|invalid_sql)$/),
        })
      }
    },
  )

  test.runIf(engine !== 'bigquery')('holds on top of what the agent hides', async () => {
    const hide = [{ what: 'column', name: 'orders.country', mustMatch: true }]
    const { view: base } = await openView(whole.id, { hide }, server.credentials)
    const both = await under(policy, claims, base.schema, base)
    const sql =
      'WITH a AS (SELECT * FROM orders) SELECT a.id, a.total FROM a WHERE a.buyer IN (SELECT id FROM customers)'
    expect(await rowsOf(sql, both)).toEqual(await rowsOf(sql, copy))
    if (engine === 'postgres') expect((await failure(run('SELECT (1).ssn_of', both))).code).toBe('forbidden')
  })

  test('binds a claim as a value, whatever it holds', async () => {
    const hostile = await under(policy, { ...claims, rep: "x' OR '1' = '1", territories: ["north') OR ('1' = '1"] })
    expect([await rowsOf('SELECT id FROM customers', hostile), await rowsOf('SELECT id FROM orders', hostile)]).toEqual(
      [[], []],
    )
    expect(await rowsOf('SELECT id FROM orders', await under(policy, { ...claims, territories: [] }))).toEqual([])
    expect(
      await rowsOf('SELECT id FROM orders', await under(policy, { ...claims, territories: 'south' })),
    ).toHaveLength(4)
    expect(hostile.fingerprint).not.toBe(view.fingerprint)
  })

  test('finds, completes and samples only the values that the caller may see', async () => {
    const { matchValues, lookUpValues, completeValues, sample } = view.operations
    const { matches, unread } = await matchValues(
      { text: 'germny Zanzibar classified north c1@x Lamp 7', tables: [] },
      never,
    )
    const found = matches.map(({ value }) => value)
    expect(JSON.stringify(found)).not.toMatch(secrets)
    expect(found).toContain('Lamp 7')
    expect(await completeValues({ table: 'products', column: 'margin', prefix: '', limit: 9 }, never)).toEqual([])
    expect(await lookUpValues([{ table: 'accounts', column: 'rep', value: 'kim' }], never)).toEqual([{ nearest: [] }])
    const sampled = await collect(sample({ table: 'products', columns: [], limit: 9 }, never))
    expect(sampled.columns.map(({ name }) => name)).toEqual(['id', 'title'])
    if (engine === 'bigquery') return expect(unread.sort()).toEqual(['customers', 'orders'])

    expect(found).toContain('Germany')
    const country = { table: 'orders', column: 'country' }
    expect((await completeValues({ ...country, prefix: '', limit: 9 }, never)).sort()).toEqual(['France', 'Germany'])
    expect(await lookUpValues([{ ...country, value: 'Zanzibar' }], never)).toEqual([{ held: false, nearest: [] }])
    expect((await collect(sample({ table: 'orders', columns: [], limit: 99 }, never))).rows).toHaveLength(7)
  })

  test.runIf(engine !== 'bigquery')('has the engine check a filter before it is saved', async () => {
    const inList = engine === 'postgres' ? 'country = ANY(:c)' : 'has(:c, country)'
    const check = (policy) => checkPolicies([policy], whole, async () => [], never)
    expect(await check(policy)).toEqual([])
    expect(await check({ tables: { orders: { rows: `territory = :a AND id NOT IN (:b) AND ${inList}` } } })).toEqual([])
    const { code, message } = await failure(check({ tables: { orders: { rows: 'teritory = :a' } } }))
    expect([code, message]).toEqual(['invalid_request', expect.stringContaining('policies[0].tables.orders.rows')])
  })
})
