import { describe, expect, it } from 'vitest'
import { bindingOf } from './bindings.ts'
import { typeSpelled } from './types.ts'
import { readArgument, readArguments } from './values.ts'

const read = (type, value) => readArgument({ name: 'p', type }, value)

it.for([
  ['String', 'text', false],
  ['VARCHAR(20)', 'text', false],
  ['numeric(12, 2)[]', 'decimal', true],
  ['ARRAY<INT64>', 'integer', true],
  ['Array(Float64)', 'number', true],
  ['list[date]', 'date', true],
  ['timestamptz', 'timestamp', false],
])('knows the type %s', ([spelling, scalar, isList]) => {
  expect(typeSpelled(spelling)).toEqual({ scalar, isList })
})

describe('values', () => {
  it.for([
    ['integer', '-9223372036854775808', '-9223372036854775808'],
    ['integer', '007', '7'],
    ['integer', '1.20e2', '120'],
    ['decimal', '-0.000', '0'],
    ['decimal', '-.50', '-0.5'],
    ['number', 1e-7, '0.0000001'],
    ['boolean', 'false', 'false'],
    ['timestamp', '2024-12-31T23:30:00.123456789-01:00', '2025-01-01 00:30:00.123456789'],
    ['timestamp', '2024-01-10 10:10:10.000Z', '2024-01-10 10:10:10'],
    ['timestamp', '2024-01-10', '2024-01-10 00:00:00'],
  ])('reads the %s %j as %s', ([type, value, item]) => {
    expect(read(type, value).items).toEqual([item])
  })

  it.for([
    ['integer', 2 ** 53],
    ['integer', '18446744073709551616'],
    ['integer', ''],
    ['integer', true],
    ['integer', [1]],
    ['number', 'NaN'],
    ['number', '1,5'],
    ['number', '1e999999999'],
    ['text', 5],
    ['text', 'a\0'],
    ['boolean', 'yes'],
    ['date', '2023-02-29'],
    ['date', '2024-01-10T00:00:00Z'],
    ['timestamp', '2024-02-30T00:00:00Z'],
    ['timestamp', '2024-01-10T10:00:61Z'],
    ['timestamp', 'now'],
    ['text[]', ['a', null]],
  ])('refuses as %s: %j', ([type, value]) => {
    expect(() => read(type, value)).toThrow('The parameter "p"')
  })

  it('takes nothing from the prototype', () => {
    expect(() => readArguments([{ name: 'constructor', type: 'text' }], {})).toThrow('is missing')
  })

  it('refuses what an engine would round or clamp', () => {
    expect(() => bindingOf('clickhouse', read('date', '1850-01-01'))).toThrow('1900 to 2299')
    expect(() => bindingOf('postgres', read('timestamp', '2024-01-01T00:00:00.0000001Z'))).toThrow('microseconds')
    expect(() => bindingOf('bigquery', read('decimal', '1e-39'))).toThrow('38 digits')
  })
})
