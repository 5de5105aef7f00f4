import { afterAll, describe, expect, test } from 'vitest'
import { openEngine } from '../../../../agent/engines/open.ts'
import { startClickHouse } from '../../../../tests/support/clickhouse.ts'
import { engineOptions, never } from '../../../../tests/support/engines.ts'
import { createDatabase, run } from '../../../../tests/support/postgres.ts'
import { obtain } from '../../../../tests/support/servers.ts'
import { checkSql } from '../check.ts'

// The real engine is the judge: what it runs must get no error, and what it refuses for a name must get one.

const clickhouse = await obtain('ClickHouse', startClickHouse)
afterAll(() => clickhouse?.stop())

const lines = (text) => text.trim().split(/\n\s*/)

const postgres = {
  engine: 'postgres',
  run,
  url: await createDatabase(`
    CREATE TYPE point2 AS (x int, y int);
    CREATE TABLE t (id int, a int, tags text[], doc jsonb, at point2, "Odd name" text);
    CREATE TABLE u (id int, b int);
    CREATE SCHEMA "x.y";
    CREATE TABLE "x.y".t (c int)`),
  valid: lines(`
    SELECT public.t.a, T.A, "Odd name", ctid, t.xmin, t, t.row_to_json, t.count FROM public.t GROUP BY 1, 3, 4, 5, 6
    SELECT c, "x.y".t.c, public.t.a FROM "x.y".t, public.t
    SELECT id FROM t JOIN u USING (id) ORDER BY id
    SELECT id, j.id FROM t JOIN u USING (id) AS j
    SELECT id FROM t NATURAL JOIN u NATURAL JOIN u AS v
    SELECT id FROM t NATURAL JOIN generate_series(1, 2) AS g(id)
    SELECT j.a, j.b FROM (t JOIN u USING (id)) AS j
    SELECT t.id FROM t, u ORDER BY id
    SELECT t.id FROM t, u GROUP BY t.id ORDER BY id DESC
    SELECT 1 FROM t, u JOIN "x.y".t AS v ON id = c
    SELECT a + 1 AS n, count(*) FROM t GROUP BY n ORDER BY n, count
    SELECT a + 1 AS n, id AS m FROM t GROUP BY ROLLUP (n, m), GROUPING SETS ((n, m), ())
    SELECT a + 1 AS n, id AS m FROM t GROUP BY (n, m)
    SELECT DISTINCT ON (n) a AS n FROM t
    SELECT rank() OVER w FROM t WINDOW w AS (PARTITION BY a ORDER BY id)
    SELECT p, tags FROM t AS r(p, q)
    SELECT s.count, s.a, coalesce FROM (SELECT count(*), a::text, coalesce(a, 0) FROM t GROUP BY a) s
    SELECT "?column?", "case", "exists", int4 FROM (SELECT 1, CASE WHEN true THEN 1 END, EXISTS (SELECT), 1::int) s
    SELECT b, "current_date", "array" FROM (SELECT (SELECT b FROM u), current_date, ARRAY[1]) s
    SELECT column1, v.n FROM (VALUES (1)) w, (VALUES (1)) v(n)
    SELECT n FROM t, LATERAL (SELECT a + 1 AS n) s
    SELECT tag, e.key, value, n FROM t, unnest(tags) tag, jsonb_each(doc) e, unnest(tags) WITH ORDINALITY o(v, n)
    SELECT generate_series, r.k FROM generate_series(1, 2), jsonb_to_record('{}') AS r(k int)
    SELECT (at).x, (t.at).y, (t).a, doc -> 'any' ->> 'key', doc['k'], tags[id] FROM t
    SELECT x FROM (SELECT (at).* FROM t) s
    SELECT x, tags FROM (SELECT (at).x, tags[1] FROM t) s
    WITH RECURSIVE r(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM r WHERE n < 3) SELECT n FROM r
    WITH RECURSIVE r(n) AS (SELECT 1 UNION ALL SELECT n FROM r) CYCLE n SET seen USING path SELECT n, seen, path FROM r
    WITH t AS (SELECT a AS z FROM t), w AS (SELECT z FROM t) SELECT z FROM w
    SELECT a AS n FROM t UNION SELECT b FROM u ORDER BY n
    SELECT a FROM t WHERE EXISTS (SELECT FROM u WHERE b = a AND id = 1)
    SELECT (SELECT count(*) FROM u WHERE b = s.a), to_jsonb(s.*), to_jsonb(s) FROM t s TABLESAMPLE SYSTEM (1)
    SELECT extract(year FROM now()), make_interval(days => a), current_user, "Odd name" COLLATE "C" FROM t
    SELECT relname, table_name FROM pg_class, information_schema.tables LIMIT 1
    TABLE t`),
  invalid: lines(`
    SELECT z FROM t
    SELECT id FROM t, u
    SELECT t.a FROM t AS s
    SELECT a FROM t AS r(p, q)
    SELECT a AS n FROM t WHERE n > 1
    SELECT a AS n FROM t ORDER BY n + 1
    SELECT count(*) AS n FROM t HAVING n > 1
    SELECT n FROM t, (SELECT a AS n) s
    SELECT id FROM (SELECT a FROM t) s
    SELECT 1 FROM t JOIN u USING (a)
    SELECT 1 FROM t, u JOIN u AS v ON a = v.b
    SELECT a FROM t UNION SELECT b FROM u ORDER BY b
    SELECT c FROM t
    SELECT u.* FROM t
    SELECT sum(a) FILTER (WHERE z) OVER () FROM t
    SELECT (WITH w AS (SELECT 1) SELECT 1) FROM w`),
}

