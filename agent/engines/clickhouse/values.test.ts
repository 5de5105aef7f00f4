import fc from 'fast-check'
import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { collect, parseRows } from '../../../shared/result.ts'
import { startClickHouse } from '../../../tests/support/clickhouse.ts'
import { engineOptions, never } from '../../../tests/support/engines.ts'
import { obtain } from '../../../tests/support/servers.ts'
import { openClickHouse } from './engine.ts'
import { readLines } from './lines.ts'
import { parseType } from './types.ts'
import { rowEncoder } from './values.ts'

const clickhouse = await obtain('ClickHouse', startClickHouse)
afterAll(() => clickhouse?.stop())

// 02:30 in Berlin came twice on this night; this is the second time.
const fold = "toDateTime64(1729992600.25, 3, 'Europe/Berlin')"

const cases = [
  ['18446744073709551615::UInt64', '18446744073709551615'],
  ['9007199254740991::UInt64', 9007199254740991],
  ["toInt128('-170141183460469231731687303715884105728')", '-170141183460469231731687303715884105728'],
  ['7::UInt256', 7],
  ["toDecimal128('0.1234567890123456789', 19)", '0.1234567890123456789'],
  ["toDecimal64('-12.50', 2)", -12.5],
  ['0.1 + 0.2', 0.30000000000000004],
  ['toFloat32(0.1)', 0.1],
  ['[nan, inf, -inf, NULL, 1e300]', ['NaN', 'Infinity', '-Infinity', null, 1e300]],
  ["toDateTime('2024-07-01 12:00:00', 'Asia/Tokyo')", '2024-07-01T03:00:00Z'],
  ["toDateTime64('1901-01-01 00:00:00.123456789', 9, 'UTC')", '1901-01-01T00:00:00.123456789Z'],
  [fold, '2024-10-27T01:30:00.250Z'],
  ["toDate32('1925-01-01')", '1925-01-01'],
  [`map(${fold}, [9007199254740993])`, { '2024-10-27T01:30:00.250Z': ['9007199254740993'] }],
  ["map(9007199254740993, 'a\":,]')", { '9007199254740993': 'a":,]' }],
  [`(1, nan, 'nan', [${fold}, NULL])`, [1, 'NaN', 'nan', ['2024-10-27T01:30:00.250Z', null]]],
  [
    "CAST((9007199254740993, (inf, 'x')), 'Tuple(`a, b` Int64, c Tuple(d Float64, e String))')",
    { 'a, b': '9007199254740993', c: { d: 'Infinity', e: 'x' } },
  ],
  ["CAST('a, b', 'Enum8(\\'a, b\\' = 1)')", 'a, b'],
  ["toLowCardinality(toNullable('12345678901234567890'))", '12345678901234567890'],
  ["toUUID('00000000-0000-0000-0000-000000000001')", '00000000-0000-0000-0000-000000000001'],
  ["toIPv6('::1')", '::1'],
  ['[(1, 2.5)]::Ring', [[1, 2.5]]],
  ["unhex('ff000ae280a8')", Buffer.from('ff000ae280a8', 'hex').toString('base64')],
  ['[[], [NULL]]', [[], [null]]],
  ['true', true],
]

