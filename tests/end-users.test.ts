import { createServer } from 'node:http'
import { SignJWT, UnsecuredJWT, exportJWK, exportSPKI, generateKeyPair } from 'jose'
import { describe, expect, test } from 'vitest'
import { chromiumPath, inspect, openBrowser } from './support/browser.ts'
import { password, signUpOwner } from './support/people.ts'
import { pets } from './support/pets.ts'
import { createDatabase, run } from './support/postgres.ts'
import { atCleanUp, until } from './support/processes.ts'
import { apiOf, uniqueName } from './support/programs.ts'
import { startStack } from './support/stack.ts'

const url = await createDatabase()
await run(url, pets)
const env = { POSTERN_ALLOW_PRIVATE_URLS: 'true' }
const { plane, api, storeUrl } = await startStack({ databases: { vet: url, zoo: url }, env })
const owner = await signUpOwner(plane)

const pair = await generateKeyPair('RS256')
const jwks = { keys: [{ ...(await exportJWK(pair.publicKey)), kid: 'one' }] }
let jwksFetches = 0
/** An application: its key set, and an empty page. */
const server = createServer((request, response) => {
  if (request.url !== '/jwks') return response.setHeader('content-type', 'text/html').end('<title>App</title>')
  jwksFetches++
  response.end(JSON.stringify(jwks))
})
await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve))
atCleanUp(() => server.close())
const app = `http://127.0.0.1:${server.address().port}`

const shared = 'a shared secret of more than 32 characters'
const now = () => Math.floor(Date.now() / 1000)
const as = (credential) => apiOf(plane.url, credential)
const whoIs = async (credential, headers = {}) => (await as(credential).get('/caller', undefined, { headers })).body
const newKey = async (fields) => (await api.post('/keys', { name: uniqueName('key'), ...fields })).body
const mint = async (claims, more = {}, by = api) => (await by.post('/tokens', { claims, ...more })).body.token
const count = async (credential, database = 'vet') => {
  const { status, body } = await as(credential).post('/query', { database, sql: 'SELECT count(*) FROM owners' })
  return status === 200 ? body.rows[0][0] : 'denied'
}

async function newIssuer(fields = { jwksUrl: `${app}/jwks` }, by = api) {
  const { body } = await by.post('/issuers', { issuer: uniqueName('issuer'), audiences: ['shop'], ...fields })
  const usual = fields.secret ? [{ alg: 'HS256' }, Buffer.from(fields.secret)] : [{ alg: 'RS256' }, pair.privateKey]
  const sign = (claims = {}, [header, key] = usual) =>
    new SignJWT({ iss: body.issuer, aud: 'shop', sub: 'ada', exp: now() + 300, ...claims })
      .setProtectedHeader(header)
      .sign(key)
  return { ...body, sign }
}

const policies = [{ when: 'has(claims.town)', tables: { owners: { rows: 'town = :town' } } }]
for (const name of ['vet', 'zoo']) await api.put(`/databases/${name}/policies`, { policies })

describe('a limited key', () => {
  test('reaches only its databases and actions', async () => {
    const { key } = await newKey({ databases: ['vet'], actions: ['query'] })
    expect([await count(key), await count(key, 'zoo')]).toEqual([3, 'denied'])
    expect((await as(key).get('/databases')).body.data).toMatchObject([{ name: 'vet' }])
    expect((await as(key).get('/databases/vet/schema')).body.detail).toContain('the action "schema"')
  })

  test('manages nothing even as an admin, and a misspelled limit makes no key', async () => {
    const { key } = await newKey({ role: 'admin', databases: ['vet'] })
    expect((await as(key).post('/keys', { name: 'wider' })).body.detail).toContain('not limited')
    expect((await fetch(`${plane.url}/metrics`, { headers: { 'x-api-key': key } })).status).toBe(403)
    expect((await newKey({ database: ['vet'] })).code).toBe('invalid_request')
    expect((await newKey({ databases: [] })).code).toBe('invalid_request')
  })

  test('is not told the name of a default database beyond it', async () => {
    expect((await api.patch('/workspace', { defaultDatabase: 'none' })).status).toBe(404)
    expect((await api.patch('/workspace', { defaultDatabase: 'zoo' })).body.defaultDatabase).toBe('zoo')
    const defaultFor = async (databases) =>
      (await as((await newKey({ databases })).key).get('/workspace')).body.defaultDatabase
    expect([await defaultFor(['zoo']), await defaultFor(['vet'])]).toEqual(['zoo', null])
  })
})

