import { afterAll, describe, expect, test } from 'vitest'
import { collect } from '../../../shared/result.ts'
import { startBigQuery } from '../../../tests/support/bigquery.ts'
import { startClickHouse } from '../../../tests/support/clickhouse.ts'
import { underPolicy } from '../../../tests/support/agent-database.ts'
import { createDatabase, run } from '../../../tests/support/postgres.ts'
import { obtain } from '../../../tests/support/servers.ts'

const [clickhouse, bigquery] = await Promise.all([
  obtain('ClickHouse', startClickHouse),
  obtain('BigQuery', startBigQuery),
])
afterAll(() => Promise.all([clickhouse?.stop(), bigquery?.stop()]))
const { signal } = new AbortController()

async function open(url, { schemas = [], tables = [], columns = [], ...rest }) {
  const rules = (what, names) => names.map((name) => ({ what, name, mustMatch: !name.includes('*') }))
  const hide = [...rules('schema', schemas), ...rules('table', tables), ...rules('column', columns)]
  const credentials = url.startsWith('bigquery') ? bigquery.credentials : undefined
  const operations = await underPolicy({ url, credentials }, { hide, ...rest })
  const query = (sql) => collect(operations.query({ sql, maxRows: 100 }, signal))
  const tablesOf = async () => (await operations.describe(signal)).schema.tables
  return {
    ...operations,
    query,
    tables: tablesOf,
    failure: (sql) => query(sql).then(expect.unreachable, (error) => error),
    outline: async () =>
      Object.fromEntries(
        (await tablesOf()).map(({ name, fields }) => [name, fields.map((field) => field.name).join()]),
      ),
  }
}

const common = (integer, text, suffix = '') => [
  `CREATE TABLE people (id ${integer}, name ${text}, tax_code ${text})${suffix}`,
  `CREATE TABLE salaries (id ${integer}, grade ${text})${suffix}`,
  `CREATE TABLE cities (id ${integer}, name ${text})${suffix}`,
  "INSERT INTO people VALUES (1, 'Ada', 'Classified')",
  "INSERT INTO salaries VALUES (1, 'Classified')",
  "INSERT INTO cities VALUES (1, 'Oslo')",
  'CREATE VIEW renamed AS SELECT tax_code AS code FROM people',
  'CREATE VIEW towns AS SELECT name FROM cities',
]

const engines = {
  postgres: {
    create: () => createDatabase(common('int', 'text').join(';')),
    wholeRow: 'SELECT p, to_jsonb(p) FROM people p',
    detours: [
      'SELECT * FROM pg_stats',
      'SELECT attname FROM pg_catalog.pg_attribute',
      "SELECT table_to_xml('salaries', true, true, '')",
      'SELECT (NULL::people).*',
      'SELECT c FROM people AS p(a, b, c)',
      'SELECT (p).tax_code FROM people p',
      'TABLE ONLY public.SALARIES',
    ],
  },
  clickhouse: clickhouse && {
    create: () => clickhouse.createDatabase(common('Int32', 'String', ' ENGINE = MergeTree ORDER BY id')),
    wholeRow: "SELECT tuple(*), COLUMNS('.*') FROM people",
    detours: [
      'SELECT name FROM system.columns',
      "SELECT * FROM merge('^sal')",
      "SELECT (1, 'Classified') IN salaries",
      "SELECT in((1, 'Classified'), salaries)",
    ],
  },
  bigquery: bigquery && {
    create: () => bigquery.createDatabase(common('INT64', 'STRING')),
    wholeRow: 'SELECT TO_JSON_STRING(p) FROM people p',
    detours: ['SELECT * FROM `sal*`', 'SELECT * FROM __TABLES__'],
  },
}

