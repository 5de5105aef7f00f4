import { afterAll, describe, expect, test } from 'vitest'
import { startBigQuery } from './support/bigquery.ts'
import { startClickHouse } from './support/clickhouse.ts'
import { createDatabase } from './support/postgres.ts'
import { obtain } from './support/servers.ts'
import { startStack } from './support/stack.ts'

const [clickhouse, bigquery] = await Promise.all([
  obtain('ClickHouse', startClickHouse),
  obtain('BigQuery', startBigQuery),
])
afterAll(() => Promise.all([clickhouse?.stop(), bigquery?.stop()]))

/** Neighbouring ids, weights and times differ by less than a double, or a `Date`, can tell. */
const parcels = ({ apostrophe, list, nan, zone = '', decimal = 'NUMERIC ' }) => `INSERT INTO parcels VALUES
  (9007199254740992, 1, 'Alpha', ${decimal}'123456789012345.671', 0.1, '2026-03-01 10:00:00.000001${zone}', '2026-03-01', ${list("'red', 'big'")}),
  (9007199254740993, 1, 'alpine', ${decimal}'123456789012345.672', ${nan}, '2026-03-01 10:00:00.000002${zone}', '2026-03-02', ${list("'red'")}),
  (3, 2, 'O${apostrophe}Neil 5%', NULL, 0.1, NULL, '2026-03-02', ${list("'blue'")}),
  (4, NULL, NULL, NULL, NULL, NULL, '2026-03-03', ${list("'big'")}),
  (5, 2, 'Alpha', 1.5, ${nan}, '2025-12-31 23:00:00${zone}', '2026-03-04', ${list("'blue', 'big'")})`
const depots = "INSERT INTO depots VALUES (1, 'North'), (2, 'South'), (3, 'Idle')"
const pings = 'INSERT INTO pings VALUES (2), (1), (2), (NULL), (2), (2), (3), (2), (NULL)'
const brackets = (items) => `[${items}]`

const databases = {
  postgres: await createDatabase(`
    CREATE TABLE depots (id int PRIMARY KEY, name text NOT NULL);
    CREATE TABLE parcels (id bigint PRIMARY KEY, depot_id int REFERENCES depots, name text, weight numeric, ratio real,
      seen timestamptz, due date NOT NULL, tags text[]);
    CREATE TABLE pings (level int);
    ${depots}; ${pings};
    ${parcels({ apostrophe: "''", list: (items) => `ARRAY[${items}]`, nan: "'NaN'", zone: '+00' })}`),
  ...(clickhouse && {
    clickhouse: await clickhouse.createDatabase([
      'CREATE TABLE depots (id Int32, name String) ENGINE = MergeTree ORDER BY id',
      `CREATE TABLE parcels (id Int64, depot_id Nullable(Int32), name Nullable(String), weight Nullable(Decimal(30, 3)),
        ratio Nullable(Float32), seen Nullable(DateTime64(6, 'UTC')), due Date, tags Array(String))
        ENGINE = MergeTree ORDER BY id`,
      'CREATE TABLE pings (level Nullable(Int32)) ENGINE = MergeTree ORDER BY tuple()',
      depots,
      pings,
      parcels({ apostrophe: "\\'", list: brackets, nan: 'nan', decimal: '' }),
    ]),
  }),
  // A real BigQuery's key cannot be given on the command line.
  ...(bigquery &&
    !bigquery.credentials && {
      bigquery: await bigquery.createDatabase([
        'CREATE TABLE depots (id INT64, name STRING)',
        `CREATE TABLE parcels (id INT64, depot_id INT64, name STRING, weight NUMERIC, ratio FLOAT64, seen TIMESTAMP,
          due DATE, tags ARRAY<STRING>)`,
        'CREATE TABLE pings (level INT64)',
        depots,
        pings,
        parcels({ apostrophe: "\\'", list: brackets, nan: "CAST('NaN' AS FLOAT64)", zone: '+00' }),
      ]),
    }),
}
const { api } = await startStack({ databases })
const [first, second] = [9007199254740992n, 9007199254740993n].map(String)