describe('a minted token', () => {
  test('is denied a database until a policy allows it', async () => {
    const [stranger, local] = [await mint({ sub: 'a' }), await mint({ sub: 'a', town: 'Uppsala' })]
    expect([await count(stranger), await count(local)]).toEqual(['denied', 2])
  })

  test('takes permission, never exceeds its key and ends with it', async () => {
    expect((await as((await newKey({})).key).post('/tokens', { claims: {} })).status).toBe(403)
    const { id, key } = await newKey({ mintsTokens: true, databases: ['vet'], actions: ['query', 'ask'] })
    for (const beyond of [{ databases: ['zoo'] }, { actions: ['schema'] }]) {
      expect((await as(key).post('/tokens', { claims: {}, ...beyond })).body.detail).toContain('cannot exceed')
    }
    const claims = { town: 'Gdansk', databases: ['zoo'], role: 'admin', exp: 1 }
    const token = await mint(claims, { actions: ['query'] }, as(key))
    expect(await whoIs(token)).toMatchObject({ claims, databases: ['vet'], actions: ['query'] })
    expect([await count(token), await count(token, 'zoo')]).toEqual([1, 'denied'])
    await api.delete(`/keys/${id}`)
    expect((await whoIs(token)).detail).toContain('revoked')
  })

  test('needs claims that fit a header', async () => {
    for (const value of [`"${'x'.repeat(5000)}"`, '['.repeat(50_000) + ']'.repeat(50_000)]) {
      expect((await api.post('/tokens', `{"claims": {"a": ${value}}}`)).body.code).toBe('too_large')
    }
  })

  test('cannot be altered, and expires', async () => {
    const [header, , signature] = (await mint({ town: 'Gdansk' })).split('.')
    const [, payload] = (await mint({ town: 'Uppsala' })).split('.')
    expect((await whoIs([header, payload, signature].join('.'))).detail).toContain('signature')
    const brief = await mint({}, { ttlSeconds: 1 })
    expect(await until(async () => (await whoIs(brief)).detail)).toContain('expired')
  })
})

test('an id is shared only by tokens of one source and subject', async () => {
  const other = as((await newKey({ mintsTokens: true })).key)
  const [one, two] = [await newIssuer(), await newIssuer()]
  const idsOf = (tokens) => Promise.all(tokens.map(async (token) => (await whoIs(await token)).id))
  const subjects = ['ada', 'Ada', 'ada ', '\ud800', '\ud801', `${'x'.repeat(300)}1`, `${'x'.repeat(300)}2`]
  const ids = await idsOf([
    ...subjects.map((sub) => mint({ sub })),
    ...[mint({}), mint({}), mint({ sub: 'ada' }, {}, other), one.sign(), two.sign()],
  ])
  expect(new Set(ids.filter(Boolean)).size).toBe(12)
  expect(await idsOf([mint({ sub: 'ada', more: 1 }), two.sign({ more: 1 })])).toEqual([ids[0], ids[11]])
})

describe("an issuer's token", () => {
  test("is held to policies and to the issuer's limits, with one fetch of its keys", async () => {
    const { sign } = await newIssuer({ jwksUrl: `${app}/jwks`, databases: ['vet'] })
    const before = jwksFetches
    const token = await sign({ town: 'Uppsala' })
    expect([await count(token), await count(token, 'zoo'), await count(await sign())]).toEqual([2, 'denied', 'denied'])
    expect(jwksFetches - before).toBe(1)
  })

  test('is told which check it fails', async () => {
    const { sign, issuer } = await newIssuer()
    const publicAsSecret = Buffer.from(await exportSPKI(pair.publicKey))
    const failures = [
      ['issuer ("iss")', sign({ iss: 'another' })],
      ['"iss" claim', sign({ iss: undefined })],
      ['audience ("aud")', sign({ aud: 'another' })],
      ['no "aud"', sign({ aud: undefined })],
      ['no "exp"', sign({ exp: undefined })],
      ['expired', sign({ exp: now() - 1 })],
      ['in seconds', sign({ exp: Date.now() })],
      ['not valid yet', sign({ nbf: now() + 200 })],
      ['no "sub"', sign({ sub: undefined })],
      ['"sub" claim must', sign({ sub: '' })],
      ['"kid"', sign({}, [{ alg: 'RS256', kid: 'two' }, pair.privateKey])],
      ['signature', sign({}, [{ alg: 'RS256' }, (await generateKeyPair('RS256')).privateKey])],
      ['algorithm', sign({}, [{ alg: 'HS256' }, publicAsSecret])],
      ['algorithm', new UnsecuredJWT({ iss: issuer, aud: 'shop', sub: 'ada', exp: now() + 60 }).encode()],
    ]
    for (const [why, token] of failures) {
      expect(await whoIs(await token)).toMatchObject({ status: 401, detail: expect.stringContaining(why) })
    }
  })

  test('may rest on a secret, which is kept nowhere in the clear and can be replaced', async () => {
    const { id, sign, ...created } = await newIssuer({ secret: shared })
    const token = await sign()
    const before = await whoIs(token)
    const stored = await run(storeUrl, "SELECT schema_to_xml('public', true, false, '')")
    const seen = JSON.stringify([created, (await api.get('/issuers')).body, stored, plane.output()])
    expect([seen.includes(id), seen.includes(shared)]).toEqual([true, false])

    await api.patch(`/issuers/${id}`, { secret: `${shared}!` })
    expect((await whoIs(token)).detail).toContain('signature')
    const renewed = await sign({}, [{ alg: 'HS512' }, Buffer.from(`${shared}!`)])
    expect((await whoIs(renewed)).id).toBe(before.id)
    await api.delete(`/issuers/${id}`)
    expect((await whoIs(renewed)).status).toBe(401)
  })

  test('is neither drawn nor blocked by another workspace that names the same issuer', async () => {
    const [victim, rival] = [await owner.newWorkspace(), await owner.newWorkspace()]
    const audience = `urn:postern:workspace:${victim.id}`
    const settings = { issuer: 'https://login.test/', audiences: ['shop', audience], jwksUrl: `${app}/jwks` }
    const { sign } = await newIssuer(settings, rival.api)
    await newIssuer(settings, victim.api)
    const [plain, addressed] = [await sign(), await sign({ aud: ['shop', audience] })]
    expect((await whoIs(addressed)).workspaceId).toBe(victim.id)
    expect((await whoIs(plain, { 'x-postern-workspace': victim.id })).workspaceId).toBe(victim.id)
    expect((await whoIs(plain)).detail).toContain('x-postern-workspace')
  })

  test('needs settings that can work', async () => {
    const both = { secret: shared, jwksUrl: `${app}/jwks` }
    const faults = { guessed: { secret: 'short' }, 'not both': both, 'Give "': {}, jwks_uri: { jwksUrl: app } }
    for (const [why, fields] of Object.entries(faults)) expect((await newIssuer(fields)).detail).toContain(why)
  })
})

