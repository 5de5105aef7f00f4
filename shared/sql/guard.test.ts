import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { PosternError } from '../errors.ts'
import { limits } from '../limits.ts'
import { engineNames } from '../schema/schema.ts'
import { dialects } from './dialect.ts'
import { loadGuard } from './guard.ts'

const guards = Object.fromEntries(await Promise.all(engineNames.map(async (name) => [name, await loadGuard(name)])))

const harmfulCalls = {
  postgres: "pg_read_file('f')",
  clickhouse: "file('f')",
  bigquery: "external_query('c', 'q')",
}

/** Each wraps an expression in another, so they compose to any depth. */
const surroundings = [
  (x) => `(${x})`,
  (x) => `1 + ${x}`,
  (x) => `(NOT ${x})`,
  (x) => `coalesce(NULL, ${x})`,
  (x) => `CAST(${x} AS date)`,
  (x) => `CASE WHEN a THEN 1 ELSE ${x} END`,
  (x) => `(a IN (1, ${x}))`,
  (x) => `(a BETWEEN 1 AND (${x}))`,
  (x) => `(a)[${x}]`,
  (x) => `sum(a) OVER (PARTITION BY ${x})`,
  (x) => `(SELECT ${x})`,
  (x) => `(SELECT 1 FROM t WHERE ${x})`,
  (x) => `(SELECT 1 FROM t JOIN u ON ${x})`,
  (x) => `(SELECT 1 FROM (SELECT ${x}) s)`,
  (x) => `(SELECT 1 FROM t GROUP BY a HAVING ${x})`,
  (x) => `(SELECT 1 FROM t ORDER BY ${x} DESC)`,
  (x) => `(SELECT 1 LIMIT ${x})`,
  (x) => `(SELECT 1 UNION ALL SELECT ${x})`,
  (x) => `(WITH c AS (SELECT ${x}) SELECT * FROM c)`,
  (x) => `EXISTS (SELECT ${x})`,
  (x) => `/* ' */ ${x} -- "\n`,
]
const surround = fc
  .array(fc.constantFrom(...surroundings), { maxLength: 6 })
  .map((layers) => (inner) => `SELECT ${layers.reduce((x, layer) => layer(x), inner)}`)

