import { generateKeyPairSync } from 'node:crypto'
import { inspect } from 'node:util'
import { afterEach, expect, onTestFinished, test, vi } from 'vitest'
import { PosternError } from '../../../shared/errors.ts'
import { recordBigQuery } from '../../../tests/support/bigquery-front.ts'
import { engineOptions, failure, never } from '../../../tests/support/engines.ts'
import { selfSigned } from '../../../tests/support/fronts.ts'
import { openBigQuery } from './engine.ts'

// Every host leads to loopback. Port 443 needs root, so connections to it are turned to the front's port.
const front = vi.hoisted(() => ({ port: 0 }))
vi.mock('node:net', async (original) => {
  const net = await original()
  return { ...net, connect: (options) => net.connect({ ...options, host: '127.0.0.1', port: front.port }) }
})
afterEach(() => vi.unstubAllEnvs())

const tls = selfSigned('bigquery.test', 'oauth2.googleapis.com')
const { privateKey } = generateKeyPairSync('rsa', { modulusLength: 2048 })
const key = {
  type: 'service_account',
  client_email: 'postern@shop.test',
  private_key: privateKey.export({ type: 'pkcs8', format: 'pem' }),
  token_uri: 'https://elsewhere.test/token',
  universe_domain: 'elsewhere.test',
}

async function open({ token = () => ({ access_token: 'granted', expires_in: 3600 }), refuse = '', secure = true }) {
  vi.stubEnv('no_proxy', '*')
  const recording = await recordBigQuery(
    'bigquery://shop/sales',
    { token, tables: () => ({}) },
    secure ? tls : undefined,
  )
  front.port = recording.port
  const asked = []
  async function resolveHost(host) {
    asked.push(host)
    if (host === refuse) throw new PosternError('forbidden', 'Not allowed.', { reason: 'refused_by_agent' })
    return ['127.0.0.1']
  }
  const connection = { url: recording.url, ca: tls.cert, credentials: JSON.stringify(key) }
  const engine = openBigQuery(connection, { ...engineOptions, resolveHost })
  onTestFinished(() => engine.close())
  return { engine, asked, ...recording }
}

test("a key is exchanged once, at Google's own address whatever the key or the environment says", async () => {
  vi.stubEnv('BIGQUERY_EMULATOR_HOST', 'http://elsewhere.test')
  const { engine, asked, named } = await open({})
  await engine.describe(never)
  await engine.describe(never)
  expect(new Set(asked)).toEqual(new Set(['oauth2.googleapis.com', 'bigquery.test']))
  expect(named('token')).toHaveLength(1)
  expect(named('tables').map(({ headers }) => headers.authorization)).toEqual(['Bearer granted', 'Bearer granted'])
})

test("the agent's refusal of the token service holds", async () => {
  const { engine, calls } = await open({ refuse: 'oauth2.googleapis.com' })
  expect(await failure(engine.describe(never))).toMatchObject({ reason: 'refused_by_agent' })
  expect(calls).toEqual([])
})

test('a refused key gives a clear error that holds nothing signed', async () => {
  const { engine, named } = await open({ token: () => ({ error: 'invalid_grant', error_description: 'Invalid JWT.' }) })
  const error = await engine.describe(never).catch((error) => error)
  expect(error).toMatchObject({
    message: expect.stringContaining('Invalid JWT.'),
    details: { reason: 'wrong_password' },
  })
  expect(inspect(error, { depth: 9 })).not.toContain(new URLSearchParams(named('token')[0].body).get('assertion'))
})

test('without TLS, no token is fetched or sent', async () => {
  const { engine, calls } = await open({ secure: false })
  await engine.describe(never)
  expect(calls.map(({ name, headers }) => [name, headers.authorization])).toEqual([['tables', undefined]])
})

test.each([
  ['another type', JSON.stringify({ ...key, type: 'external_account' })],
  ['no valid private key', JSON.stringify({ ...key, private_key: 'secret' })],
  ['no JSON', '/etc/secret.json'],
])('credentials with %s are refused, and not quoted', (_, credentials) => {
  const opening = () => openBigQuery({ url: 'bigquery://shop/sales', credentials }, engineOptions)
  expect(opening).toThrow('service_account')
  expect(opening).not.toThrow('secret')
})

test.each([
  ['bigquery://shop/sales', false],
  ['bigquery://shop/sales?endpoint=https://googleapis.com.elsewhere.test', true],
])("%s does not get the agent's own credentials when allowAmbient is %s", (url, allowAmbient) => {
  expect(() => openBigQuery({ url }, { ...engineOptions, allowAmbient })).toThrow("agent's own Google credentials")
})

test.each([
  'bigquery://',
  'bigquery://u:p@shop',
  'bigquery://shop/a/b',
  'bigquery://shop?keyFile=/k',
  'bigquery://shop?endpoint=http://h/path',
])('refuses the URL %s', (url) => {
  const invalid = expect.objectContaining({ details: { reason: 'invalid_url' } })
  expect(() => openBigQuery({ url }, engineOptions)).toThrow(invalid)
})
