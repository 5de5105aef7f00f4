import { expect, test } from 'vitest'
import { checkTenantUrl, isPublicAddress } from './public-fetch.ts'

// Only the checks run here: nothing is connected to.
const verdictOn = (url, allowPrivateUrls = false) =>
  checkTenantUrl(new URL(url), allowPrivateUrls).then(
    () => 'allowed',
    ({ code }) => code,
  )

test.each(['localhost', '127.1', '2130706433', '0x7f.1', '017700000001', '[::1]', '[::ffff:127.0.0.1]', '10.0.0.1'])(
  '%s is private, unless the operator allows that',
  async (host) => {
    expect([await verdictOn(`https://${host}/`), await verdictOn(`https://${host}/`, true)]).toEqual([
      'forbidden',
      'allowed',
    ])
  },
)

test('IPv6 is public only in the global range', () => {
  expect(['::a00:1', 'fec0::1', '2001:db8::1', '2606:4700::1'].filter(isPublicAddress)).toEqual(['2606:4700::1'])
})

test.each(['file:///keys.json', 'ftp://localhost/', 'https://user:password@localhost/'])(
  '%s is never allowed',
  async (url) => expect(await verdictOn(url, true)).toBe('invalid_request'),
)