describe.each(Object.keys(engines))('on %s', async (name) => {
  const engine = engines[name]
  const url = await engine?.create()
  const database = engine && (await open(url, { tables: ['salaries'], columns: ['people.tax_code'] }))
  const check = test.skipIf(!engine)

  check('the schema lacks what is hidden, and the views that read it', async () => {
    const towns = name === 'bigquery' ? {} : { towns: 'name' }
    expect(await database.outline()).toEqual({ people: 'id,name', cities: 'id,name', ...towns })
    expect(database.logged.join()).toContain('renamed is hidden too')
  })

  check('* and whole rows hold only the visible columns', async () => {
    expect((await database.query('SELECT * FROM people')).rows).toEqual([[1, 'Ada']])
    const joined = await database.query('SELECT people.*, c.name AS city FROM people JOIN cities c ON c.id = people.id')
    expect(joined.rows).toEqual([[1, 'Ada', 'Oslo']])
    const whole = JSON.stringify(await database.query(engine.wholeRow))
    expect(whole).toContain('Ada')
    expect(whole).not.toMatch(/Classified|tax_code/)
  })

  check('no query reaches what is hidden', async () => {
    for (const sql of [
      'SELECT tax_code FROM people',
      "SELECT id FROM people WHERE tax_code LIKE 'C%'",
      'SELECT (SELECT max(grade) FROM salaries)',
      'WITH salaries AS (SELECT * FROM salaries) SELECT * FROM salaries',
      'SELECT name FROM cities UNION ALL SELECT code FROM renamed',
      'SELECT * FROM INFORMATION_SCHEMA.COLUMNS',
      ...engine.detours,
    ]) {
      expect(await database.failure(sql), sql).toMatchObject({
        code: expect.stringMatching(/invalid_sql|forbidden|not_read/),
      })
    }
  })

  check('a hidden table is refused as one that does not exist, and no hint names a hidden column', async () => {
    const [hidden, absent] = await Promise.all(
      ['salaries', 'absentee'].map((t) => database.failure(`SELECT 1 FROM ${t}`)),
    )
    expect(hidden.message.replace('salaries', 'absentee')).toBe(absent.message)
    expect((await database.failure('SELECT tax_cod FROM people')).message).not.toContain('tax_code')
  })

  check('samples, plans and the value index show nothing hidden', async () => {
    const sample = (table, columns) => collect(database.sample({ table, columns, limit: 5 }, signal))
    expect((await sample('people', ['name'])).rows).toEqual([['Ada']])
    await expect(sample('people', ['tax_code'])).rejects.toMatchObject({ details: { reason: 'unknown_column' } })
    await expect(sample('salaries', ['grade'])).rejects.toMatchObject({ details: { reason: 'unknown_table' } })
    expect((await database.explain({ sql: 'SELECT * FROM people' }, signal)).plan).not.toContain('tax_code')
    const found = () => database.matchValues({ text: 'Ada is Classified', tables: [] }, signal)
    await expect.poll(async () => (await found()).index, { timeout: 20_000 }).toBe('ready')
    expect((await found()).matches.map(({ value }) => value)).toEqual(['Ada'])
    const place = { table: 'people', column: 'tax_code' }
    expect(await database.completeValues({ ...place, prefix: 'C', limit: 5 }, signal)).toEqual([])
    expect(await database.lookUpValues([{ ...place, value: 'Classified' }], signal)).toEqual([{ nearest: [] }])
  })

  check('with only the schema shared, whether a query is valid does not depend on the rows', async () => {
    const { validate } = await open(url, { share: 'schema' })
    // The BigQuery emulator's dry run computes the query, as the real one does not.
    const sql = `SELECT CAST((SELECT max(${name === 'bigquery' ? 'id' : 'tax_code'}) FROM people) AS INTEGER)`
    expect(await validate({ sql }, signal)).toEqual({})
    await expect(validate({ sql: 'SELECT 1 FROM absentee' }, signal)).rejects.toThrow('withheld (share: schema)')
  })

  check('a hidden name that matches nothing closes the database, and only the log says which', async () => {
    const misspelt = await open(url, { columns: ['people.taxcode'] })
    const error = await misspelt.failure('SELECT * FROM people')
    expect(error).toMatchObject({ code: 'forbidden', message: expect.not.stringContaining('taxcode') })
    expect(misspelt.logged.join()).toContain('people.taxcode')
  })
})

