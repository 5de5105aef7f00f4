import { mkdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { brotliDecompressSync, gunzipSync } from 'node:zlib'
import Fastify from 'fastify'
import { expect, test } from 'vitest'
import { temporaryFolder } from '../../tests/support/processes.ts'
import { serveDashboard } from './dashboard.ts'
import { sendProblem } from './problems.ts'

const script = 'console.log("hello")\n'.repeat(100)
const asPage = { accept: 'text/html,*/*' }

function serving(files) {
  const root = temporaryFolder()
  mkdirSync(join(root, 'dashboard/assets'), { recursive: true })
  for (const [name, text] of Object.entries(files)) writeFileSync(join(root, 'dashboard', name), text)
  const api = Fastify().setErrorHandler(sendProblem)
  serveDashboard(api, pathToFileURL(join(root, 'dashboard/')))
  return (url, headers = {}) => api.inject({ url, headers })
}

const get = serving({ 'index.html': '<p>page', 'assets/main-a1b2.js': script, '../postern.js': 'the server' })

test.each(['/', '/settings/agents', '/databases/sales.js'])('a browser gets the page at %s', async (path) => {
  const { body, headers } = await get(path, asPage)
  expect([body, headers['cache-control']]).toEqual(['<p>page', 'no-cache'])
  expect(headers['content-security-policy']).toMatch(/default-src 'none'; script-src 'self';.*frame-ancestors 'none'/)
  expect(headers['content-security-policy']).not.toContain('unsafe')
})

test.each([
  ['/api/v1/nothing', asPage],
  ['/assets/old-0000.js', asPage],
  ['/settings', { accept: 'application/json' }],
  ['/..%2Fpostern.js', {}],
  ['/assets/..%2F..%2Fpostern.js', {}],
])('%s is not found', async (path, headers) => {
  expect((await get(path, headers)).statusCode).toBe(404)
})

test.each([
  ['gzip, deflate, br', 'br', brotliDecompressSync],
  ['br;q=0, gzip;q=0.5', 'gzip', gunzipSync],
  ['identity', undefined, (bytes) => bytes],
])('an asset is cached for good, and compressed as "%s" allows', async (accepted, encoding, decode) => {
  const { rawPayload, headers } = await get('/assets/main-a1b2.js', { 'accept-encoding': accepted })
  expect([headers['content-encoding'], decode(rawPayload).toString()]).toEqual([encoding, script])
  expect(headers['cache-control']).toContain('immutable')
})

test('a missing build says what to do', async () => {
  expect((await serving({})('/', asPage)).json().detail).toContain('npm run build')
})
