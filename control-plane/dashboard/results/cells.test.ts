import { expect, test } from 'vitest'
import { sorted } from './cells.ts'

const order = (values, kind, direction = 'ascending') =>
  sorted(
    values.map((value) => [value]),
    { index: 0, kind, direction },
  ).flat()

test('numbers sort by value, beyond the precision of a double too', () => {
  const ascending = [
    '-Infinity',
    '-9007199254740993',
    '-9007199254740992',
    2,
    10,
    '10.0000000000000000001',
    '9007199254740992',
    '9007199254740993',
    'NaN',
  ]
  expect(order(ascending.toReversed(), 'number')).toEqual(ascending)
})

test('a whole second sorts before its fractions', () => {
  const ascending = ['2025-01-01T00:00:00Z', '2025-01-01T00:00:00.25Z', '2025-01-01T00:00:00.5Z']
  expect(order(ascending.toReversed(), 'datetime')).toEqual(ascending)
})

test('nulls come last in both directions', () => {
  expect(order([null, 'b', 'null', 'A'], 'text')).toEqual(['A', 'b', 'null', null])
  expect(order([null, 'b', 'A'], 'text', 'descending')).toEqual(['b', 'A', null])
})