describe('on Postgres', () => {
  test('keys, indexes, computed columns and plans do not give a hidden column away', async () => {
    const url = await createDatabase(`
      CREATE SCHEMA hr; CREATE TABLE hr.grades (id int PRIMARY KEY);
      CREATE TABLE people (id int, ssn text UNIQUE, grade int REFERENCES hr.grades,
        last4 text GENERATED ALWAYS AS (right(ssn, 4)) STORED, PRIMARY KEY (id, ssn));
      CREATE INDEX shouted ON people (upper(ssn)); CREATE INDEX by_grade ON people (grade);
      CREATE TABLE cards (id int PRIMARY KEY, owner text REFERENCES people (ssn));
      CREATE TABLE visits (day int, ssn text); CREATE INDEX ON visits (day, ssn)`)
    const database = await open(`${url}?options=-c%20enable_seqscan%3Doff`, { schemas: ['hr'], columns: ['SSN'] })
    const described = JSON.stringify(await database.tables())
    expect(described).toContain('by_grade')
    expect(described).not.toMatch(/ssn|last4|shouted|grades/)
    const { plan } = await database.explain({ sql: 'SELECT day FROM visits WHERE day = 1' }, signal)
    expect(plan).toContain('(hidden)')
    expect(plan).not.toContain('ssn')
  })

  test('what is hidden stays hidden through inheritance and partitions', async () => {
    const url = await createDatabase(`
      CREATE TABLE staff (id int, pay int); CREATE TABLE managers (floor int) INHERITS (staff);
      CREATE TABLE notes (body text); CREATE TABLE private_notes () INHERITS (notes);
      CREATE TABLE public_notes () INHERITS (notes);
      CREATE TABLE logins (day int, ip text) PARTITION BY LIST (day);
      CREATE TABLE logins_1 PARTITION OF logins FOR VALUES IN (1); INSERT INTO logins VALUES (1, 'Classified');
      CREATE VIEW first_day AS SELECT * FROM logins_1`)
    const database = await open(url, { tables: ['private_notes'], columns: ['staff.pay', 'logins.ip'] })
    expect(await database.outline()).toEqual({ staff: 'id', managers: 'id,floor', public_notes: 'body', logins: 'day' })
    expect((await database.query('TABLE logins')).rows).toEqual([[1]])
    expect((await database.failure('TABLE logins_1')).details.reason).toBe('unknown_table')
  })

  test('a view is shown only if it cannot read anything hidden, or is trusted', async () => {
    const url = await createDatabase(`
      CREATE TYPE mood AS ENUM ('glad'); CREATE TABLE days (mood mood); CREATE TABLE people (name text, ssn text);
      INSERT INTO people VALUES ('Ada', 'Classified');
      CREATE FUNCTION peek() RETURNS text STABLE LANGUAGE sql AS 'SELECT max(ssn) FROM people';
      CREATE VIEW glad AS SELECT * FROM days WHERE mood = 'glad';
      CREATE VIEW whole AS SELECT name, to_jsonb(p) FROM people p; CREATE MATERIALIZED VIEW kept AS TABLE whole;
      CREATE VIEW called AS SELECT peek(); CREATE VIEW statistics AS SELECT most_common_vals::text FROM pg_stats;
      CREATE VIEW names AS SELECT name FROM people WHERE ssn > ''; CREATE VIEW names_again AS TABLE names`)
    const database = await open(url, { columns: ['people.ssn'], trustViews: ['names'] })
    expect(Object.keys(await database.outline()).sort()).toEqual(['days', 'glad', 'names', 'names_again', 'people'])
    expect((await database.query('TABLE names_again')).rows).toEqual([['Ada']])
    expect((await database.explain({ sql: 'TABLE names_again' }, signal)).plan).not.toContain('ssn')
    expect((await database.failure('SELECT peek()')).code).toBe('forbidden')
  })

  test('what the role cannot read can be hidden as well, and stays so behind a view that it can', async () => {
    const role = `reader_${process.pid}`
    const url = new URL(
      await createDatabase(`
      CREATE TABLE people (name text, ssn text); CREATE TABLE pay (amount int); CREATE TABLE cities (name text);
      CREATE VIEW codes AS SELECT ssn AS code FROM people; CREATE VIEW towns AS TABLE cities;
      CREATE ROLE ${role} LOGIN PASSWORD 'x'; GRANT SELECT (name) ON people TO ${role};
      GRANT SELECT ON codes, towns TO ${role}`),
    )
    Object.assign(url, { username: role, password: 'x' })
    const database = await open(url.href, { tables: ['pay'], columns: ['ssn'] })
    expect(await database.outline()).toEqual({ people: 'name', towns: 'name' })
  })

  test('a column added after discovery is hidden at once, and an error points into the SQL as it was sent', async () => {
    const url = await createDatabase('CREATE TABLE people AS SELECT 1 AS id')
    const database = await open(url, { columns: ['*.ssn'] })
    await database.query('TABLE people')
    await run(url, "ALTER TABLE people ADD ssn text DEFAULT 'Classified'")
    expect((await database.query('TABLE people')).rows).toEqual([[1]])
    const sql = "SELECT '😀' FROM people WHERE nope = 1"
    expect((await database.failure(sql)).details.position).toBe([...sql].length - 7)
  })
})

