import { expect, test } from 'vitest'
import { isRight } from './score.ts'

/** Rows as `a,b c,d`. */
const rowsOf = (text) => (text ? text.split(' ').map((row) => JSON.parse(`[${row}]`)) : [])
const score = (expected, actual, rule = {}, kind = 'number') =>
  isRight(rowsOf(expected), { columns: (rowsOf(actual)[0] ?? []).map(() => ({ kind })), rows: rowsOf(actual) }, rule)

test.each([
  ['rows in another order', '1 2', '2 1', {}],
  ['repeated rows', '1 2', '1 1 2', { ordered: true }],
  ['columns in another order', '1,2,1 2,1,3', '2,1,1 1,3,2', {}],
  ['a difference in the sixth digit', '1.234561', '1.234559', {}],
  ['a decimal sent as text', '0.33333', '"0.33333333333333333333"', {}],
  ['a further column where allowed', '1 2', '7,1 8,1 9,2', { extraColumns: true }],
  ['no rows where none are expected', '', '', {}],
])('right: %s', (_, expected, actual, rule) => expect(score(expected, actual, rule)).toBe(true))

test.each([
  ['rows out of order', '1 2', '2 1', { ordered: true }],
  ['a row too many', '1', '1 2', {}],
  ['no rows', '1', '', {}],
  ['the right columns paired wrongly', '1,3 2,4', '1,4 2,3', {}],
  ['a difference in the fifth digit', '1.2345', '1.2346', {}],
  ['a further column', '1', '1,2', {}],
  ['one column for two', '1,1', '1,2', { extraColumns: true }],
  ['null for zero', '0', 'null', {}],
])('wrong: %s', (_, expected, actual, rule) => expect(score(expected, actual, rule)).toBe(false))

test('text is never rounded', () => {
  expect(score('"12345678901234567890"', '"12345678901234567891"', {}, 'text')).toBe(false)
})
