import { expect, test } from 'vitest'
import { rangeOf } from './findings.ts'

test.each([
  ['There is no column "tota".', 'SELECT total, TOTA FROM orders', 14, 18],
  ['There is no column "a(b".', 'SELECT "a(b" FROM orders', 8, 11],
  ['Syntax error at or near "FORM". (at character 14)', "SELECT '😀' x FORM orders", 14, 18],
  ['Syntax error at the end. (at character 9)', 'SELECT (', 8, 8],
  ['Only a query can be run.', '\n DELETE\nFROM orders', 2, 8],
])('underlines what "%s" is about', (message, sql, from, to) => {
  expect(rangeOf(message, sql)).toEqual({ from, to })
})
