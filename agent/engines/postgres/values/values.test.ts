import fc from 'fast-check'
import { beforeAll, describe, expect, test } from 'vitest'
import { createRole, openEngine } from '../../../../tests/support/postgres-engine.ts'
import { createDatabase, run } from '../../../../tests/support/postgres.ts'
import { RowWriter } from '../../json/row-writer.ts'
import { encoderOf } from './encoders.ts'

let superuser, url

beforeAll(async () => {
  superuser = await createDatabase(`
    CREATE TYPE mood AS ENUM ('ok', 'so, "so"', 'NULL');
    CREATE DOMAIN big AS bigint;
    CREATE DOMAIN bigs AS big[];
    CREATE TYPE pair AS (label text, labels text[]);
    CREATE TYPE parcel AS (id big, at timestamptz, moods mood[], data jsonb, raw bytea, "in""ner" pair);
    CREATE TYPE nothing AS ();`)
  // Every setting that changes how values are written is set against us.
  const settings = {
    TimeZone: 'Asia/Kathmandu',
    DateStyle: 'German, DMY',
    IntervalStyle: 'sql_standard',
    bytea_output: 'escape',
    extra_float_digits: '-5',
    client_encoding: 'LATIN1',
    array_nulls: 'off',
  }
  const alters = Object.entries(settings).map(([name, value]) => `ALTER ROLE ROLE SET ${name} = '${value}'`)
  url = await createRole(superuser, alters.join(';'))
})

test.each([
  ['9007199254740991::int8', 9007199254740991],
  ['-9007199254740992::int8', '-9007199254740992'],
  ['(SELECT avg(x) FROM unnest(ARRAY[2, 3]) x)', 2.5],
  ['0.1234567890123456', '0.1234567890123456'],
  ['0.1::float8 + 0.2', 0.30000000000000004],
  [`ARRAY['NaN', '-Infinity', 1e300, 1e-7]::float8[]`, ['NaN', '-Infinity', 1e300, 1e-7]],
  [`ARRAY['NaN', 'Infinity']::numeric[]`, ['NaN', 'Infinity']],
  ['ARRAY[-1234.5, 0.05, 92233720368547758.07]::money[]', [-1234.5, 0.05, '92233720368547758.07']],
  [`timestamptz '2024-02-29 23:59:59.000001+00'`, '2024-02-29T23:59:59.000001Z'],
  [`timestamptz '1800-12-31 23:00:00+00'`, '1800-12-31T23:00:00Z'],
  [`timestamptz '0001-12-31 23:00:00+00 BC'`, '0000-12-31T23:00:00Z'],
  [`timestamp '0044-03-15 12:00:00.5 BC'`, '-000043-03-15T12:00:00.5'],
  [`ARRAY['12345-01-02', '-infinity', '02/03/2024']::date[]`, ['+012345-01-02', '-infinity', '2024-03-02']],
  [`timestamptz 'infinity'`, 'infinity'],
  [`timestamptz '2024-01-01 20:00+00'::date`, '2024-01-02'],
  [`timetz '24:00+05:30'`, '24:00:00+05:30'],
  [`interval '1 year -2 days 03:00:00.25'`, 'P1Y-2DT3H0.25S'],
  [`int4range(1, 5, '[]')`, '[1,6)'],
  [`tstzrange('2024-01-01 00:00+00', 'infinity')`, '[2024-01-01T00:00:00Z,infinity)'],
  [
    `datemultirange(daterange('0044-03-15 BC', '2020-01-01'), '[2024-01-01,)')`,
    '{[-000043-03-15,2020-01-01),[2024-01-01,)}',
  ],
  [`'empty'::tsrange`, 'empty'],
  [`decode('00ff5c', 'hex')`, 'AP9c'],
  [`'日本語 😀' || chr(10) || chr(1)`, '日本語 😀\n\u0001'],
  [`E'{"a":\\n [12345678901234567890, 1.10, 1e999]}'::json`, { a: ['12345678901234567890', 1.1, '1e999'] }],
  [`'{"a": {"b": 1e25}}'::jsonb`, { a: { b: '10000000000000000000000000' } }],
  [`ARRAY['so, "so"', 'NULL', NULL]::mood[]`, ['so, "so"', 'NULL', null]],
  [
    `'[0:1][-1:0]={{t,f},{NULL,t}}'::bool[]`,
    [
      [true, false],
      [null, true],
    ],
  ],
  [`'{}'::int[]`, []],
  [`ARRAY[box '(1,1),(0,0)', box '(2,2),(0,0)']`, ['(1,1),(0,0)', '(2,2),(0,0)']],
  [`ARRAY['{1,9007199254740993}'::bigs]`, [[1, '9007199254740993']]],
  [`ROW(1, NULL, '', 'a"b')`, ['1', null, '', 'a"b']],
  [`ROW()::nothing`, {}],
  [`ROW(NULL, NULL)::pair`, { label: null, labels: null }],
  [
    `ARRAY[ROW(9007199254740993, '2024-01-01 00:00+00', '{ok}', '{"k": "\\""}', 'a', ROW('', '{""}'))::parcel]`,
    [
      {
        id: '9007199254740993',
        at: '2024-01-01T00:00:00Z',
        moods: ['ok'],
        data: { k: '"' },
        raw: 'YQ==',
        'in"ner': { label: '', labels: [''] },
      },
    ],
  ],
])('%s', async (expression, value) => {
  expect(await openEngine(url).rows(`SELECT ${expression}, 'next'`)).toEqual([[value, 'next']])
})

