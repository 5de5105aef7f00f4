import { expect, test } from 'vitest'
import { networkOf } from './counters.ts'

test.each([
  ['192.0.2.1', '::ffff:192.0.2.1', true],
  ['192.0.2.1', '192.0.2.2', false],
  ['2001:db8::1', '2001:0DB8:0:0:ffff::2', true],
  ['2001:db8::1', '2001:db8:0:1::1', false],
  ['not an address', 'x'.repeat(300), true],
])('whether %s and %s count as one client', (one, other, isSame) => {
  expect(networkOf(one) === networkOf(other)).toBe(isSame)
})