const clickhouseCases = {
  engine: 'clickhouse',
  run: clickhouse?.run,
  url: await clickhouse?.createDatabase([
    `CREATE TABLE t (id Int32, a Nullable(Int32), d Date, tags Array(String), m Map(String, Int8), doc JSON,
      p Tuple(x Int8, y Int8), n Nested(k String, v Int8)) ENGINE = MergeTree ORDER BY id`,
    'CREATE TABLE u (id Int32, b Int32) ENGINE = MergeTree ORDER BY id',
  ]),
  valid: lines(`
    SELECT z + 1 AS w, id * 2 AS z FROM t PREWHERE id > 0 WHERE w > 1 ORDER BY z + w
    SELECT sum(id) AS id FROM t
    SELECT (id + 1 AS z) * z, (SELECT 1) FROM t
    WITH 5 AS k, (SELECT max(b) FROM u) AS top, c AS (SELECT id + k AS z FROM t) SELECT z, top FROM c WHERE z > k
    WITH 5 AS k SELECT k UNION ALL SELECT k
    WITH c AS (SELECT 1 AS z) SELECT z FROM c UNION ALL SELECT z FROM c
    WITH c AS (SELECT z FROM later), later AS (SELECT 1 AS z) SELECT z FROM c
    WITH c AS (SELECT id FROM u) SELECT 1 FROM t WHERE id IN c OR id IN (c) OR (id, id) IN u
    WITH x -> x + 1 AS next SELECT arrayMap(next, [1]), arrayMap(toString, [1])
    SELECT arrayMap((x, y) -> x || y || toString(id), tags, tags), arrayFilter(id -> id > 1, [1]) FROM t
    SELECT p.x, t.p.y, p.1, n.k, t.n.v, tags.size0, a.null, m.keys, m['k'], doc.any.key, _part FROM t
    SELECT tag, tags, i FROM t ARRAY JOIN tags AS tag, arrayEnumerate(tags) AS i
    SELECT n.k FROM t ARRAY JOIN n
    SELECT e.k FROM t ARRAY JOIN n AS e
    SELECT id, t.a, s.a FROM t AS s ANY LEFT JOIN u ON s.id = u.id
    SELECT b AS z FROM t JOIN u ON t.id = z
    SELECT u.id, \`count()\` FROM (SELECT t.id, u.id FROM t, u) AS j, (SELECT count() FROM t) AS c
    SELECT u.id FROM (SELECT * FROM t, u)
    SELECT * EXCEPT (a) REPLACE (id + 1 AS id), COLUMNS('^d$'), p.* FROM t
    SELECT \`sum(b)\` FROM (SELECT * APPLY (sum) FROM u)
    SELECT dateDiff(day, d, today()), date_add(month, 1, d), dateDiff(dd, d, d), d + INTERVAL 1 DAY FROM t
    SELECT quantile(0.5)(id), sumIf(id, a > 1), CAST(1, 'Int8'), true, inf, pi() FROM t GROUP BY ALL ORDER BY ALL
    SELECT id FROM t ORDER BY id WITH FILL LIMIT 1 BY id
    SELECT number, dummy FROM numbers(2) AS n, system.one`),
  invalid: lines(`
    SELECT z FROM t
    SELECT ID FROM t
    SELECT 1 FROM T
    SELECT p.z FROM t
    SELECT arrayMap(x -> y, tags) FROM t
    SELECT z + 1 AS z FROM t
    SELECT a FROM (SELECT * EXCEPT (a) FROM t)
    SELECT sumIf(id, z) FROM t`),
}

for (const { engine, run, url, valid, invalid } of [postgres, clickhouseCases]) {
  describe.skipIf(!url)(engine, async () => {
    const database = url && (await openEngine({ url }, engineOptions))
    const schema = await database?.describe(never)
    await database?.close()

    test.each(valid)('finds no error in %s', async (sql) => {
      await run(url, sql)
      const { errors, warnings } = await checkSql(sql, { engine, schema }, never)
      expect([...errors, ...warnings.filter(({ code }) => code === 'not_checked')]).toEqual([])
    })

    test.each(invalid)('finds the error in %s', async (sql) => {
      await expect(run(url, sql)).rejects.toThrow()
      const { errors } = await checkSql(sql, { engine, schema }, never)
      expect(errors).toEqual([{ code: expect.stringMatching(/^(unknown|ambiguous)_/), message: expect.any(String) }])
    })
  })
}
