import { once } from 'node:events'
import { createServer, get } from 'node:http'
import { connect } from 'node:net'
import { text } from 'node:stream/consumers'
import { afterEach, expect, onTestFinished, test, vi } from 'vitest'
import { selfSigned, serve } from '../../tests/support/fronts.ts'
import { PinnedAgent } from './http-agent.ts'
import { networkFailure } from './network-failure.ts'

afterEach(() => vi.unstubAllEnvs())

const tls = selfSigned('warehouse.test')
const sayHost = (request, response) => response.end(request.headers.host)

async function fetchVia(route, port) {
  const agent = new PinnedAgent({ resolveHost: async () => ['127.0.0.1'], secure: false, ...route })
  onTestFinished(() => agent.destroy())
  const [response] = await once(get({ protocol: agent.protocol, host: 'warehouse.test', port, agent }), 'response')
  return text(response)
}

test('tries each address that it is given, and keeps the name in the request', async () => {
  const port = await serve(sayHost)
  expect(await fetchVia({ resolveHost: async () => ['127.0.0.2', '127.0.0.1'] }, port)).toBe(`warehouse.test:${port}`)
})

test('failures get their reasons', async () => {
  const port = await serve(sayHost)
  const reasonOf = (route) => fetchVia(route, port).catch((error) => networkFailure(error, 'it').details.reason)
  expect(await reasonOf({ resolveHost: async () => ['127.0.0.2'] })).toBe('connection_refused')
  expect(await reasonOf({ resolveHost: async () => [] })).toBe('unknown_host')
  expect(await reasonOf({ secure: true })).toBe('tls_failed')
})

test('asks a proxy for the checked address, and never for the name', async () => {
  const port = await serve(sayHost, tls)
  const asked = []
  const proxy = createServer().on('connect', (request, socket) => {
    asked.push(request.url)
    socket.write('HTTP/1.1 200 OK\r\n\r\n')
    socket
      .on('error', () => {})
      .pipe(connect(port, '127.0.0.1').on('error', () => {}))
      .pipe(socket)
  })
  await once(proxy.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => void proxy.close())
  vi.stubEnv('https_proxy', `http://127.0.0.1:${proxy.address().port}`)
  vi.stubEnv('npm_config_https_proxy', '')
  vi.stubEnv('no_proxy', 'other.test')
  expect(await fetchVia({ secure: true, ca: tls.cert, useProxy: true }, port)).toBe(`warehouse.test:${port}`)
  expect(asked).toEqual([`127.0.0.1:${port}`])
})
