import fc from 'fast-check'
import { afterAll, describe, expect, test } from 'vitest'
import { startClickHouse } from '../../../tests/support/clickhouse.ts'
import { obtain } from '../../../tests/support/servers.ts'
import { dialects } from '../dialect.ts'
import { loadGuard } from '../guard.ts'
import { lexicons } from '../lexicons.ts'
import { tokenize } from '../tokens.ts'
import { judgeFunction, judgeTableFunction, takesFunction } from './verdicts.ts'

const guard = await loadGuard('clickhouse')
const refusal = (code) => expect.objectContaining({ code })
const clickhouse = await obtain('ClickHouse', startClickHouse)
afterAll(() => clickhouse?.stop())

test.each([
  "SELECT * FROM url('u', CSV)",
  "SELECT * FROM t JOIN `s3`('u') s USING a",
  "SELECT * FROM view(SELECT * FROM remote('h', d.t))",
  "SELECT * FROM executable('s', TSV, 'a Int8', SETTINGS a = 1)",
  "SELECT * FROM loop(file('f'))",
  'SELECT * FROM aTableFunctionOfNextYear()',
  "SELECT * FROM values('a Int8, b Int8 ALIAS 1 IN secret', 1)",
  "SELECT * FROM values(('a Int8, b Int8 \\x41LIAS 1 IN secret'), 1)",
  "SELECT * FROM generateRandom('a Int8, b Int8 ALIAS 1 IN secret')",
  "SELECT 1 IN url('u')",
  "SELECT arrayMap(file, ['f'])",
  'SELECT * APPLY file FROM t',
  "SELECT COLUMNS('a') APPLY file || '' FROM t",
  "SELECT COLUMNS('a') APPLY (file) FROM t",
  "SELECT generateSerialID('a')",
  "SELECT aiGenerate('a')",
  "SELECT * FROM system.zookeeper WHERE path = '/'",
  'SELECT 1 SETTINGS readonly = 0',
  'SELECT * FROM (SELECT 1 FROM t SETTINGS max_threads = 1)',
  "SELECT 1 INTO OUTFILE 'f'",
  'SELECT 1 FORMAT CSV',
  'SELECT 1 ESCAPE FORMAT CSV',
  'SELECT 1 ESCAPE SETTINGS extremes',
  'SELECT 1 PARALLEL WITH DROP TABLE t',
  'SYSTEM SHUTDOWN',
  'OPTIMIZE TABLE t',
  'KILL QUERY WHERE 1',
  "SELECT '\\\\'; DROP TABLE t --'",
])('refuses %j', (sql) => {
  expect(() => guard(sql)).toThrow(refusal('not_read_only'))
})

test.each([
  "SELECT $$'$$, file('f') --'",
  "SELECT 1 /* /* */ ' */, file('f') --'",
  "SELECT 1 // '\n, file('f') --'",
  "SELECT ‘ ' ’, file('f') --'",
  'SELECT 1 --\r, 2',
  "SELECT `\\x66ile`('f')",
  'SELECT * FROM {t:Identifier}',
  'SELECT 1 IN {t/**/:Identifier}',
  "SELECT * FROM 'secret'",
  'SELECT * FROM (EXPLAIN SELECT 1)',
  'SELECT 1.from secret',
  'SELECT a. FROM secret',
  'SELECT 1 IN interval a',
  'SELECT 1 IN d.0xa',
  "WITH CAST('EU' AS region, 'String') AS a SELECT 1",
  "SELECT {{ file('f') }}",
])('refuses %j, which could be read in two ways', (sql) => {
  expect(() => guard(sql)).toThrow(refusal('invalid_sql'))
})

test.each([
  'SELECT * FROM system.columns',
  'SELECT * FROM INFORMATION_SCHEMA.TABLES',
  'SELECT 1 IN system.one',
  "SELECT * FROM merge('.*')",
  "SELECT dictGetString('d', 'a', 1)",
  "SELECT joinGet('t', 'a', 1)",
  "SELECT hasColumnInTable('d', 't', 'a')",
  'SELECT in(1, secret)',
  'SELECT globalNotIn(1, secret)',
  'SELECT arrayMap(mine, [1])',
  'WITH secret AS s SELECT 1 IN s',
  'WITH ((a, b) -> 1) AS equals SELECT * FROM t',
])('takes %j only where nothing is hidden', (sql) => {
  expect(() => guard(sql)).not.toThrow()
  expect(() => guard(sql, { restricted: true })).toThrow(refusal('forbidden'))
})

const ordinary = [
  ["SELECT arrayMap(x, y -> x + y, a, b) FROM values('a Int8', 1), values(('default', 1))", []],
  ['SELECT 1 IN t, 1 NOT IN (d.u), 1 GLOBAL IN ((+v AS w)), 1 IN (a, b), 1 IN [c]', ['t', 'd.u', 'v']],
  ['WITH [1] AS ids, c AS (SELECT 1), SELECT 1 IN ids, 1 IN c', []],
  ['SELECT a FROM t AS x FINAL SAMPLE 1/2 OFFSET 1/2 LEFT ARRAY JOIN b AS c, d PREWHERE e WHERE f', ['t']],
  ['SELECT 1 FROM t GLOBAL ANY LEFT JOIN u USING a, b ASOF JOIN v ON c >= d, numbers(3) n', ['t', 'u', 'v']],
  ['FROM t SELECT DISTINCT ON (a) a, b.1.2, c.d.:Int64, e[1], f ? 1 : 2, g::Nullable(Decimal(9, 2))', ['t']],
  ["SELECT quantilesIf(0.5)(a, b), uniqArrayMerge(a), arrayMap((x, y) -> x + y, a, b), CAST(a, 'Int8'), x'ff'", []],
  ['SELECT a AS interval, end, order, format, left, url, file FROM t GROUP BY interval WITH TOTALS', ['t']],
  ['SELECT a FROM t ORDER BY a WITH FILL FROM 1 TO 9 STEP 2 INTERPOLATE (b AS b + 1) LIMIT 1 BY a LIMIT 1, 2', ['t']],
  ["SELECT * EXCEPT a APPLY sum, now() - INTERVAL 1 DAY, INTERVAL '1 day' FROM view(SELECT * FROM t) # note", ['t']],
  ['SELECT sum(a) OVER (w ROWS BETWEEN 1 PRECEDING AND CURRENT ROW) FROM t WINDOW w AS (ORDER BY a)', ['t']],
]

