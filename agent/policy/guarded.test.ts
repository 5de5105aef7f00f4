import { describe, expect, test } from 'vitest'
import { collect } from '../../shared/result.ts'
import { underPolicy } from '../../tests/support/agent-database.ts'
import { createDatabase, run } from '../../tests/support/postgres.ts'

const url = await createDatabase(`
  CREATE TABLE people AS SELECT 1 AS id, 'Ada' AS name, 2 AS version, 3 AS random; ANALYZE people;
  CREATE FUNCTION twice(int) RETURNS int IMMUTABLE LANGUAGE sql AS 'SELECT $1 * 2';
  CREATE FUNCTION touch(people) RETURNS int VOLATILE LANGUAGE sql AS 'SELECT 7';
  CREATE TABLE orders AS SELECT 5 AS total, 6 AS touch, 2024 AS year;
  CREATE FUNCTION total(int) RETURNS int VOLATILE LANGUAGE sql AS 'SELECT 1';
  CREATE FUNCTION year(date) RETURNS int IMMUTABLE LANGUAGE sql AS 'SELECT 1';
  CREATE FUNCTION poke(VARIADIC people[]) RETURNS int VOLATILE LANGUAGE sql AS 'SELECT 1';
  CREATE FUNCTION prod(anyelement, int = 0) RETURNS int VOLATILE LANGUAGE sql AS 'SELECT 1';
  CREATE FUNCTION to_int(people) RETURNS bigint IMMUTABLE LANGUAGE sql AS 'SELECT 1';
  CREATE CAST (people AS bigint) WITH FUNCTION to_int AS IMPLICIT;
  CREATE FUNCTION nudge(bigint) RETURNS int VOLATILE LANGUAGE sql AS 'SELECT 1';
  CREATE OPERATOR === (FUNCTION = int4eq, LEFTARG = int, RIGHTARG = int);
  CREATE OPERATOR !!! (FUNCTION = total, RIGHTARG = int);
  CREATE FUNCTION peek() RETURNS int IMMUTABLE LANGUAGE sql AS 'SELECT name::int FROM people'`)
const { signal } = new AbortController()

async function open(given = {}) {
  const operations = await underPolicy({ url }, given)
  return { ...operations, rows: async (sql) => (await collect(operations.query({ sql }, signal))).rows }
}

test('every way to send a statement meets the guard', async () => {
  const database = await open()
  const sql = 'DELETE FROM people'
  const sample = { table: 'pg_catalog.pg_hba_file_rules', columns: ['type'], limit: 1 }
  for (const attempt of [
    () => database.rows(sql),
    () => database.validate({ sql }, signal),
    () => database.explain({ sql }, signal),
    () => collect(database.sample(sample, signal)),
  ]) {
    await expect(attempt()).rejects.toMatchObject({ code: 'not_read_only' })
  }
})

test("the database's own function runs if it cannot write, or if the config allows it", async () => {
  const database = await open()
  expect(await database.rows('SELECT twice(p.id), p.name, p.version, p.random FROM people p')).toEqual([
    [2, 'Ada', 2, 3],
  ])
  for (const sql of ['SELECT touch(p) FROM people p', 'SELECT p.touch FROM people p']) {
    await expect(database.rows(sql)).rejects.toMatchObject({ code: 'not_read_only' })
    expect(await (await open({ allowFunctions: ['touch'] })).rows(sql)).toEqual([[7]])
  }
})

describe('a name after a dot', async () => {
  const database = await open()

  test.each([
    'SELECT o.total, o.touch FROM orders o',
    'SELECT public.orders.touch FROM public.orders, generate_series(1, 1)',
    'SELECT s.total FROM (SELECT * FROM orders) s',
    'SELECT s.touch FROM (SELECT touch FROM orders) s',
    'WITH c AS (SELECT 1 AS prod) SELECT c.prod FROM c',
    'SELECT g.total FROM generate_series(1, 1) g (total)',
  ])('is a column in %j, whatever functions there are', async (sql) => {
    expect(await database.rows(sql)).toHaveLength(1)
  })

  test.each([
    'SELECT p.poke FROM people p',
    'SELECT p.prod FROM people p',
    'SELECT p.nudge FROM people p',
    'SELECT g.total FROM generate_series(1, 1) g',
    'SELECT (1).total',
    'SELECT s.touch FROM (SELECT * FROM people) s',
    'SELECT s.prod FROM (SELECT 1 AS prod) s (renamed)',
    'SELECT (SELECT o.touch FROM people o) FROM orders o',
    'SELECT (SELECT o.prod FROM (people a JOIN people b USING (id)) o) FROM (SELECT 1 AS prod) o',
    'WITH orders AS (SELECT * FROM people) SELECT orders.touch FROM orders',
  ])('is refused as a call in %j', async (sql) => {
    await expect(database.rows(sql)).rejects.toMatchObject({ code: 'not_read_only' })
  })

  test('is a column where something is hidden too', async () => {
    const hiding = await open({ hide: [{ what: 'column', name: 'people.random', mustMatch: true }] })
    expect(await hiding.rows('SELECT o.year, o.total FROM orders o')).toEqual([[2024, 5]])
  })
})

test('an operator is judged by the function behind it', async () => {
  const database = await open()
  expect(await database.rows('SELECT 1 === 1')).toEqual([[true]])
  await expect(database.rows('SELECT !!! 1')).rejects.toMatchObject({ code: 'not_read_only' })
  await expect(database.rows('SELECT 1 == 1')).rejects.toMatchObject({
    code: 'invalid_sql',
    message: 'The operator "==" does not exist.',
    details: { position: 10 },
  })
})

test('a function that was missing works as soon as it is created', async () => {
  const database = await open()
  await expect(database.rows('SELECT fresh()')).rejects.toThrow('"fresh" does not exist')
  await run(url, "CREATE FUNCTION fresh() RETURNS int STABLE LANGUAGE sql AS 'SELECT 1'")
  expect(await database.rows('SELECT fresh()')).toEqual([[1]])
})

test('with only the schema shared, validation computes nothing and repeats no text of the engine', async () => {
  const sql = 'SELECT peek()'
  await expect((await open()).validate({ sql }, signal)).rejects.toThrow('Ada')
  const database = await open({ share: 'schema' })
  expect(await database.validate({ sql }, signal)).toEqual({})
  await expect(database.validate({ sql: 'SELECT nme FROM people' }, signal)).rejects.toMatchObject({
    message: 'The database has no such column, at or near nme. Its own message is withheld (share: schema).',
    details: { reason: 'unknown_column', position: 8 },
  })
})

test('with only the schema shared, no row, plan, estimate or value leaves', async () => {
  const database = await open({ share: 'schema' })
  const table = (await database.describe(signal)).schema.tables.at(-1)
  expect(table).toMatchObject({ name: 'people' })
  expect(table).not.toHaveProperty('rowEstimate')
  for (const operation of ['query', 'explain', 'sample']) {
    expect(() => database[operation]({ sql: 'SELECT 1' }, signal)).toThrow(
      expect.objectContaining({ code: 'forbidden' }),
    )
  }
  const place = { table: 'people', column: 'name' }
  expect(await database.matchValues({ text: 'Ada', tables: [] }, signal)).toEqual({ matches: [], index: 'withheld' })
  expect(await database.lookUpValues([{ ...place, value: 'Ada' }], signal)).toEqual([{ nearest: [] }])
  expect(await database.completeValues({ ...place, prefix: 'A', limit: 5 }, signal)).toEqual([])
})
