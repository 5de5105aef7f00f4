import { expect, test } from 'vitest'
import { loadGuard } from '../guard.ts'

const guard = await loadGuard('bigquery')
const refusal = (code) => expect.objectContaining({ code })

test.each([
  "SELECT * FROM EXTERNAL_QUERY('c', 'DELETE FROM t')",
  "SELECT * FROM `external_query`('c', 'q')",
  'SELECT * FROM ML.GENERATE_TEXT(MODEL d.m, TABLE d.t)',
  "SELECT SAFE.AI.GENERATE('a', connection_id => 'c')",
  "SELECT OBJ.GET_ACCESS_URL(a, 'rw') FROM t",
  'FROM t |> CALL ml.predict(MODEL m)',
  "FROM t |> EXPORT DATA OPTIONS (uri = 'u')",
  'FROM t |> INSERT INTO u',
  "EXPORT DATA OPTIONS (uri = 'u') AS SELECT 1",
  "EXECUTE IMMEDIATE 'DROP TABLE t'",
  'MERGE t USING u ON true WHEN MATCHED THEN DELETE',
  'DECLARE a INT64',
  'CREATE TEMP FUNCTION f() AS (1); SELECT f()',
  "SELECT '''a' '''; DROP TABLE t --'",
  "SELECT r'\\\\'; DROP TABLE t --'",
  'SELECT 1 /* /* */; DROP TABLE t -- */',
])('refuses %j', (sql) => {
  expect(() => guard(sql)).toThrow(refusal('not_read_only'))
})

test.each([
  'SELECT 1 --\r; SELECT 2',
  'SELECT 1 #\r, (SELECT a FROM secret)',
  "SELECT 'a\nb'",
  'SELECT `\\x65xternal_query`(1)',
  'SELECT 1from secret',
  'SELECT 1.from secret',
  'SELECT a. FROM secret',
  'SELECT 1\u00a0FROM secret',
  '#legacySQL\nSELECT a FROM [p:d.t]',
  '#LegacySQL\nSELECT a FROM t',
  'SELECT CAST(a AS STRING((SELECT 1 FROM secret)))',
])('refuses %j, which could be read in two ways', (sql) => {
  expect(() => guard(sql)).toThrow(refusal('invalid_sql'))
})

test.each([
  'SELECT * FROM d.INFORMATION_SCHEMA.COLUMNS',
  'SELECT * FROM `region-eu.information_schema.JOBS`',
  'SELECT * FROM d.__TABLES__',
  'SELECT * FROM d.mine(1)',
  'SELECT * FROM APPENDS(TABLE d.t, NULL, NULL)',
  'SELECT `net`.host(a)',
  'SELECT (a).mine()',
  'SELECT @@project_id',
])('takes %j only where nothing is hidden', (sql) => {
  expect(() => guard(sql)).not.toThrow()
  expect(() => guard(sql, { restricted: true })).toThrow(refusal('forbidden'))
})

test.each([
  ['SELECT r\'\\\'; \', b"a" "b", \'\'\'\n\'; \'\'\', """"a" """ # ;', []],
  ['SELECT @a, ?, 1., .5e3, 0xFF, a << 1, t.from FROM t', ['t']],
  ['SELECT * FROM my-project-1.d.events_*, `p.d`.`t`x, d.2024_t', ['my-project-1.d.events_*', 'p.d.t', 'd.2024_t']],
  ['SELECT (SELECT 1 FROM o.items) FROM d.orders o, o.tags WITH OFFSET n, UNNEST([1]) u', ['d.orders']],
  ['SELECT * FROM sales.sales, a.b AS a', ['sales.sales', 'a.b']],
  ['SELECT * FROM t AS d, (SELECT * FROM d.secret)', ['t', 'd.secret']],
  ['WITH Recent AS (SELECT 1) SELECT * FROM RECENT', []],
  ['SELECT * FROM t FOR SYSTEM_TIME AS OF (SELECT a FROM u) TABLESAMPLE SYSTEM (1 PERCENT)', ['t', 'u']],
  ['SELECT AS STRUCT * EXCEPT (a) REPLACE (1 AS b), FROM t EXCEPT DISTINCT (SELECT * FROM u)', ['t', 'u']],
  ["SELECT ARRAY<STRUCT<a INT64, b ARRAY<STRING>>>[], STRUCT<INT64>(1), RANGE<DATE> '[a, b)', ARRAY[1][OFFSET(0)]", []],
  [
    "SELECT SAFE_CAST(a AS STRING FORMAT 'x' AT TIME ZONE 'y'), EXTRACT(WEEK(MONDAY) FROM a), INTERVAL '1' HOUR TO SECOND",
    [],
  ],
  ['SELECT ARRAY_AGG(DISTINCT a IGNORE NULLS ORDER BY a LIMIT 1), ANY_VALUE(a HAVING MAX b), SAFE.NET.HOST(a)', []],
  [
    "SELECT a LIKE ANY ('b'), a NOT IN UNNEST(b), JSON_QUERY(JSON '1', p => 'a') FROM t GROUP BY ALL QUALIFY true",
    ['t'],
  ],
  [
    "SELECT * FROM t PIVOT (sum(a) s FOR q IN ('x' x, 'y')) UNPIVOT INCLUDE NULLS ((a, b) FOR q IN ((c, d) AS 'e'))",
    ['t'],
  ],
  [
    'SELECT 1 FROM t FULL OUTER UNION ALL BY NAME SELECT 1 FROM ((SELECT 1) LEFT JOIN (u CROSS JOIN v) USING (a))',
    ['t', 'u', 'v'],
  ],
  [
    'FROM t |> WHERE a |> LEFT JOIN u USING (a) |> AGGREGATE count(*) n GROUP AND ORDER BY a DESC |> UNION ALL (FROM v)',
    ['t', 'u', 'v'],
  ],
])('finds the tables of %j', (sql, tables) => {
  expect(guard(sql, { restricted: true }).tables.map(({ name }) => name.join('.'))).toEqual(tables)
})