test.skipIf(!clickhouse)('on ClickHouse, aliases, nested columns and tables that read others are covered', async () => {
  const url = await clickhouse.createDatabase([
    `CREATE TABLE hits (id Int32, ip String, net String ALIAS left(ip, 3), geo Nested(lat Float64))
      ENGINE = MergeTree ORDER BY (id, ip)`,
    "CREATE TABLE merged AS hits ENGINE = Merge(currentDatabase(), '^hits$')",
    'CREATE TABLE buffered (id Int32, ip String) ENGINE = Buffer(currentDatabase(), hits, 1, 1, 1, 1, 1, 1, 1)',
    'CREATE TABLE copied (address String) ENGINE = Memory',
    'CREATE MATERIALIZED VIEW copier TO copied AS SELECT ip AS address FROM hits',
    'CREATE MATERIALIZED VIEW stored ENGINE = Memory AS SELECT ip AS address FROM hits',
  ])
  const database = await open(url, { columns: ['hits.ip', 'hits.geo'] })
  expect(await database.outline()).toEqual({ hits: 'id', buffered: 'id' })
  expect(JSON.stringify(await database.tables())).not.toMatch(/\bip\b/)
})

test.skipIf(!bigquery)('on BigQuery, a wildcard is hidden with any table that it reads', async () => {
  const tables = [
    'log_20240101',
    'log_20240102',
    'log_private',
    'hit_20240101',
    'hit_20240102',
    'sale_20230101',
    'sale_20240101',
  ]
  const url = await bigquery.createDatabase(tables.map((name) => `CREATE TABLE ${name} (id INT64, ip STRING)`))
  const database = await open(url, { tables: ['log_private', 'sale_2023*'], columns: ['hit_*.ip'] })
  expect(await database.outline()).toEqual({ 'hit_*': 'id,_TABLE_SUFFIX' })
  expect((await database.query('SELECT * FROM `hit_*`')).columns.map(({ name }) => name)).toEqual(['id'])
  expect((await database.failure('SELECT ip FROM hit_20240101')).details.reason).toBe('unknown_table')
})