describe.each(engineNames)('the guard for %s', (engine) => {
  const guard = guards[engine]
  const failure = (sql, options?) => {
    try {
      guard(sql, options)
    } catch (error) {
      return error
    }
  }
  const tablesOf = (sql) => guard(sql).tables.map(({ name }) => name.join('.'))

  test.each([
    'INSERT INTO t VALUES (1)',
    'INSERT INTO t SELECT 1',
    'UPDATE t SET a = 1 WHERE true',
    'DELETE FROM t WHERE true',
    'DROP TABLE t',
    'TRUNCATE TABLE t',
    'CREATE TABLE t AS SELECT 1',
    'ALTER TABLE t DROP COLUMN a',
    'GRANT SELECT ON t TO u',
    'SET a = 1',
    'CALL p()',
    'BEGIN',
    'EXPLAIN ANALYZE SELECT 1',
    '/* SELECT */ DELETE FROM t WHERE true',
    'SELECT 1; SELECT 2',
    'SELECT 1; DROP TABLE t',
    'SELECT 1 -- \n; DROP TABLE t',
    'WITH gone AS (DELETE FROM t RETURNING a) SELECT * FROM gone',
    'WITH c AS (SELECT 1) DELETE FROM t',
    'WITH c AS (SELECT 1) INSERT INTO t SELECT * FROM c',
    'SELECT a INTO u FROM t',
    "INSERT INTO t VALUES ('never closed",
    'SELECT 1; DROP TABEL 表',
    'SELECT * FROM (DROP TABLE t)',
    'SELECT * FROM t FOR UPDATE',
    'SELECT * FROM (SELECT * FROM t FOR SHARE) s',
  ])('refuses %j', (sql) => {
    expect(failure(sql)).toMatchObject({ code: 'not_read_only' })
  })

  test('skips a byte-order mark', () => {
    expect(guard('\uFEFFSELECT 1').sql).toBe(' SELECT 1')
  })

  test('takes off the trailing semicolon and comments, and nothing in front', () => {
    expect(guard(" -- delete\nSELECT 'a; drop' /* ; */ ;; -- done").sql).toBe(" -- delete\nSELECT 'a; drop'")
  })

  test.each([
    ['', 1],
    ['-- nothing', 1],
    ['SELEC 1', 1],
    ["SELECT '😀é', = 1", 14],
    ['SELECT a FROM t GROUP a', /* Each parser stops at one of the last two words. */ expect.toBeOneOf([17, 23])],
    ['SELECT * FROM t WHERE', 22],
    ['SELECT (1', 8],
    ['SELECT 1)', 9],
    ["SELECT 'a", 8],
    ['SELECT 1 /* a', 10],
    ['SELECT 1\0; SELECT 2', 9],
    ["SELECT '; DROP TABLE t' /* ; DROP */ FROM", 42],
    ["SELECT '\ud800'", 9],
  ])('says where %j goes wrong', (sql, position) => {
    expect(failure(sql)).toMatchObject({ code: 'invalid_sql', details: { position } })
  })

  test('tells tables from CTEs by scope', () => {
    expect(tablesOf('WITH t AS (SELECT * FROM t), u AS (SELECT * FROM t) SELECT * FROM u, s.u')).toEqual(['t', 's.u'])
    expect(tablesOf('SELECT * FROM (WITH t AS (SELECT 1) SELECT * FROM t) a JOIN t ON true')).toEqual(['t'])
    expect(tablesOf('WITH RECURSIVE t AS (SELECT 1 UNION ALL SELECT * FROM t) SELECT * FROM t')).toEqual([])
    expect(tablesOf('WITH t AS (SELECT 1) SELECT * FROM u UNION ALL SELECT * FROM t')).toEqual(['u'])
    expect(tablesOf('SELECT extract(YEAR FROM d), trim(BOTH a FROM b), a IS DISTINCT FROM b')).toEqual([])
    expect(guard("SELECT '😀' FROM t").tables[0].position).toBe(17)
  })

  test('reports a function that it does not know, unless the config allows it', () => {
    const sql = 'SELECT mine(1), mine(2), lower(a)'
    expect(guard(sql).unknownFunctions).toEqual([['mine']])
    expect(failure(sql, { restricted: true })).toMatchObject({ code: 'forbidden', details: { position: 8 } })
    expect(guard(sql, { restricted: true, allowFunctions: ['mine'] }).unknownFunctions).toEqual([])
  })

  test('lets the config allow a function that it would refuse', () => {
    const call = harmfulCalls[engine]
    expect(failure(`SELECT ${call}`, { allowFunctions: [call.split('(')[0]] })).toBeUndefined()
  })

  test('finds a harmful call and a table wherever they sit', () => {
    fc.assert(
      fc.property(surround, (around) => {
        expect(guard(around('1'), { restricted: true }).unknownFunctions).toEqual([])
        expect(failure(around(harmfulCalls[engine]))).toMatchObject({ code: 'not_read_only' })
        expect(tablesOf(around('(SELECT 1 FROM secret)'))).toContain('secret')
      }),
      { seed: 1, numRuns: 300 },
    )
  })

  test('reads any quoted text as text', () => {
    const pieces = ["'", '"', '`', '\\', ';', '--', '/*', '*/', '$$', '#', '\n', '\r', ' DROP ', '😀', '{', ')']
    const text = fc.array(fc.constantFrom(...pieces), { minLength: 1 }).map((parts) => parts.join(''))
    const { string, identifier } = dialects[engine]
    fc.assert(
      fc.property(text, (text) => {
        const name = text.slice(0, 12).toWellFormed()
        const { tables } = guard(`SELECT ${string(text)} FROM ${identifier(name)}`)
        expect(tables.map((table) => table.name)).toEqual([[name]])
      }),
      { seed: 2, numRuns: 300 },
    )
  })

  test('answers any jumble of SQL with an inspection or a refusal', () => {
    const piece = fc.oneof(
      fc.constantFrom(
        ...`SELECT FROM WITH AS IN JOIN ON ( ) [ ] { } , . * ' " \` \\ $$ -- /* */ t 1 ; CASE END`.split(' '),
      ),
      fc.string({ unit: 'binary', maxLength: 3 }),
    )
    fc.assert(
      fc.property(fc.array(piece, { maxLength: 12 }), (pieces) => {
        const error = failure(`SELECT ${pieces.join(' ')}`)
        if (error) expect(error).toBeInstanceOf(PosternError)
      }),
      { seed: 3, numRuns: 2000 },
    )
  })

  test.each([
    ['brackets', (n) => `SELECT ${'('.repeat(n)}1${')'.repeat(n)}`],
    ['calls', (n) => `SELECT ${'abs('.repeat(n)}1${')'.repeat(n)}`],
    ['subqueries', (n) => `${'SELECT * FROM ('.repeat(n)}SELECT 1${') s'.repeat(n)}`],
    ['cases', (n) => `SELECT ${'CASE WHEN a THEN '.repeat(n)}1${' END'.repeat(n)}`],
  ])('takes %s to the depth limit and no further', (_, nest) => {
    expect(failure(nest(limits.sqlDepth - 1))).toBeUndefined()
    expect(failure(nest(limits.sqlDepth + 1))).toMatchObject({ code: 'too_large' })
    expect(failure(nest(10_000))).toMatchObject({ code: 'too_large' })
  })

  test('counts the size limit in bytes', () => {
    const ofBytes = (bytes) => `SELECT  '${'é'.repeat((bytes - 10) / 2)}'`
    expect(failure(ofBytes(limits.sqlBytes))).toBeUndefined()
    expect(failure(ofBytes(limits.sqlBytes + 2))).toMatchObject({ code: 'too_large' })
  })

  test('takes long lists and conditions', () => {
    expect(failure(`SELECT 1 FROM t WHERE a IN (0${',1'.repeat(50_000)})`)).toBeUndefined()
    expect(failure(`SELECT 1 FROM t WHERE a = 0${' OR a = 1'.repeat(10_000)}`)).toBeUndefined()
    expect(failure(`SELECT CASE${' WHEN a THEN 1'.repeat(5000)} END`)).toBeUndefined()
    expect(failure(`SELECT 0${' UNION ALL SELECT 1'.repeat(500)}`)).toBeUndefined()
  })

  test.each([
    ['SELECT 1', '+1', ''],
    ['SELECT ', 'NOT ', 'a'],
    ['SELECT ', '- ', 'a'],
    ['SELECT ', '+', 'a'],
    ['SELECT 1 FROM t', ',t', ''],
    ['SELECT a', '::date', ''],
    ['SELECT a', ' IS NULL', ''],
    ['SELECT a', ' BETWEEN 1 AND 2 IS TRUE', ''],
    ['SELECT 1', ' UNION ALL SELECT 1,2', ''],
    ['SELECT 1 FROM t', ' JOIN t ON a AND b', ''],
    ['SELECT ', 'INTERVAL ', '1'],
    ['SELECT ', '* APPLY ', 'f'],
    ['SELECT CAST(a AS ', 'ARRAY<', ')'],
  ])('outlives the chain %s%s…', (head, link, tail) => {
    for (const length of [300, 700, 1400, Math.floor(250_000 / link.length)]) {
      const error = failure(head + link.repeat(length) + tail)
      if (error) expect(error).toMatchObject({ code: expect.stringMatching(/too_large|invalid_sql/), cause: undefined })
    }
    expect(tablesOf('SELECT * FROM t')).toEqual(['t'])
  })
})
