import { afterEach, beforeEach, expect, test, vi } from 'vitest'
import { newToken } from '../../shared/tunnel/token.ts'
import { backoffMs } from './backoff.ts'
import { destinationOf, plainCause } from './network.ts'

const to = (address, options = {}) => destinationOf(newToken({ id: 'one', address }), options)

beforeEach(() => Object.keys(process.env).forEach((name) => /proxy/i.test(name) && vi.stubEnv(name, undefined)))
afterEach(() => vi.unstubAllEnvs())

test('plaintext beyond loopback needs the flag', () => {
  expect(to('nats://127.0.0.1:4222').tls).toBeUndefined()
  expect(() => to('grpc://postern.example:80')).toThrow(/--allow-plaintext/)
  expect(() => to('nats://127.0.0.1.example')).toThrow(/--allow-plaintext/)
  expect(to('grpc://postern.example', { allowPlaintext: true })).toMatchObject({ carrier: 'grpc', port: 80 })
})

test.each(['HTTPS_PROXY', 'https_proxy'])('%s names the proxy, with or without a scheme', (name) => {
  vi.stubEnv(name, 'http://ann:p%40ss@proxy.example:3128')
  const authorization = `Basic ${btoa('ann:p@ss')}`
  expect(to('grpcs://postern.example').proxy).toEqual({ host: 'proxy.example', port: 3128, authorization })
  vi.stubEnv(name, 'proxy.example:8080')
  expect(to('tls://postern.example').proxy).toMatchObject({ host: 'proxy.example', port: 8080 })
  vi.stubEnv(name, 'socks5://ann:secret@proxy.example')
  expect(() => to('grpcs://postern.example')).toThrow(/^HTTPS_PROXY must look like (?!.*secret)/)
})

test("a proxy's password can hold a bare percent sign", () => {
  vi.stubEnv('HTTPS_PROXY', 'http://ann:100%@proxy.example')
  expect(to('grpcs://postern.example').proxy.authorization).toBe(`Basic ${btoa('ann:100%')}`)
})

test.each(['NO_PROXY', 'no_proxy'])('%s exempts a host', (name) => {
  vi.stubEnv('HTTPS_PROXY', 'http://proxy.example')
  vi.stubEnv(name, 'other.example, .corp.example')
  expect(to('grpcs://postern.corp.example').proxy).toBeUndefined()
  expect(to('grpcs://postern.example').proxy).toBeDefined()
})

test('a failure to resolve is an unknown host, from Node or from gRPC', () => {
  for (const message of [
    'getaddrinfo ENOTFOUND a.example',
    '14 UNAVAILABLE: Name resolution failed for target dns:a',
  ]) {
    expect(plainCause(new Error(message)).message).toBe('unknown host')
  }
})

test('back-off is jittered, and stays under 3 s for at least the first 40', () => {
  const waits = (random) => Array.from({ length: 30 }, (_, failures) => backoffMs(failures, () => random))
  expect(Math.max(...waits(1))).toBe(3000)
  expect(waits(0).reduce((sum, wait) => sum + wait)).toBeGreaterThan(40_000)
  expect(waits(0)).toEqual(waits(1).map((wait) => wait / 2))
  expect(backoffMs(5000, () => 1)).toBe(30_000)
})