test.each(ordinary)('finds the tables of %j', (sql, tables) => {
  expect(guard(sql, { restricted: true }).tables.map(({ name }) => name.join('.'))).toEqual(tables)
})

test("takes parameters, also in Tinybird's spelling, and never passes its marker on", () => {
  const sql = "SELECT {a:Array(Nullable(DateTime64(3, 'UTC')))}, {{Int(b, 0)}}"
  expect(guard(`%\n${sql}`).sql).toBe(` \n${sql}`)
})

describe.skipIf(!clickhouse)('beside a real ClickHouse', async () => {
  const url = await clickhouse?.createDatabase(['CREATE TABLE secret (a Int32) ENGINE = Memory'])
  const names = async (sql) => (await clickhouse.run(url, sql)).map(({ name }) => name)

  test('no function that reads a dictionary, calls a model or looks into the server is harmless', async () => {
    const doubtful = await names(`
      SELECT name FROM system.functions WHERE categories IN ('AI', 'Dictionary', 'Embedded Dictionary', 'Introspection')`)
    expect(doubtful.length).toBeGreaterThan(50)
    expect(doubtful.filter((name) => judgeFunction(name) === 'harmless')).toEqual([])
  })

  test('every function for dates, text, arrays, JSON and arithmetic is harmless', async () => {
    const plain = await names(`
      SELECT name FROM system.functions
      WHERE categories IN ('Dates and Times', 'String Search', 'Arrays', 'JSON', 'Arithmetic', 'Type Conversion', 'URL')`)
    expect(plain.length).toBeGreaterThan(500)
    expect(plain.filter((name) => judgeFunction(name) !== 'harmless')).toEqual([])
  })

  test('only the table functions that make up their rows are harmless', async () => {
    const all = await names('SELECT name FROM system.table_functions ORDER BY name')
    expect(
      all.filter((name) => judgeTableFunction(name, tokenize('1', lexicons.clickhouse)) === 'harmless').join(' '),
    ).toBe('generateSeries generate_series numbers numbers_mt primes values view zeros zeros_mt')
  })

  test('knows every function that takes another', async () => {
    const higherOrder = await names(
      "SELECT name FROM system.functions WHERE higher_order AND alias_to = '' ORDER BY name",
    )
    expect([...takesFunction.keys()].toSorted()).toEqual(higherOrder)
  })

  test.each(ordinary)('ClickHouse also parses %j', async (sql) => {
    expect(await clickhouse.run(url, `EXPLAIN AST ${sql}`)).not.toEqual([])
  })

  test("sees in a jumble all that it sees in ClickHouse's own spelling of it", async () => {
    const pieces = `
      secret secret secret mine(1) mine a 1 'b' , , . * + FROM JOIN ARRAY LEFT ON USING AS IN NOT INTERVAL DAY FINAL WITH
      SELECT UNION ALL EXCEPT APPLY IS DISTINCT CASE END LIMIT BY (secret) TOP`.split(/\s+/)
    const jumble = fc.tuple(
      fc.constantFrom('SELECT', 'SELECT a', 'SELECT a FROM t', 'SELECT a FROM t JOIN u ON', 'WITH', 'FROM'),
      fc.array(fc.constantFrom(...pieces), { minLength: 1, maxLength: 5 }),
    )
    const seenIn = (sql) => {
      try {
        const { reading, unknownFunctions } = guard(sql)
        return [...reading.references.map(({ name }) => name), ...unknownFunctions].map(String)
      } catch {
        return undefined
      }
    }
    const samples = fc.sample(jumble, { seed: 6, numRuns: 10_000 }).map((parts) => parts.flat().join(' '))
    const accepted = [...new Set(samples)].filter(seenIn).map(dialects.clickhouse.string)
    const spelled = await clickhouse.run(
      url,
      `SELECT arrayJoin([${accepted}]) AS ours, formatQueryOrNull(ours) AS theirs WHERE theirs IS NOT NULL`,
    )
    expect(spelled.length).toBeGreaterThan(300)
    for (const { ours, theirs } of spelled)
      expect(seenIn(ours), ours).toEqual(expect.arrayContaining(seenIn(theirs) ?? []))
  })

  test('names and text come back as they were', async () => {
    const { string, identifier } = dialects.clickhouse
    const unit = fc.oneof(
      fc.constantFrom(...'\'"`\\$;\n\r\t-/*{x0'),
      fc.string({ unit: 'binary', minLength: 1, maxLength: 1 }),
    )
    const texts = fc.sample(fc.string({ unit }), { seed: 7, numRuns: 300 })
    const named = texts.map((text, index) => [`${index} ${text.replaceAll('\0', '')}`, text])
    const { sql } = guard(`SELECT ${named.map(([name, text]) => `${string(text)} AS ${identifier(name)}`)}`)
    expect(await clickhouse.run(url, sql)).toEqual([Object.fromEntries(named)])
  })
})
