import { afterAll, expect, test } from 'vitest'
import { actions } from '../control-plane/access/actions.ts'
import { listedRoutes } from './support/isolation/needs.ts'
import { requestsFor, toolRequestsFor } from './support/isolation/requests.ts'
import { classified, ledger, seedNames, seedTenant } from './support/isolation/tenant.ts'
import { startModel } from './support/model.ts'
import { signUpMember, signUpOwner } from './support/people.ts'
import { createDatabase } from './support/postgres.ts'
import { adminKey, startAgent, startControlPlane } from './support/programs.ts'

// Tenants' URLs all lead to this server, which is private and so must never hear from the control plane.
const inside = await startModel('{}')
afterAll(() => inside.stop())
const urls = { databaseUrl: await createDatabase(ledger), providerUrl: inside.url }
const plane = await startControlPlane({ storeUrl: await createDatabase() })
const { api } = plane
const owner = await signUpOwner(plane)
const member = await signUpMember(plane)
const ids = { ...(await seedTenant(plane, urls)), member: member.id }
const workspaceId = (await api.get('/workspace')).body.id

const bearer = (credential) => ({ authorization: `Bearer ${credential}` })
const keyWith = async (fields) => bearer((await api.post('/keys', { name: 'walker', ...fields })).body.key)
const endUser = async (claims, more?) => bearer((await api.post('/tokens', { claims, ...more })).body.token)

async function send({ method, path, query, body }, credentials) {
  const headers = { accept: 'application/json, text/event-stream', 'content-type': 'application/json', ...credentials }
  const response = await fetch(`${plane.url}${path}?${query}`, { method, headers, body })
  const isEndless = response.ok && path.endsWith('/watch')
  if (!isEndless) return { status: response.status, text: await response.text() }
  let text = ''
  for await (const chunk of response.body) if ((text += Buffer.from(chunk)).includes('data:')) break
  return { status: response.status, text }
}

const document = await (await fetch(`${plane.url}/openapi.json`)).json()
const documented = requestsFor(document, ids, urls)
const toolListing = documented.find(({ path }) => path === '/mcp')
const { tools } = JSON.parse(/^data: (.*)/m.exec((await send(toolListing, bearer(adminKey))).text)[1]).result
const routes = [...documented, ...toolRequestsFor(toolListing, tools)]
const guarded = routes.filter(({ need }) => need !== 'nothing')
const needing = (...needs) => routes.filter(({ need }) => needs.includes(need))

/** Calls each route, deletions last and the deepest first, and describes the replies that `isRight` does not take. */
async function faults(some, credentials, isRight) {
  const turnOf = ({ method, path }) =>
    method === 'GET' || path === '/mcp'
      ? 0
      : method !== 'DELETE'
        ? 1
        : /^\/api\/v1\/(databases|agents)\/[^/]+$/.test(path)
          ? 3
          : 2
  expect(some).not.toEqual([])
  const found = []
  for (const route of some.toSorted((one, other) => turnOf(one) - turnOf(other))) {
    const reply = await send(route, credentials)
    if (!isRight(reply, route)) found.push(`${route.name}: ${reply.status} ${reply.text.slice(0, 300)}`)
  }
  return found
}

const hasStatus =
  (...statuses) =>
  ({ status }) =>
    statuses.includes(status)

const aimOf = ({ path, query, body = '' }) => `${path}?${query} ${body}`
const holdsAnId = (text) => Object.values(ids).filter((id) => text.includes(id))

/** An id that the request itself gave may be quoted back. */
const leaksNothing = ({ text }, route) =>
  !text.includes(classified) && holdsAnId(text).every((id) => aimOf(route).includes(id))

/** All that the tenant's admin can read, but for what any request moves. */
async function tenantState() {
  const readable = guarded.filter(
    ({ method, path }) => method === 'GET' && !/\/(history|history\/usage|export|watch)$/.test(path),
  )
  const replies = await Promise.all(readable.map((route) => send(route, bearer(adminKey))))
  const moving = ['use', 'replicas', 'lastSeenAt', 'checkedAt']
  return replies.map(({ text }) => JSON.parse(text, (key, value) => (moving.includes(key) ? undefined : value)))
}

test('the open routes are those that are listed, and no listed route is gone', () => {
  expect(routes.filter(({ isDocumentedAsOpen }) => isDocumentedAsOpen)).toEqual(needing('nothing'))
  expect(routes.map(({ name }) => name)).toEqual(expect.arrayContaining(listedRoutes))
})

test('with no credentials, or wrong ones, every other route is refused and the open ones tell nothing', async () => {
  const revoked = (await api.post('/keys', { name: 'revoked', role: 'admin' })).body
  await api.delete(`/keys/${revoked.id}`)
  for (const credentials of [{}, bearer(revoked.key), { ...member.session, cookie: 'postern_session=wrong' }]) {
    expect(await faults(guarded, credentials, hasStatus(401))).toEqual([])
  }
  expect(await faults(needing('nothing'), { 'x-postern-csrf': '1' }, leaksNothing)).toEqual([])
  expect(
    await faults(
      routes.filter(({ path }) => path.includes('/hooks/')),
      {},
      hasStatus(401),
    ),
  ).toEqual([])
})

test.each([
  ['a member', () => member.session, ['minter']],
  ['a member key', () => keyWith({}), ['minter', 'person']],
  ['an admin key limited to a database', () => keyWith({ role: 'admin', databases: ['ledger'] }), ['person']],
  ['an admin key limited to actions', () => keyWith({ role: 'admin', actions }), ['person']],
  ['an end user', () => endUser({ allowed: true, role: 'admin' }), ['member', 'minter', 'person']],
])('%s is refused every route above it', async (_who, credentialsOf, alsoAbove) => {
  const above = needing('admin', 'owner', ...alsoAbove)
  // Whoever is signed in may remove itself.
  const notOwn = above.map((route) => ({ ...route, path: route.path.replace(member.id, owner.id) }))
  expect(await faults(notOwn, await credentialsOf(), hasStatus(403))).toEqual([])
})

