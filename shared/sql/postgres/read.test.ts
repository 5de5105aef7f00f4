import fc from 'fast-check'
import { scanSync } from 'libpg-query'
import pg from 'pg'
import { afterAll, expect, test } from 'vitest'
import { createDatabase } from '../../../tests/support/postgres.ts'
import { dialects } from '../dialect.ts'
import { loadGuard } from '../guard.ts'
import { lexicons } from '../lexicons.ts'
import { eachToken, tokenize } from '../tokens.ts'
import { harmless, operators } from './functions.ts'
import { verdicts } from './verdicts.ts'

const guard = await loadGuard('postgres')
const client = new pg.Client(await createDatabase())
await client.connect()
afterAll(() => client.end())
const column = async (text) => (await client.query({ text, rowMode: 'array' })).rows.flat()

test.each([
  "SELECT set_config('role', 'postgres', false)",
  `SELECT PG_CATALOG."set_config"('a', 'b', false)`,
  `SELECT U&"lo\\005funlink"(1)`,
  "SELECT * FROM public.dblink('', '') AS t(a int)",
  "SELECT * FROM ROWS FROM (generate_series(1, 2), pg_ls_dir('.'))",
  "SELECT query_to_xml('DELETE FROM t', true, true, '')",
  "SELECT table_to_xml('t', true, true, '')",
  "SELECT * FROM ts_stat('SELECT v FROM t')",
  "VALUES (nextval('s'))",
  'SELECT txid_current()',
  'SELECT pg_advisory_lock(1)',
  "SELECT ('f'::text).pg_read_file",
  "SELECT f.pg_read_file FROM lower('f') f",
  "SELECT lower.pg_read_file FROM lower('f')",
  'SELECT count(*) FILTER (WHERE lo_unlink(1) = 1) FROM t',
  'SELECT 1 FROM t WINDOW w AS (ORDER BY lo_unlink(1))',
  'SELECT 1 FROM t TABLESAMPLE system (lo_creat(1))',
  "SELECT * FROM JSON_TABLE('1', '$' COLUMNS (a text DEFAULT pg_read_file('f') ON EMPTY))",
  "SELECT f.pg_read_file FROM t f WHERE EXISTS (SELECT FROM lower('f') f)",
  "SELECT btrim.pg_read_file FROM trim('f')",
  "SELECT text.pg_read_file FROM CAST('f' AS text)",
  "SELECT * FROM t INTO OUTFILE 'f'",
  '(SELECT 1 FROM t FOR KEY SHARE) UNION SELECT 1',
  '(WITH c AS (UPDATE t SET a = 1 RETURNING a) SELECT 1) UNION SELECT 1',
  'SELECT * FROM pg_hba_file_rules',
  'SELECT passwd FROM pg_catalog.pg_shadow',
  'SELECT * FROM information_schema.user_mapping_options',
  "COPY t TO PROGRAM 'true'",
  'DO $$ BEGIN END $$',
  'LOCK t',
  'NOTIFY c',
  "SELECT 'a\\'; DROP TABLE t; --'",
  'SELECT 1 --\r; DROP TABLE t',
])('refuses %j', (sql) => {
  expect(() => guard(sql)).toThrow(expect.objectContaining({ code: 'not_read_only' }))
})

test.each([
  'SELECT * FROM pg_class',
  'SELECT * FROM pg_catalog.pg_stats',
  'SELECT * FROM information_schema.columns',
  'SELECT * FROM public.pg_stat_statements',
  "SELECT 'hidden'::regclass",
  "SELECT regclass 'hidden'",
  'SELECT (NULL::hidden).*',
  "SELECT * FROM json_to_record('{}') AS r(a hidden)",
  "SELECT ('{}'::text)._hidden",
  "SELECT ('hidden'::text).regtype",
  "SELECT coalesce(pg_typeof(1), 'hidden')",
  'SELECT pg_get_viewdef(1)',
  "SELECT pg_relation_size('hidden')",
  "SELECT mine.lower('a')",
  'SELECT 1 FROM t TABLESAMPLE mine (1)',
])('takes %j only where nothing is hidden', (sql) => {
  expect(() => guard(sql)).not.toThrow()
  expect(() => guard(sql, { restricted: true })).toThrow(expect.objectContaining({ code: 'forbidden' }))
})

test.each([
  "SELECT $tag$ '; DROP $$ $tag$, E'\\'; DROP', 'a' LIKE 'b' ESCAPE '\\' /* /* nested */ ; */",
  'SELECT t.nextval, t._id, "delete" FROM t WHERE a = $1 AND b = ANY($2::int[])',
  "SELECT now() AT TIME ZONE 'UTC', a SIMILAR TO 'b', trim(a), substring(a FROM 1), (a, b) OVERLAPS (c, d) FROM t",
  "SELECT a NOT BETWEEN SYMMETRIC 1 AND 2, nullif(a, b), j ->> 'a', v <=> '[1]'::vector, a::numeric(5, 2) FROM t",
  'SELECT t.http, t._id, pg_sleep(1) FROM t, generate_series(1, 2)',
  'WITH pg_class AS (SELECT 1) TABLE pg_class',
])('takes %j even where something is hidden', (sql) => {
  expect(guard(sql, { restricted: true }).unknownFunctions).toEqual([])
})