async function query(database, request) {
  const { status, body } = await api.post('/query', { database, table: 'parcels', ...request })
  expect(status, body.detail).toBe(200)
  return body
}

/** Every page going forward, after checking that the way back gives the same ones. */
async function pagesOf(database, request) {
  const pages = [await query(database, request)]
  while (pages.at(-1).next && pages.length < 12)
    pages.push(await query(database, { ...request, cursor: pages.at(-1).next }))
  let page = pages.at(-1)
  for (const earlier of pages.slice(0, -1).reverse()) {
    page = await query(database, { ...request, cursor: page.previous })
    expect(page.rows).toEqual(earlier.rows)
  }
  expect(page.previous).toBeUndefined()
  expect((await query(database, { ...request, cursor: page.next })).rows).toEqual(pages[1].rows)
  return pages.map(({ rows }) => rows)
}

describe.for(['postgres', 'clickhouse', 'bigquery'])('on %s', (database) => {
  const onEngine = test.skipIf(!databases[database])

  onEngine.for([
    [{ key: 'id', eq: second }, [second]],
    [{ key: 'name', eq: "O'Neil 5%" }, [3]],
    [{ key: 'name', eq: "\\' OR true --" }, []],
    [{ key: 'name', neq: 'Alpha' }, [3, 4, second]],
    [{ key: 'name', neq: null }, [3, 5, first, second]],
    [{ key: 'weight', gt: '123456789012345.671' }, [second]],
    [{ key: 'id', gte: 4, lt: second }, [4, 5, first]],
    [{ key: 'ratio', eq: 0.1 }, [3, first]],
    [{ key: 'seen', lte: '2026-03-01T11:00:00.000001+01:00' }, [5, first]],
    [{ key: 'due', in: [Date.UTC(2026, 2, 3, 15), '2026-03-04'] }, [4, 5]],
    [{ key: 'depot_id', in: [2, null] }, [3, 4, 5]],
    [{ key: 'id', nin: [3, 4, second] }, [5, first]],
    [{ key: 'name', like: 'ALP%' }, [5, first, second]],
    [{ key: 'name', like: 'alp_n_', caseSensitive: true }, [second]],
    [{ key: 'name', notLike: 'A%', caseSensitive: true }, [3, 4, second]],
    [{ key: 'tags', arrayIncludesSome: ['red', 'blue'] }, [3, 5, first, second]],
    [{ key: 'tags', arrayIncludesAll: ['red', 'big'] }, [first]],
    [{ key: 'tags', arrayNotIncludes: ['red', 'blue'] }, [4]],
  ])('finds the rows where %j', async ([compare, ids]) => {
    const { rows } = await query(database, { columns: ['id'], condition: { compare }, sort: [{ key: 'id' }] })
    expect(rows.flat()).toEqual(ids)
  })

  onEngine('nests and, or and not', async () => {
    const is = (key, eq) => ({ compare: { key, eq } })
    const condition = { and: [{ or: [is('depot_id', 2), is('name', null)] }, { not: is('name', 'Alpha') }] }
    expect((await query(database, { columns: ['id'], condition, sort: [{ key: 'id' }] })).rows).toEqual([[3], [4]])
  })

  onEngine('joins, with nulls where nothing matches, and pages through the result', async () => {
    const join = {
      table: 'parcels',
      as: 'p',
      on: { left: 'id', right: 'depot_id' },
      condition: { compare: { key: 'id', lt: 9 } },
    }
    const request = { table: 'depots', columns: ['name', 'p.id'], sort: [{ key: 'p.id' }, { key: 'name' }] }
    expect((await pagesOf(database, { ...request, joins: [join], limit: 3 })).flat()).toEqual([
      ['South', 3],
      ['South', 5],
      ['Idle', null],
      ['North', null],
    ])
    const inner = await query(database, { ...request, columns: undefined, joins: [{ ...join, inner: true }] })
    expect(inner.rowCount).toBe(2)
    expect(inner.columns.slice(0, 3).map(({ name }) => name)).toEqual(['id', 'name', 'p_id'])
  })

  onEngine.for([
    ['weight', 'asc', [1.5, '123456789012345.671', '123456789012345.672', null, null]],
    [
      'seen',
      'desc',
      ['2026-03-01T10:00:00.000002Z', '2026-03-01T10:00:00.000001Z', '2025-12-31T23:00:00Z', null, null],
    ],
    ['ratio', 'asc', [0.1, 0.1, 'NaN', 'NaN', null]],
  ])('pages both ways by %s %s, through ties and nulls', async ([key, direction, values]) => {
    const rows = (await pagesOf(database, { columns: [key, 'id'], sort: [{ key, direction }], limit: 1 })).flat()
    expect(rows.map(([value]) => (typeof value === 'string' ? value.replace('.000000Z', 'Z') : value))).toEqual(values)
    expect(new Set(rows.map(([, id]) => id)).size).toBe(5)
  })

  onEngine('pages through rows that are the same in every way', async () => {
    const pages = await pagesOf(database, { table: 'pings', sort: [{ key: 'level' }], limit: 2 })
    expect(pages.map((rows) => rows.flat())).toEqual([[1, 2], [2, 2], [2, 2], [3, null], [null]])
  })
})