describe.skipIf(!clickhouse).each([
  ['may change settings', 'readonly = 0'],
  ['may not', 'readonly = 1'],
  [
    'may not, and has numbers quoted as before 25.8',
    'output_format_json_quote_64bit_integers = 1, output_format_json_quote_decimals = 1, readonly = 1',
  ],
])('for a user who %s', (_, settings) => {
  let engine
  const query = (sql, params?) => collect(engine.query({ sql, params }, never))

  beforeAll(async () => {
    const url = await clickhouse.createUser(await clickhouse.createDatabase(), { settings })
    engine = openClickHouse({ url }, engineOptions)
  })
  afterAll(() => engine.close())

  test.each(cases)('%s', async (expression, expected) => {
    expect((await query(`SELECT ${expression}`)).rows).toEqual([[expected]])
  })

  test('all of those in one row', async () => {
    const { rows } = await query(`SELECT ${cases.map(([expression], at) => `${expression} AS c${at}`).join(', ')}`)
    expect(rows).toEqual([cases.map(([, expected]) => expected)])
  })

  test('a large number within JSON', async () => {
    const { rows } = await query(`SELECT '{"a": {"b": 9007199254740993}, "c": "x"}'::JSON, 0.5`)
    expect(rows).toEqual([[{ a: { b: '9007199254740993' }, c: 'x' }, 0.5]])
  })

  test("columns keep their names, the engine's types and their order, and rows theirs", async () => {
    const { columns, rows } = await query(
      `SELECT number / 2 AS half, half, CAST((${fold}, 1), 'Tuple(at DateTime64(3), n Int8)') AS t FROM numbers(70000) ORDER BY half DESC`,
    )
    expect(columns).toEqual([
      { name: 'half', type: 'Float64', kind: 'number' },
      { name: 'half', type: 'Float64', kind: 'number' },
      { name: 't', type: 'Tuple(at DateTime64(3), n Int8)', kind: 'json' },
    ])
    expect(rows.findIndex(([half], index) => half !== (69999 - index) / 2)).toBe(-1)
  })

  test('any integer, decimal, float and bytes arrive exactly, at depth', async () => {
    const integer = fc.oneof(fc.bigInt(-(2n ** 127n), 2n ** 127n - 1n), fc.bigInt(2n ** 53n - 3n, 2n ** 53n + 3n))
    const decimal = fc.stringMatching(/^-?[1-9]\d{0,11}\.\d{0,8}[1-9]$/)
    const item = fc.tuple(integer, decimal, fc.double(), fc.uint8Array())
    const floatBits = (float) => Buffer.from(Float64Array.of(float).buffer).toString('hex')
    const sql = `SELECT arrayMap(item -> map('k', (toInt128(item[1]), toDecimal128(item[2], 9),
      reinterpretAsFloat64(unhex(item[3])), unhex(item[4]))), {items:Array(Array(String))}) AS nested`

    const property = fc.asyncProperty(fc.array(item, { maxLength: 20, size: 'max' }), async (values) => {
      const items = values.map(([a, b, c, d]) => [String(a), b, floatBits(c), Buffer.from(d).toString('hex')])
      const expected = values.map(([a, b, c, d]) => ({
        k: [
          Number.isSafeInteger(Number(a)) ? Number(a) : String(a),
          b.replace(/\D/g, '').length <= 15 ? Number(b) : b,
          Number.isFinite(c) ? c : String(c),
          Buffer.from(d).toString(Buffer.from(Buffer.from(d).toString()).equals(d) ? 'utf8' : 'base64'),
        ],
      }))
      expect((await query(sql, { items })).rows).toEqual([[expected]])
    })
    await fc.assert(property, { seed: 3, numRuns: 20 })
  })
})

test('a batch that already meets the contract is passed on as the same bytes', () => {
  const encode = rowEncoder(['UInt64', 'String', 'Decimal(9, 2)', 'Float64', 'DateTime'].map(parseType), true)
  const bytes = Buffer.from('[1, "a", 2.5, 0.25, "2024-01-01T00:00:00Z"]\n')
  expect(encode({ bytes, count: 1 }).bytes).toBe(bytes)
})

test('a long number is noticed wherever in a batch it stands', () => {
  const encode = rowEncoder(['String', 'UInt64'].map(parseType), true)
  for (let padding = 0; padding < 40; padding++) {
    const bytes = Buffer.from(`["${'1'.repeat(padding % 15)}${'x'.repeat(padding)}", 9007199254740993]\n`)
    expect(parseRows(encode({ bytes, count: 1 }))[0][1]).toBe('9007199254740993')
  }
})

test('rows are the same wherever the response is cut into chunks', async () => {
  const rows = fc.array(fc.tuple(fc.string({ unit: 'grapheme' }), fc.integer()))
  const property = fc.asyncProperty(rows, fc.integer({ min: 1, max: 40 }), async (rows, size) => {
    const bytes = Buffer.from(rows.map((row) => `${JSON.stringify(row)}\n`).join(''))
    async function* chunks() {
      for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size)
    }
    const read = []
    for await (const lines of readLines(chunks(), true)) read.push(...parseRows(lines))
    expect(read).toEqual(rows)
  })
  await fc.assert(property, { seed: 3 })
})
