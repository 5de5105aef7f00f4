import { expect, test } from 'vitest'
import { isOutdated } from './outdated.ts'

test.for([
  ['0.9.0', '0.10.0', true],
  ['0.10.0', '0.9.0', false],
  ['1.2.3', '1.2.3', false],
  ['1.2.3+local', '1.2.3', false],
  ['1.2.3-rc.1', '1.2.3', true],
  ['1.2.3', '1.2.3-rc.1', false],
  ['1.2.3-rc.2', '1.2.3-rc.10', true],
  ['', '1.2.3', true],
])('%j against %j is outdated: %s', ([version, current, expected]) => {
  expect(isOutdated(version, current)).toBe(expected)
})
