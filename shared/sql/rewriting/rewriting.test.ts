import { describe, expect, test } from 'vitest'
import { loadGuard } from '../guard.ts'
import { rewriteTables } from '../rewrite.ts'

const guards = {
  postgres: await loadGuard('postgres'),
  clickhouse: await loadGuard('clickhouse'),
  bigquery: await loadGuard('bigquery'),
}
const rewrite = (engine, sql, source, params?) => rewriteTables(guards[engine](sql), () => source, params).statement
const refusal = (code) => expect.objectContaining({ code })

const filter = { sql: 'region = :region', values: { region: 'EU' } }
const columns = [
  { name: 'id', type: { type: 'integer' } },
  { name: 'day', type: { type: 'nullable', value: { type: 'date' } } },
  { name: 'price', type: { type: 'float', exact: true } },
  { name: 'email', type: { type: 'string' }, masked: true },
]

describe('inside the fence', () => {
  const inside = (where) =>
    /\(region = \$1\)(.*) OFFSET 0/.exec(
      rewrite('postgres', `SELECT 1 FROM t WHERE ${where}`, { filter, columns }).sql,
    )[1]

  test.each([
    ['t.id = -1 AND f(id)', ' AND ("id" = -1)'],
    ['(ID BETWEEN 1 AND 2 AND (id IN (1, 2)))', ' AND ("id" BETWEEN 1 AND 2) AND ("id" IN (1, 2))'],
    ["day >= now() - INTERVAL '7' DAY ORDER BY 1", ` AND ("day" >= now() - INTERVAL '7' DAY)`],
  ])('goes %s', (where, pushed) => expect(inside(where)).toBe(pushed))

  test.each([
    'id = 1 OR true',
    'NOT id = 1',
    'id = 1 IS NULL',
    'id = 1 / id',
    'id = (SELECT 1)',
    'id > day',
    'day > date(day)',
    'day BETWEEN day AND id = 1',
    'u.id = 1',
    'price = 1',
    "email = 'a'",
    'hidden = 1',
  ])('does not go %s', (where) => expect(inside(where)).toBe(''))
})

test('a filter with no value for a name denies', () => {
  for (const values of [{}, { constructor: null }]) {
    const source = { filter: { sql: 'a = :constructor', values } }
    expect(() => rewrite('postgres', 'TABLE t', source)).toThrow(refusal('forbidden'))
  }
})

test.each(['true) OR (true', 'true; SELECT 1', 'a = $1', ''])('the filter %j is not one condition', (sql) => {
  expect(() => rewrite('postgres', 'TABLE t', { filter: { sql, values: {} } })).toThrow(refusal('invalid_sql'))
})

test("a query cannot read a filter's value as its own parameter", () => {
  expect(() => rewrite('postgres', 'SELECT $2 FROM t', { filter }, [1])).toThrow(refusal('invalid_request'))
})

test.each([
  ['clickhouse', "WITH 'EU' AS region SELECT * FROM t", { filter }],
  ['clickhouse', 'WITH (ssn AS id) + 1 AS n SELECT * FROM t', { columns }],
  ['clickhouse', 'SELECT [1] AS mine, * FROM t', { filter: { sql: 'id IN mine', values: {} } }],
  [
    'bigquery',
    'SELECT (SELECT count(*) FROM t) FROM (SELECT [1] AS reps) hr',
    { filter: { sql: 'id IN (SELECT * FROM hr.reps)', values: {} } },
  ],
  ['postgres', 'SELECT * FROM t TABLESAMPLE system (ssn)', { columns }],
  ['bigquery', 'SELECT * FROM t FOR SYSTEM_TIME AS OF (SELECT a FROM u)', { columns }],
])('%s: %j cannot reach into the subquery', (engine, sql, source) => {
  expect(() => rewrite(engine, sql, source)).toThrow(refusal('invalid_sql'))
})

test('two tables of one name keep apart', () => {
  const { statement } = rewriteTables(guards.postgres('SELECT a.t.id, b.t.id FROM a.t, b.t'), (table) => ({ table }))
  expect(statement.sql).toBe('SELECT "a_t".id, "b_t".id FROM "a"."t" AS "a_t", "b"."t" AS "b_t"')
})

test('an array of a BigQuery table cannot turn out to be a table', () => {
  expect(rewrite('bigquery', 'SELECT 1 FROM t, t.items', 'keep').sql).toBe(
    'SELECT 1 FROM t, UNNEST(t.items) AS `items`',
  )
})

test("BigQuery's shard suffix and point in time move inside", () => {
  const sql = "SELECT 1 FROM `d.e_*` e FOR SYSTEM_TIME AS OF ? WHERE _table_suffix BETWEEN '1' AND ?"
  expect(rewrite('bigquery', sql, { filter }, ['then', '2'])).toEqual({
    sql:
      'SELECT 1 FROM (SELECT * FROM `d`.`e_*` FOR SYSTEM_TIME AS OF @postern1_1 WHERE (region = @postern1_3) AND ' +
      "(_table_suffix BETWEEN '1' AND @postern1_2) LIMIT 9223372036854775807) e  WHERE TRUE",
    params: { postern1_1: 'then', postern1_2: '2', postern1_3: 'EU' },
  })
})

test("BigQuery's shard suffix can still be selected", () => {
  const source = { columns: [{ name: 'id' }, { name: '_TABLE_SUFFIX' }] }
  expect(rewrite('bigquery', 'SELECT e._TABLE_SUFFIX AS day FROM d.e_* e', source).sql).toBe(
    'SELECT e.postern_table_suffix AS day FROM (SELECT `id`, _TABLE_SUFFIX AS postern_table_suffix FROM `d`.`e_*`) e',
  )
})

test('the new name of a CTE is none that the query could have made an alias of a table', () => {
  const renamed = (sql) => / IN (\w+)/.exec(rewrite('clickhouse', sql, 'keep').sql)[1]
  const guess = renamed('WITH c AS (SELECT 1) SELECT 1 IN c')
  expect(renamed(`WITH c AS (SELECT 1), secret AS ${guess} SELECT 1 IN c`)).not.toBe(guess)
})

test('a WHERE before a pipe does not reach a table that is joined after it', () => {
  const { sql } = rewrite('bigquery', 'SELECT 1 AS a FROM t WHERE id = 1 |> JOIN u ON true', { filter, columns })
  expect(sql.match(/`id` = 1/g)).toHaveLength(1)
})