test.each([
  ['SELECT 1 OPERATOR(mine.+) 1', ['mine', '+']],
  ['SELECT 1 !!! 1', ['!!!']],
  ['SELECT 1 !!! ANY (SELECT 1)', ['!!!']],
  ['SELECT 1 ORDER BY 1 USING !!!', ['!!!']],
])('leaves the operator in %j for the database to judge', (sql, name) => {
  expect(guard(sql).unknownFunctions).toEqual([name])
  expect(() => guard(sql, { restricted: true })).toThrow(expect.objectContaining({ code: 'forbidden' }))
})

test('refuses a run of operator characters that would stall the scanner, except in a string', () => {
  const run = '/**/'.repeat(200)
  expect(() => guard(`SELECT 1 ${run}`)).toThrow(expect.objectContaining({ code: 'too_large' }))
  expect(guard(`SELECT '${run}'`).tables).toEqual([])
})

test('folds names as Postgres does, and reports what could be a call after a dot', () => {
  const { tables, attributes } = guard('SELECT o.Mine, (o).theirs, o.* FROM Shop.Orders o, "Shop"."A.b"')
  expect(tables.map(({ name }) => name)).toEqual([
    ['shop', 'orders'],
    ['Shop', 'A.b'],
  ])
  expect(attributes).toEqual([
    { name: 'theirs', of: 'value', tables: [] },
    { name: 'mine', of: 'row', tables: [['shop', 'orders']] },
  ])
})

test('every volatile function of the server is judged, and only chance and the clock are harmless', async () => {
  const volatile = await column(`
    SELECT DISTINCT proname FROM pg_proc
    WHERE provolatile = 'v' AND pronamespace = 11 AND NOT 'internal'::regtype = ANY(proargtypes)
      AND prorettype <> 'trigger'::regtype AND prorettype::regtype::text NOT LIKE '%handler' ORDER BY 1`)
  const judged = (verdict) => volatile.filter((name) => verdicts.function([name]) === verdict).join(' ')
  expect(judged('unknown')).toBe('')
  expect(judged('harmless')).toBe(
    'array_sample array_shuffle clock_timestamp gen_random_uuid pg_sleep pg_sleep_for pg_sleep_until random random_normal timeofday',
  )
})

test('each harmless function is a built-in that neither takes nor gives a catalog object', async () => {
  const all = new Set(await column('SELECT proname FROM pg_proc WHERE pronamespace = 11'))
  const since18 = 'gamma lgamma casefold crc32 crc32c array_reverse array_sort uuidv4 uuidv7'.split(' ')
  expect([...harmless].filter((name) => !all.has(name) && !since18.includes(name))).toEqual([])
  const ofCatalog = await column(`
    SELECT proname FROM pg_proc, unnest(proargtypes::oid[] || prorettype) AS type
    WHERE type::regtype::text ~ '^reg(?!config)|aclitem|refcursor'`)
  expect(ofCatalog.filter((name) => harmless.has(name))).toEqual([])
})

test('knows every operator of the server', async () => {
  expect((await column('SELECT oprname FROM pg_operator')).filter((name) => !operators.has(name))).toEqual([])
})

test("finds strings, names and brackets exactly where Postgres's scanner does", () => {
  const pieces = [...`' ' '' " e E' u& b $ $$ $a$ \\ \\' -- /* */ - + 1 . a (a) ;`.split(' '), ' ', '\n', '\r', "'\n'"]
  let compared = 0
  fc.assert(
    fc.property(fc.array(fc.constantFrom(...pieces), { minLength: 1, maxLength: 10 }), (parts) => {
      const sql = `SELECT ${parts.join('')}`
      // Unlike Postgres, the library joins no strings across a comment. Its parser then refuses the pair.
      if (/'\s*--/.test(sql)) return
      let theirs
      try {
        theirs = scanSync(sql).tokens.filter(
          ({ text, tokenName }) => /['"(;]|\$.*\$/s.test(text) && !/COMMENT/.test(tokenName),
        )
        // The scanner passes these on, for the parser to refuse.
        if (scanSync(sql).tokens.some(({ text }) => text === '$' || text === '\\')) return
      } catch {
        return
      }
      const ours = []
      eachToken(tokenize(sql, lexicons.postgres), ({ text, start }) => /['"(;]|\$.*\$/s.test(text) && ours.push(start))
      expect(ours).toEqual(theirs.map(({ start }) => start))
      compared++
    }),
    { seed: 4, numRuns: 5000 },
  )
  expect(compared).toBeGreaterThan(500)
})

test.each(['on', 'off'])(
  'names and text come back as they were, with standard_conforming_strings %s',
  async (setting) => {
    await client.query(`SET standard_conforming_strings = ${setting}`)
    const { string, identifier } = dialects.postgres
    const unit = fc.oneof(
      fc.constantFrom(...`'"\\$;\n\r-/*`),
      fc.string({ unit: 'binary', minLength: 1, maxLength: 1 }),
    )
    const texts = fc.string({ unit, minLength: 1, maxLength: 15 }).filter((text) => !text.includes('\0'))
    await fc.assert(
      fc.asyncProperty(texts, async (text) => {
        const { fields, rows } = await client.query(guard(`SELECT ${string(text)} AS ${identifier(text)}`).sql)
        expect([fields[0].name, Object.values(rows[0])]).toEqual([text, [text]])
      }),
      { seed: 5, numRuns: 200 },
    )
  },
)
