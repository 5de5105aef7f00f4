import { writeFileSync } from 'node:fs'
import { connect } from 'node:http2'
import { join } from 'node:path'
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import { createAuthority } from '../control-plane/fleet/authority.ts'
import { freePort } from '../control-plane/store/embedded/free-port.ts'
import { createSecret } from '../control-plane/store/secret.ts'
import { windowBytes } from '../shared/tunnel/caller.ts'
import { connectMethod } from '../shared/tunnel/grpc.ts'
import { credentialOf, formatToken, parseToken } from '../shared/tunnel/token.ts'
import { startBalancer } from './support/balancer.ts'
import { natsServerPath, startNats } from './support/nats.ts'
import { createDatabase } from './support/postgres.ts'
import { start, temporaryFolder, until } from './support/processes.ts'
import { spawnAgent, startAgent, startControlPlane, uniqueName } from './support/programs.ts'
import { linesOf, ndjson } from './support/queries.ts'
import { obtain, program } from './support/servers.ts'

const hasNats = await obtain('NATS', natsServerPath)
const tinyproxy = await obtain('tinyproxy', () => program('tinyproxy'))
const carriers = hasNats ? ['grpc', 'nats'] : ['grpc']

const folder = temporaryFolder()
const fileOf = (name, text) => (writeFileSync(join(folder, name), text), join(folder, name))
const answers = async (plane, database) =>
  (await plane.api.post('/query', { database, sql: 'SELECT 1' })).status === 200

let url, plane
const balancers = {}

beforeAll(async () => {
  url = await createDatabase()
  for (const carrier of carriers) balancers[carrier] = await startBalancer()
  const env = { POSTERN_TUNNEL_URL: `grpcs://127.0.0.1:${balancers.grpc.port}` }
  if (hasNats) {
    const nats = await startNats()
    balancers.nats.target = nats.port
    Object.assign(env, { NATS_URL: nats.url, POSTERN_NATS_PUBLIC_URL: `tls://127.0.0.1:${balancers.nats.port}` })
  }
  plane = await startControlPlane({ storeUrl: await createDatabase(), env })
  balancers.grpc.target = plane.tunnelPort
})

const tokenFor = async (transport) => (await plane.api.post('/agents', { name: uniqueName('a'), transport })).body.token

describe.skipIf(!tinyproxy).each(carriers)('through a proxy, %s', (transport) => {
  let proxy, port
  beforeAll(async () => {
    port = await freePort()
    const config = fileOf('tinyproxy.conf', `Port ${port}\nListen 127.0.0.1\nBasicAuth ann sesame\nLogLevel Info\n`)
    proxy = start(tinyproxy, ['-d', '-c', config])
    await proxy.says(/Accepting connections/)
  })

  test('logs in and carries queries', async () => {
    const env = { HTTPS_PROXY: `http://ann:sesame@127.0.0.1:${port}` }
    const agent = await startAgent(plane, { transport, env, databases: { [`proxied_${transport}`]: url } })
    expect(await answers(plane, `proxied_${transport}`)).toBe(true)
    await proxy.says(new RegExp(`CONNECT 127.0.0.1:${balancers[transport].port}`))
    expect(agent.output()).not.toContain('sesame')
    await agent.stop()
  })

  test('says when the proxy refuses the password, and goes round it for NO_PROXY', async () => {
    const env = { https_proxy: `http://ann:wrong@127.0.0.1:${port}` }
    const token = await tokenFor(transport)
    const refused = spawnAgent(token, { env })
    const direct = spawnAgent(token, { env: { ...env, NO_PROXY: '127.0.0.1' } })
    await refused.says(/the proxy refused the user and password/)
    await direct.says(/Connected to/)
    await Promise.all([refused.stop(), direct.stop()])
  })
})

test.each(carriers)('%s trusts only the authority in its token, or one that the operator adds', async (transport) => {
  const token = parseToken(await tokenFor(transport))
  const stranger = await createAuthority(createSecret('someone else'))
  const misled = spawnAgent(formatToken({ ...token, authority: stranger.der }))
  await misled.says(/certificate is not trusted/)

  const unpinned = { ...token, authority: new Uint8Array() }
  const pem = `-----BEGIN CERTIFICATE-----\n${Buffer.from(token.authority).toString('base64')}\n-----END CERTIFICATE-----\n`
  const args = ['--ca-file', fileOf('ca.pem', pem)]
  const byName = spawnAgent(formatToken({ ...unpinned, address: token.address.replace('127.0.0.1', 'localhost') }), {
    args,
  })
  const byAddress = spawnAgent(formatToken(unpinned), { args })
  await byName.says(/Connected to/)
  await byAddress.says(/certificate is for another name/)
  await Promise.all([misled, byName, byAddress].map((agent) => agent.stop()))
})

test("the operator's own certificate is served, and its authority pinned", async () => {
  const authority = await createAuthority(createSecret('the company'))
  const { cert, key } = await authority.issue(['tunnel.example'])
  const env = {
    POSTERN_TUNNEL_CERT: fileOf('own.crt', cert),
    POSTERN_TUNNEL_KEY: fileOf('own.key', key),
    POSTERN_TUNNEL_CA: fileOf('own-ca.pem', authority.pem),
  }
  const { token } = await startAgent(await startControlPlane({ storeUrl: await createDatabase(), env }))
  expect(Buffer.from(parseToken(token).authority)).toEqual(Buffer.from(authority.der))
})

test('an agent that has logged in gets an HTTP/2 window wide enough for a distant link', async () => {
  const credential = credentialOf(parseToken(await tokenFor('grpc')))
  const session = connect(`https://127.0.0.1:${plane.tunnelPort}`, { rejectUnauthorized: false })
  onTestFinished(() => session.destroy())
  const headers = { 'content-type': 'application/grpc', authorization: `Bearer ${credential}` }
  session.request({ ':method': 'POST', ':path': connectMethod.path, ...headers })
  await until(
    () => session.remoteSettings.initialWindowSize >= windowBytes && session.state.remoteWindowSize >= windowBytes,
  )
})

test('links are renewed ahead of a balancer that ends long ones, and no request notices', async () => {
  const renewing = await startControlPlane({ storeUrl: await createDatabase(), env: { POSTERN_TUNNEL_MAX_AGE: '1' } })
  const agent = await startAgent(renewing, { databases: { db: url } })
  const sql = 'SELECT n, md5(n::text) FROM generate_series(1, 500000) n'
  const long = await renewing.api.raw('POST', '/query', { database: 'db', sql }, ndjson)
  while (agent.output().match(/Connected to/g).length < 4) expect(await answers(renewing, 'db')).toBe(true)
  expect(linesOf(await long.text()).at(-1).rowCount).toBe(500_000)
  await agent.stop()
})

test('after a link is cut, or goes silent without closing, the agent is back unaided', async () => {
  const behaves = async (transport) => {
    const name = `flaky_${transport}`
    const agent = await startAgent(plane, { transport, databases: { [name]: url } })
    balancers[transport].cut()
    await agent.says(/Lost the link[^]*Connected to/)
    expect(await answers(plane, name)).toBe(true)

    balancers[transport].silence()
    await agent.says(/nothing was heard[^]*Connected to/)
    expect(await answers(plane, name)).toBe(true)
    expect((await plane.api.get(`/agents/${agent.id}`)).body.replicas).toHaveLength(1)
  }
  await Promise.all(carriers.map(behaves))
}, 120_000)