test("a result link shows its end user's rows, and ends with the token, its key or its issuer", async () => {
  const linkOf = async (token) =>
    (await as(token).post('/ask', { database: 'vet', question: 'how many owners' })).body.queries[0].resultUrl
  const read = async (link) => (await fetch(`${link}?format=csv`)).text()
  const [key, issuer] = [await newKey({ mintsTokens: true }), await newIssuer()]
  const minted = await linkOf(await mint({ town: 'Gdansk' }, {}, as(key.key)))
  const issued = await linkOf(await issuer.sign({ town: 'Uppsala' }))
  const brief = await linkOf(await mint({ town: 'Gdansk' }, { ttlSeconds: 3 }))
  expect([await read(minted), await read(issued)]).toMatchObject([
    expect.stringMatching(/\n1\s*$/),
    expect.stringMatching(/\n2\s*$/),
  ])
  await api.delete(`/keys/${key.id}`)
  await api.patch(`/issuers/${issuer.id}`, { actions: ['schema'] })
  expect(await read(minted)).toContain('revoked')
  expect(await read(issued)).toContain('changed or removed')
  await until(async () => (await read(brief)).includes('token has expired'))
})

test.skipIf(!chromiumPath)('an admin sets up an application, whose page then calls from its own origin', async () => {
  const { page, takeErrors } = await openBrowser(plane.url)
  const press = (name) => page.getByRole('button', { name, exact: true }).last().click()
  const fill = (label, text) => page.getByLabel(label, { exact: true }).fill(text)
  const headers = { 'x-postern-csrf': '1' }
  await page.request.post('/api/v1/session', { headers, data: { email: owner.email, password } })
  await page.goto('/settings/end-users')
  await press('Add issuer')
  await fill('Issuer', 'https://shop.test/')
  await fill('Audiences', 'shop')
  await fill('JWKS URL', `${app}/jwks`)
  await page.getByLabel('Only some databases').check()
  await page.getByLabel('vet').check()
  await press('Save issuer')
  await page.getByRole('dialog').waitFor({ state: 'detached' })
  await fill('Origins', `${app}/`)
  await press('Save origins')
  const token = await (await newIssuer()).sign({ iss: 'https://shop.test/', town: 'Gdansk' })
  await fill('Token', token)
  await press('Check token')
  await page.getByText('It is valid, and reaches vet.').waitFor()
  await inspect(page, 'end-users')
  expect(takeErrors()).toEqual([])

  const call = (path, credential, init = {}) =>
    page.evaluate(
      ([url, init]) =>
        fetch(url, init).then(
          (reply) => (reply.headers.has('x-request-id') ? reply.status : 'no request id'),
          () => 'blocked',
        ),
      [plane.url + path, { headers: { authorization: `Bearer ${credential}`, 'x-sdk': '1' }, ...init }],
    )
  await page.goto(app)
  expect(await call('/api/v1/databases', token)).toBe(200)
  expect(await call('/api/v1/databases', 'wrong')).toBe(401)
  expect(await call('/api/v1/keys/1', token, { method: 'DELETE' })).toBe(403)
  expect(await call('/translate', token, { method: 'POST' })).toBe(400)
  expect(await call('/api/v1/databases', (await owner.newWorkspace()).key)).toBe('blocked')
  expect(await call('/api/v1/databases', token, { credentials: 'include' })).toBe('blocked')
  expect(await call('/api/v1/session', '', { headers })).toBe('blocked')
  await page.goto(app.replace('127.0.0.1', 'localhost'))
  expect(await call('/api/v1/databases', token)).toBe('blocked')
})