test('a composite that is altered, and a type that is new, are read as they are now', async () => {
  await run(superuser, 'CREATE TYPE spot AS (x int, y int)')
  const { rows, result } = openEngine(url)
  expect(await rows('SELECT (1, 2)::spot')).toEqual([[{ x: 1, y: 2 }]])
  await run(superuser, `ALTER TYPE spot RENAME ATTRIBUTE x TO z; CREATE TYPE size AS ENUM ('s')`)
  expect(await result({ sql: `SELECT (1, 2)::spot, '{s}'::size[]` })).toMatchObject({
    columns: [{ type: 'spot' }, { type: 'size[]', kind: 'json' }],
    rows: [[{ z: 1, y: 2 }, ['s']]],
  })
  expect((await result({ sql: 'SELECT (n, n)::spot FROM generate_series(1, 200000) n' })).rowCount).toBe(200_000)
})

test.each([
  ['-1.234,50 €', 2, '-1234.50'],
  ['￥-1,234', 0, '-1234'],
  ['(د.ك. 0.050)', 3, '-0.050'],
])('the amount %s of another locale keeps its value', (text, moneyScale, json) => {
  const out = new RowWriter()
  encoderOf({ form: 'scalar', output: 'cash_out' }, { moneyScale })(out, Buffer.from(text), 0, Buffer.byteLength(text))
  expect(out.take().bytes.toString()).toBe(json)
})

describe('any value comes back as it went in', () => {
  const holds = (arbitrary, check) => fc.assert(fc.asyncProperty(arbitrary, check), { seed: 7, numRuns: 100 })
  const text = fc.oneof(
    fc.string({ unit: fc.constantFrom(...'"\\,{}() \n\t\'é', 'NULL') }),
    fc.string({ unit: 'binary' }).filter((text) => !text.includes('\0')),
  )

  test('text, in an array in a composite in an array', async () => {
    const { rows } = openEngine(url)
    await holds(fc.tuple(fc.option(text), fc.array(fc.option(text))), async ([label, labels]) => {
      const found = await rows('SELECT ARRAY[($1, $2)::pair]', [label, labels])
      expect(found).toEqual([[[{ label, labels }]]])
    })
  })

  test('floats', async () => {
    const { rows } = openEngine(url)
    await holds(fc.array(fc.double({ noNaN: true, noDefaultInfinity: true })), async (floats) => {
      expect(await rows('SELECT $1::float8[]', [floats])).toEqual([[floats.map((float) => float + 0)]])
    })
  })

  test('decimals, alone and in jsonb', async () => {
    const { rows } = openEngine(url)
    await holds(fc.stringMatching(/^-?[0-9]{1,22}(\.[0-9]{1,22})?$/), async (decimal) => {
      const [[alone, nested]] = await rows('SELECT $1::numeric, jsonb_build_array($1::numeric)', [decimal])
      expect(nested).toEqual([alone])
      expect(await rows('SELECT $1::numeric = $2::numeric', [decimal, alone])).toEqual([[true]])
    })
  })

  test('bytes', async () => {
    const { rows } = openEngine(url)
    await holds(fc.uint8Array({ maxLength: 300 }), async (bytes) => {
      const base64 = Buffer.from(bytes).toString('base64')
      expect(await rows(`SELECT ARRAY[decode($1, 'base64')]`, [base64])).toEqual([[[base64]]])
    })
  })

  test.each(['UTC', 'America/St_Johns', 'Pacific/Kiritimati', 'XXX-150'])(
    'instants, from a server in %s',
    async (zone) => {
      const { rows } = openEngine(`${url}?options=-c%20TimeZone%3D${zone}`)
      // Near the turn of a month, where an offset changes the date.
      const instant = fc
        .tuple(fc.integer({ min: -4000, max: 12000 }), fc.nat(11), fc.integer({ min: -86_400, max: 86_400 }))
        .map(([year, month, seconds]) => new Date(0).setUTCFullYear(year, month, 1) / 1000 + seconds)
      await holds(fc.array(instant, { minLength: 20 }), async (instants) => {
        const sql = `SELECT timestamptz 'epoch' + (s || ' seconds')::interval FROM unnest($1::int8[]) s`
        const expected = instants.map((seconds) => [new Date(seconds * 1000).toISOString().replace('.000', '')])
        expect(await rows(sql, [instants])).toEqual(expected)
      })
    },
  )
})
