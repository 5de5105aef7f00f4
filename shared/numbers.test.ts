import { expect, it } from 'vitest'
import { hasRoundedNumber, quoteNumbers } from './numbers.ts'

it('quotes only the numbers that a double would change, and none in a string', () => {
  const json = String.raw`["\\", "\" 9007199254740993", 9007199254740993, 9007199254740991, 0.1, 1.0000000000000001, 1e400]`
  expect(JSON.parse(quoteNumbers(json))).toEqual([
    '\\',
    '" 9007199254740993',
    '9007199254740993',
    9007199254740991,
    0.1,
    '1.0000000000000001',
    '1e400',
  ])
})

it.for([
  ['9007199254740992', true],
  ['-9007199254740993.0', true],
  ['9.007199254740993e15', true],
  ['0.10000000000000000001', true],
  ['1e400', true],
  ['1e-400', true],
  ['9007199254740991', false],
  ['0.30000000000000004', false],
  ['-1.50E+300', false],
  ['-0.0', false],
  ['"9007199254740993"', false],
])('takes %s for rounded: %s', ([number, isRounded]) => {
  expect(hasRoundedNumber(`{"a": [1, ${number}]}`)).toBe(isRounded)
})
