import { beforeAll, expect, test } from 'vitest'
import { collect } from '../../../../shared/result.ts'
import { schemaDocument } from '../../../../shared/schema/schema.ts'
import { createRole, never, openEngine } from '../../../../tests/support/postgres-engine.ts'
import { createDatabase, run } from '../../../../tests/support/postgres.ts'

let url

beforeAll(async () => {
  url = await createDatabase(`
    CREATE TYPE mood AS ENUM ('low', 'high');
    ALTER TYPE mood ADD VALUE 'mid' BEFORE 'high';
    CREATE DOMAIN price AS numeric(8, 2) NOT NULL;
    CREATE TYPE address AS (city text, moods mood[]);
    CREATE TABLE person (
      id int PRIMARY KEY, gone int, email text NOT NULL, fee price, home address, born timestamp NOT NULL, stay daterange NOT NULL);
    ALTER TABLE person DROP gone;
    COMMENT ON TABLE person IS 'People';
    COMMENT ON COLUMN person.email IS 'At work';
    CREATE UNIQUE INDEX lower_email ON person (lower(email), born) INCLUDE (fee);
    CREATE UNIQUE INDEX some_emails ON person (email) WHERE id > 0;

    CREATE TABLE visit (day date, person_id int REFERENCES person, PRIMARY KEY (person_id, day)) PARTITION BY RANGE (day);
    CREATE TABLE visit_old PARTITION OF visit FOR VALUES FROM (MINVALUE) TO ('2024-01-01');
    CREATE TABLE visit_new PARTITION OF visit DEFAULT PARTITION BY HASH (person_id);
    CREATE TABLE visit_new_0 PARTITION OF visit_new FOR VALUES WITH (MODULUS 1, REMAINDER 0);
    INSERT INTO person VALUES (1, 'a', 1, NULL, now(), 'empty');
    INSERT INTO visit SELECT date '2023-12-30' + n, 1 FROM generate_series(0, 4) n;
    ANALYZE person, visit;

    CREATE SCHEMA "Sales.EU";
    CREATE TABLE "Sales.EU".person ("select" int, "日 ""x""" date, FOREIGN KEY ("select", "日 ""x""") REFERENCES visit);
    CREATE TABLE public.pg_roles (mine int);
    CREATE VIEW emails AS SELECT email FROM person;
    CREATE MATERIALIZED VIEW totals AS SELECT count(*) FROM person;
    CREATE FOREIGN DATA WRAPPER nowhere;
    CREATE SERVER far FOREIGN DATA WRAPPER nowhere;
    CREATE FOREIGN TABLE remote (id int) SERVER far;

    CREATE FUNCTION calm(int) RETURNS int IMMUTABLE RETURN 1;
    CREATE FUNCTION mixed(int) RETURNS int STABLE RETURN 1;
    CREATE FUNCTION mixed(int, int) RETURNS int VOLATILE RETURN 1;
    CREATE AGGREGATE total(int) (sfunc = mixed, stype = int);
    CREATE FUNCTION "Sales.EU".elsewhere() RETURNS int STABLE RETURN 1;
    CREATE EXTENSION tablefunc;`)
})

async function tablesOf(url) {
  const document = await openEngine(url).describe(never)
  expect(schemaDocument.parse(document)).toEqual(document)
  return Object.fromEntries(document.schema.tables.map((table) => [table.name, table]))
}

test('finds every kind of table, and a partitioned one once', async () => {
  const tables = await tablesOf(url)
  expect(Object.values(tables).map(({ name, kind }) => `${name} ${kind}`)).toEqual([
    '"Sales.EU".person table',
    'emails view',
    'person table',
    'public.pg_roles table',
    'remote foreign_table',
    'totals materialized_view',
    'visit partitioned_table',
  ])
  expect(tables.visit).toMatchObject({ rowEstimate: 5, partitionKey: ['day'], primaryKey: ['person_id', 'day'] })
  expect(tables['"Sales.EU".person'].foreignKeys).toEqual([
    { columns: ['select', '日 "x"'], table: 'visit', references: ['person_id', 'day'] },
  ])
})

test('describes types, comments and indexes', async () => {
  const { person } = await tablesOf(url)
  const moods = { type: 'array', item: { type: 'enum', variants: ['low', 'mid', 'high'].map((value) => ({ value })) } }
  expect(person).toMatchObject({
    description: 'People',
    fields: [
      { name: 'id', type: 'integer' },
      { name: 'email', type: 'string', description: 'At work' },
      { name: 'fee', type: 'float', exact: true, nativeType: 'price' },
      { name: 'home', type: 'nullable', value: { type: 'object', fields: [{ name: 'city' }, { value: moods }] } },
      { name: 'born', type: 'datetime', zoneless: true },
      { name: 'stay', type: 'string', opaque: true },
    ],
    indexes: [
      { name: 'person_pkey', columns: ['id'], unique: true },
      { name: 'lower_email', columns: ['lower(email)', 'born'], unique: true },
      { name: 'some_emails', columns: ['email'], unique: false },
    ],
  })
})

test('shows a role only what it may read, in keys and indexes too', async () => {
  const grants = 'GRANT SELECT (born) ON person TO ROLE; GRANT SELECT ON visit_old, "Sales.EU".person TO ROLE'
  const tables = await tablesOf(await createRole(url, grants))
  expect(Object.keys(tables)).toEqual(['person', 'visit_old'])
  expect(tables.person.fields.map(({ name }) => name)).toEqual(['born'])
  expect(JSON.stringify(tables)).not.toMatch(/email|"id"|foreignKeys/)
})

test('a table can be sampled by the names that discovery gave', async () => {
  const { sample } = openEngine(url)
  for (const { name, fields, kind } of Object.values(await tablesOf(url))) {
    if (kind === 'foreign_table') continue
    const columns = fields.map((field) => field.name)
    const result = await collect(sample({ table: name, columns, limit: 2 }, never))
    expect([result.columns.map((column) => column.name), result.truncated]).toEqual([columns, name === 'visit'])
  }
})

test('classifies a function by its worst overload, and an aggregate by its parts', async () => {
  const expected = [
    [['calm'], 'reads'],
    [['mixed'], 'unsafe'],
    [['public', 'total'], 'unsafe'],
    [['crosstab'], 'unsafe'],
    [['pg_catalog', 'sum'], 'reads'],
    [['elsewhere'], 'missing'],
    [['database', 'Sales.EU', 'elsewhere'], 'reads'],
    [['CALM'], 'missing'],
  ]
  const classes = await openEngine(url).classifyFunctions(
    expected.map(([name]) => name),
    never,
  )
  expect(classes).toEqual(expected.map(([, found]) => found))
})

test('tells a role that can write, and prints one that reads everything and cannot', async () => {
  const privilegesOf = (url) => openEngine(url).privileges(never)
  expect((await privilegesOf(await createRole(url, 'GRANT UPDATE (email) ON person TO ROLE'))).canWrite).toBe(true)

  const { canWrite, readOnlyRole } = await privilegesOf(url)
  expect(canWrite).toBe(true)
  const name = `reader_${new URL(url).pathname.slice(1)}`
  await run(url, readOnlyRole.replaceAll('postern_reader', name))
  const reader = `${url}?user=${name}&password=choose%20a%20password`
  expect((await privilegesOf(reader)).canWrite).toBe(false)
  expect(await tablesOf(reader)).toEqual(await tablesOf(url))
})