test('a join with no columns named follows the foreign key', async () => {
  const request = {
    joins: [{ table: 'depots' }],
    columns: ['depots.name'],
    condition: { compare: { key: 'id', eq: 3 } },
  }
  expect((await query('postgres', request)).rows).toEqual([['South']])
})

test('a query by table streams as CSV', async () => {
  const request = { database: 'postgres', table: 'depots', sort: [{ key: 'id', direction: 'desc' }], limit: 2 }
  const { text } = await api.post('/query', request, { headers: { accept: 'text/csv' } })
  expect(text.trim().split(/\r?\n/)).toEqual(['id,name', '3,Idle', '2,South'])
})

test('a cursor serves only its own query, and what it holds stays a value', async () => {
  const request = { database: 'postgres', table: 'parcels', columns: ['id'], sort: [{ key: 'name' }], limit: 1 }
  const { next } = await query('postgres', request)
  const [fingerprint, encoded] = next.split('.')
  const send = async (position) => {
    const edited = JSON.stringify({ ...JSON.parse(Buffer.from(encoded, 'base64url').toString()), position })
    return (
      await api.post('/query', { ...request, cursor: `${fingerprint}.${Buffer.from(edited).toString('base64url')}` })
    ).body
  }
  expect((await send(["zz' OR true --", 1])).rows).toEqual([[4]])
  expect((await send(['Alpha', '1 OR true'])).code).toBe('invalid_request')
  expect((await api.post('/query', { ...request, sort: [], cursor: next })).body.detail).toMatch(/another query/)
})

const nested = (depth) => `${'{"not":'.repeat(depth)}{"and":[]}${'}'.repeat(depth)}`

test.for([
  [{ table: 'parcel' }, /Did you mean "parcels"/],
  [{ columns: ['id; --'] }, /no column "id; --"/],
  [{ condition: { compare: { key: 'id', eq: 'three' } } }, /compared with a number/],
  [{ condition: { compare: { key: 'id', eq: 2 ** 53 } } }, /as a string/],
  [{ condition: { compare: { key: 'due', eq: '2026-02-30' } } }, /ISO 8601/],
  [{ condition: { compare: { key: 'id', equals: 1 } } }, /equals/],
  [{ condition: { and: [], or: [] } }, /exactly one/],
  [{ condition: JSON.parse(nested(2000)) }, /nested more than/],
  [{ where: {} }, /"where" does not go with "table"/],
  [{ sql: 'SELECT 1' }, /"sql" does not go/],
  [{ table: undefined }, /Send "sql"/],
  [{ table: undefined, sql: 'SELECT 1', cursor: 'x' }, /goes with "table"/],
  [{ sort: [{ key: 'tags' }] }, /no order/],
  [{ joins: [{ table: 'pings' }] }, /No foreign key/],
  [{ limit: 20_001 }, /20,000/],
  [{ cursor: 'nonsense' }, /damaged/],
])('a mistake is named: case %#', async ([request, detail]) => {
  const { status, body } = await api.post('/query', { database: 'postgres', table: 'parcels', ...request })
  expect([status, body.detail]).toEqual([400, expect.stringMatching(detail)])
})
