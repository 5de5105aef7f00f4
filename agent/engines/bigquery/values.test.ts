import fc from 'fast-check'
import { expect, test } from 'vitest'
import { parseRows } from '../../../shared/result.ts'
import { tableSchema } from './types.ts'
import { encodeRows } from './values.ts'

/** One cell as the REST API sends it, brought to the contract. */
function decode(field, v) {
  const { fields } = tableSchema.parse({ fields: [{ name: 'x', ...field }] })
  return [...encodeRows(fields, [{ f: [{ v }] }])].flatMap(parseRows)[0][0]
}

/** The same cell within a STRUCT within an ARRAY. */
function decodeAtDepth(field, v) {
  const [{ x }] = decode({ type: 'RECORD', mode: 'REPEATED', fields: [{ name: 'x', ...field }] }, [
    { v: { f: [{ v }] } },
  ])
  return x
}

test.each([
  ['INTEGER', '-9223372036854775808', '-9223372036854775808'],
  ['NUMERIC', '0.000000001', 1e-9],
  ['BIGNUMERIC', '0.12345678901234567890123456789012345678', '0.12345678901234567890123456789012345678'],
  ['FLOAT', '1.0E-5', 0.00001],
  ['FLOAT', '-Infinity', '-Infinity'],
  ['BOOLEAN', 'false', false],
  ['STRING', 'a\n"b"', 'a\n"b"'],
  ['STRING', null, null],
  ['BYTES', '/wA=', '/wA='],
  ['TIMESTAMP', '253402300799999999', '9999-12-31T23:59:59.999999Z'],
  ['TIMESTAMP', '-62135596800000000', '0001-01-01T00:00:00Z'],
  ['TIMESTAMP', '-1', '1969-12-31T23:59:59.999999Z'],
  ['DATETIME', '2024-03-10T02:30:00.120000', '2024-03-10T02:30:00.12'],
  ['DATETIME', '2024-03-10T02:30:00', '2024-03-10T02:30:00'],
  ['TIME', '10:00:00.000000', '10:00:00'],
  ['INTERVAL', '-1-2 3 -4:5:6.000007', 'P-1Y-2M3DT-4H-5M-6.000007S'],
  ['INTERVAL', '0-0 0 0:0:0', 'PT0S'],
  ['GEOGRAPHY', 'POINT(1 2)', 'POINT(1 2)'],
  ['JSON', '{\n"id": 12345678901234567890, "list": [1.5, null]}', { id: '12345678901234567890', list: [1.5, null] }],
])('%s %j, at any depth', (type, text, expected) => {
  expect([decode({ type }, text), decodeAtDepth({ type }, text)]).toEqual([expected, expected])
})

test('the bounds of a range of timestamps are instants', () => {
  const field = { type: 'RANGE', rangeElementType: { type: 'TIMESTAMP' } }
  expect(decode(field, '[1500000, UNBOUNDED)')).toBe('[1970-01-01T00:00:01.5Z, UNBOUNDED)')
})

test('a cell of another shape is an error', () => {
  expect(() => decode({ type: 'TIMESTAMP' }, '1.7E9')).toThrow('not what BigQuery sends')
  expect(() => decode({ type: 'RECORD', fields: [] }, { f: [{ v: '1' }] })).toThrow('not what BigQuery sends')
})

test('any timestamp keeps every microsecond', () => {
  const property = fc.property(fc.bigInt(-62135596800000000n, 253402300799999999n), (micros) => {
    const [, second, fraction = ''] = /^(.{19})(?:\.(\d+))?Z$/.exec(
      decodeAtDepth({ type: 'TIMESTAMP' }, String(micros)),
    )
    expect(BigInt(Date.parse(`${second}Z`)) * 1000n + BigInt(fraction.padEnd(6, '0'))).toBe(micros)
  })
  fc.assert(property, { seed: 3, numRuns: 500 })
})

test('any decimal, float and text arrives exactly', () => {
  const decimal = fc.stringMatching(/^-?[1-9]\d{0,13}\.\d{0,12}[1-9]$/)
  const property = fc.property(decimal, fc.double(), fc.string({ unit: 'binary' }), (decimal, float, text) => {
    const fits = decimal.replace(/\D/g, '').length <= 15
    expect(decodeAtDepth({ type: 'BIGNUMERIC' }, decimal)).toBe(fits ? Number(decimal) : decimal)
    const sent = Object.is(float, -0) ? '-0.0' : String(float)
    expect(decodeAtDepth({ type: 'FLOAT' }, sent)).toBe(Number.isFinite(float) ? float : sent)
    expect(decodeAtDepth({ type: 'STRING' }, text)).toBe(text)
  })
  fc.assert(property, { seed: 3, numRuns: 500 })
})