test.each(actions)('a key or a token without the action "%s" is refused its routes', async (action) => {
  const others = { actions: actions.filter((other) => other !== action) }
  for (const credentials of [await keyWith(others), await endUser({ allowed: true }, others)]) {
    expect(await faults(needing(action), credentials, hasStatus(403))).toEqual([])
  }
})

/** These can succeed without the thing that they name. */
const onlyMention = [
  // It is a filter.
  /^GET \/(api\/v1\/history|api\/v1\/conversations$|dataset-tables$)/,
  // The walk's PUT makes the caller one of its own.
  /\/providers\//,
  // An unknown model is the caller's own default database.
  /^\w+ \/v1\//,
]
const hasFailedAsTool = ({ text }) => /"isError":true|"error":\{"code":-/.test(text)
const isRefused = (reply) => hasStatus(403, 404)(reply) || hasFailedAsTool(reply)
const isAimed = (route) =>
  !onlyMention.some((pattern) => pattern.test(route.name)) &&
  (route.name.includes('{') || /ledger|report/.test(aimOf(route)) || holdsAnId(aimOf(route)).length > 0)

test.each([
  [
    "another workspace's admin",
    async () => ({ ...bearer((await owner.newWorkspace()).key), 'x-postern-workspace': workspaceId }),
  ],
  ['a key for another database', () => keyWith({ databases: ['other'] }), 'GET /api/v1/providers'],
  ['an end user whom no policy allows', () => endUser({ sub: 'stranger' })],
])("%s finds, learns and changes nothing with the tenant's ids and names", async (_who, credentialsOf, itsOwn?) => {
  const credentials = await credentialsOf()
  const before = await tenantState()
  const isRight = (reply, route) => leaksNothing(reply, route) && (!isAimed(route) || isRefused(reply))
  const foreign = guarded.filter(({ name }) => name !== itsOwn)
  expect(await faults(foreign, credentials, isRight)).toEqual([])
  expect(await tenantState()).toEqual(before)
})

test('an end user whom no policy allows is refused even what touches no database', async () => {
  const check = {
    ...routes.find(({ name }) => name === 'POST /api/v1/check'),
    body: '{"sql":"SELECT 1","engine":"postgres"}',
  }
  const databaseless = [check, ...routes.filter(({ name }) => name === 'POST /translate')]
  expect(await faults(databaseless, await endUser({}), hasStatus(403))).toEqual([])
  expect(await faults(databaseless, await endUser({ allowed: true }), hasStatus(200))).toEqual([])
})

test('a workspace that has the same names gets only its own', async () => {
  const twin = await owner.newWorkspace()
  const url = await createDatabase('CREATE TABLE accounts (id int PRIMARY KEY)')
  const agent = await startAgent({ api: twin.api }, { databases: { ledger: url } })
  await seedNames(twin.api, inside.url, 'its own')
  const before = await tenantState()
  // Its own agent or database gets it past the first look-up, to where the tenant's id is used.
  const halfOwn = guarded
    .filter(({ name }) => /(\{tokenId\}|policies\/preview)$/.test(name))
    .map((route) => ({ ...route, path: route.path.replace(ids.agent, agent.id) }))
  expect(await faults(halfOwn, bearer(twin.key), hasStatus(404))).toEqual([])
  expect(await faults(guarded, bearer(twin.key), leaksNothing)).toEqual([])
  expect(await tenantState()).toEqual(before)
})

test('no URL that a tenant supplies reaches the private network', async () => {
  const fields = JSON.stringify([document.paths, document.components]).match(/(?<=")\w*(url|uri)s?(?=":\{)/gi)
  // `url` is a database's, which only its agent dials, or a link that we give out, as `resultUrl` is.
  expect([...new Set(fields)].sort()).toEqual(['baseUrl', 'callbackUrl', 'jwksUrl', 'resultUrl', 'url'])
  const replies = [
    await api.post('/providers/model/test'),
    await api.post('/issuers', { issuer: 'inside', audiences: ['app'], jwksUrl: inside.url }),
    await api.patch(`/issuers/${ids.issuer}`, { jwksUrl: inside.url }),
    await api.post('/webhooks', { name: 'inside', savedQuery: 'report', callbackUrl: inside.url }),
    await api.put('/webhooks/inbound', { savedQuery: 'report', callbackUrl: inside.url }),
  ]
  for (const { text } of replies) expect(text).toContain('not a public address')
  expect(inside.requests).toEqual([])
})

// Last, since it deletes the tenant's things.
test("the same requests reach their aim with the tenant's own key, so the refusals above mean something", async () => {
  const replacesSchema = ({ name }) => name === 'PUT /api/v1/databases/{name}/schema'
  const reachable = guarded.filter(({ need }) => need !== 'owner' && need !== 'person')
  const inOrder = reachable.toSorted((one, other) => replacesSchema(one) - replacesSchema(other))
  let revealing = 0
  const isReached = (reply, route) => {
    if (!leaksNothing(reply, route)) revealing++
    // A conflict, or a model out of reach, is met only past every check of who is asking.
    return (reply.status < 300 && !hasFailedAsTool(reply)) || hasStatus(409, 502)(reply)
  }
  expect(await faults(inOrder, bearer(adminKey), isReached)).toEqual([])
  expect(revealing).toBeGreaterThan(30)
})
