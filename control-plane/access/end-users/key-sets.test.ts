import { createLocalJWKSet, exportJWK, generateKeyPair } from 'jose'
import { expect, test } from 'vitest'
import { cachedKeySet, fetchKeySet } from './key-sets.ts'

const jwk = await exportJWK((await generateKeyPair('ES256')).publicKey)
const minute = 60_000

function issuerWith(kids) {
  const issuer = { kids, fetches: 0, now: 0, isDown: false }
  const load = async () => {
    issuer.fetches++
    if (issuer.isDown) throw new Error('It answered 500.')
    return createLocalJWKSet({ keys: issuer.kids.map((kid) => ({ ...jwk, kid })) })
  }
  const keys = cachedKeySet(load, () => issuer.now)
  const find = (kid) =>
    keys({ alg: 'ES256', kid }).then(
      () => 'found',
      ({ code }) => code,
    )
  return Object.assign(issuer, { find })
}

test('one fetch serves every token, also those that arrive together', async () => {
  const issuer = issuerWith(['a'])
  expect(await Promise.all(['a', 'a'].map(issuer.find))).toEqual(['found', 'found'])
  issuer.now = 9 * minute
  expect([await issuer.find('a'), issuer.fetches]).toEqual(['found', 1])
})

test('an unknown key is looked for again, but only after the cool-down', async () => {
  const issuer = issuerWith(['a'])
  await issuer.find('a')
  issuer.kids = ['a', 'b']
  expect([await issuer.find('b'), issuer.fetches]).toEqual(['ERR_JWKS_NO_MATCHING_KEY', 1])
  issuer.now = 10_000
  expect(await issuer.find('b')).toBe('found')
  await Promise.all(['c', 'd', 'e'].map(issuer.find))
  expect(issuer.fetches).toBe(2)
})

test('a withdrawn key stops working once the set is old', async () => {
  const issuer = issuerWith(['a'])
  await issuer.find('a')
  Object.assign(issuer, { kids: ['b'], now: 10 * minute })
  await issuer.find('a')
  expect(await issuer.find('a')).toBe('ERR_JWKS_NO_MATCHING_KEY')
})

test('keys outlast an outage by an hour, and the issuer is not flooded meanwhile', async () => {
  const issuer = issuerWith(['a'])
  await issuer.find('a')
  Object.assign(issuer, { isDown: true, now: 59 * minute })
  expect(await issuer.find('a')).toBe('found')
  issuer.now = 60 * minute
  expect([await issuer.find('a'), await issuer.find('a'), issuer.fetches]).toEqual(['unavailable', 'unavailable', 3])
  Object.assign(issuer, { isDown: false, now: 61 * minute })
  expect(await issuer.find('a')).toBe('found')
})

test.each([
  ['answered 404', new Response('', { status: 404 })],
  ['redirects are not followed', new Response('', { status: 302, headers: { location: '/keys' } })],
  ['jwks_uri', Response.json({ issuer: 'a discovery document' })],
  ['jwks_uri', new Response('<html>')],
  ['over 256 KiB', new Response(' '.repeat(300_000))],
])('a reply that is no key set is refused with "%s"', async (why, reply) => {
  await expect(fetchKeySet(new URL('https://issuer.test'), async () => reply)).rejects.toThrow(why)
})
