import { beforeAll, describe, expect, test } from 'vitest'
import { createDatabase, run } from './support/postgres.ts'
import { startCommand, temporaryFolder } from './support/processes.ts'
import { apiOf, startControlPlane, uniqueName } from './support/programs.ts'

const password = 'correct horse battery'
const newEmail = () => `${uniqueName('person')}@example.com`
const tokenOf = (link) => new URL(link).hash.slice(1)
const setupTokenOf = async (plane) => tokenOf((await plane.says(/http\S+\/setup#\S+/))[0])

/** Calls the API as the dashboard does, and keeps the cookie. */
function browserOf({ url }, headers = {}) {
  const api = apiOf(url)
  const own = { authorization: '', 'x-postern-csrf': '1', ...headers }
  const verb =
    (name) =>
    async (path, body?, more = {}) => {
      const reply = await api[name](path, body, { headers: { ...own, ...more } })
      own.cookie = reply.headers.get('set-cookie')?.split(';')[0] ?? own.cookie ?? ''
      return reply
    }
  return { own, ...Object.fromEntries(['get', 'post', 'put', 'patch', 'delete'].map((name) => [name, verb(name)])) }
}

let storeUrl, plane, replica, owner, setups

async function invite(inviter, role, email = newEmail()) {
  const { body } = await inviter.post('/invitations', { email, role })
  return { ...body, token: tokenOf(body.url) }
}

async function join(role, inviter = owner) {
  const browser = browserOf(plane)
  const { body } = await browser.post('/invitations/accept', { token: (await invite(inviter, role)).token, password })
  return { ...browser, ...body.user }
}

/** The owner, in a workspace of which it is the only member. */
async function newWorkspace() {
  const { id } = (await owner.post('/workspaces', { name: 'Another' })).body
  return { ...browserOf(plane, { ...owner.own, 'x-postern-workspace': id }), id: owner.id, workspaceId: id }
}

const statusOf = async (reply) => (await reply).status

beforeAll(async () => {
  storeUrl = await createDatabase()
  const env = { POSTERN_TRUSTED_PROXIES: '127.0.0.0/8', POSTERN_PUBLIC_URL: 'https://postern.example.com' }
  ;[plane, replica] = await Promise.all([startControlPlane({ storeUrl }), startControlPlane({ storeUrl, env })])
  const tokens = await Promise.all([plane, replica].map(setupTokenOf))
  const setUp = async (token) => {
    const browser = browserOf(plane)
    return { browser, token, ...(await browser.post('/setup', { token, email: newEmail(), name: 'Ada', password })) }
  }
  setups = [await setUp('wrong'), ...(await Promise.all(tokens.map(setUp)))]
  const { browser, body } = setups.find(({ status }) => status === 200)
  owner = { ...browser, ...body.user }
})

describe('signing in', () => {
  test("of two replicas' links used at once, one makes the owner", async () => {
    expect(setups.map(({ status }) => status).sort()).toEqual([200, 404, 409])
    expect((await owner.get('/session')).body).toMatchObject({ role: 'owner', workspaces: [{ role: 'owner' }] })
    expect((await browserOf(plane).get('/setup')).body).toEqual({ needed: false })
  })

  test('a session works on every replica until signing out, whatever the case of the email', async () => {
    const browser = browserOf(plane)
    expect(await browser.get('/session')).toMatchObject({ status: 200, body: { user: null } })
    const { headers } = await browser.post('/session', { email: ` ${owner.email.toUpperCase()} `, password })
    expect(headers.get('set-cookie')).toMatch(/^postern_session=.*; HttpOnly; SameSite=Strict$/)
    const elsewhere = browserOf(replica, { cookie: `__Host-${browser.own.cookie}` })
    expect((await elsewhere.get('/agents')).headers.get('cache-control')).toBe('no-store')
    expect(await statusOf(elsewhere.get('/agents'))).toBe(200)
    await browser.delete('/session')
    expect(await statusOf(elsewhere.get('/agents'))).toBe(401)
  })

  test('behind https, the cookie is secure and bound to the host', async () => {
    const { headers } = await browserOf(replica).post('/session', { email: owner.email, password })
    expect(headers.get('set-cookie')).toMatch(/^__Host-postern_session=.*; Secure/)
  })

  test.each([
    { 'x-postern-csrf': '' },
    { origin: 'https://elsewhere.example' },
    { origin: 'null' },
    { 'sec-fetch-site': 'same-site' },
  ])('a request with %o is refused, signing in too', async (headers) => {
    expect(await statusOf(owner.post('/keys', { name: 'forged' }, headers))).toBe(403)
    expect(await statusOf(browserOf(plane).post('/session', { email: owner.email, password }, headers))).toBe(403)
    expect(await statusOf(owner.get('/keys', undefined, { origin: plane.url }))).toBe(200)
  })

  test('guesses are counted across replicas, alike for an email that has no account', async () => {
    const { email } = await join('member')
    const guess = (at, email, headers = {}) => browserOf(at, headers).post('/session', { email, password: 'wrong' })
    const outcomes = async (email) => {
      // The first replica trusts no proxy, so what the client says of its address changes nothing.
      const guesses = Array.from({ length: 12 }, (_, n) =>
        n % 2 ? guess(replica, email) : guess(plane, email, { 'x-forwarded-for': `192.0.2.${n}` }),
      )
      return (await Promise.all(guesses)).map(({ status, body }) => `${status} ${body.detail}`).sort()
    }
    const known = await outcomes(email)
    expect(known.map((outcome) => parseInt(outcome))).toEqual([...Array(10).fill(401), 429, 429])
    expect(await outcomes(newEmail())).toEqual(known)

    const locked = await browserOf(plane).post('/session', { email, password })
    expect(Number(locked.headers.get('retry-after'))).toBeGreaterThan(800)
    const anotherClient = browserOf(replica, { 'x-forwarded-for': '192.0.2.1' })
    expect(await statusOf(anotherClient.post('/session', { email, password }))).toBe(200)
  })

  test.each([
    ['used_at', 8],
    ['created_at', 31],
  ])('a session ends when its %s is %i days ago', async (column, days) => {
    const member = await join('member')
    await run(storeUrl, `UPDATE sessions SET ${column} = now() - interval '${days} days' WHERE user_id = $1`, [
      member.id,
    ])
    expect((await member.get('/session')).body).toEqual({ user: null })
  })

  test('changing a password needs the current one, and ends the other sessions', async () => {
    const member = await join('member')
    const other = browserOf(plane)
    await other.post('/session', { email: member.email, password })
    const change = (current, password) => statusOf(member.put('/account/password', { current, password }))
    expect(await change('wrong', 'a new password')).toBe(403)
    expect(await change(password, 'short')).toBe(400)
    expect(await change(password, 'un mot de passe créé')).toBe(200)
    expect([await statusOf(member.get('/databases')), await statusOf(other.get('/databases'))]).toEqual([200, 401])
    const decomposed = 'un mot de passe créé'.normalize('NFD')
    expect(await statusOf(other.post('/session', { email: member.email, password: decomposed }))).toBe(200)
  })
})

describe('invitations', () => {
  const accept = (token, given = password) => browserOf(plane).post('/invitations/accept', { token, password: given })

  test('a link works once, and not after it expires, is revoked or is replaced', async () => {
    const [used, expired, revoked, replaced] = await Promise.all([1, 2, 3, 4].map(() => invite(owner, 'member')))
    const both = await Promise.all([accept(used.token), accept(used.token)].map(statusOf))
    expect(both.sort()).toEqual([200, 404])
    await run(storeUrl, 'UPDATE invitations SET expires_at = now() WHERE id = $1', [expired.id])
    await owner.delete(`/invitations/${revoked.id}`)
    await invite(owner, 'admin', replaced.email)
    for (const { token } of [expired, revoked, replaced]) expect(await statusOf(accept(token))).toBe(404)
  })

  test('a link for somebody who has an account needs its password or its session', async () => {
    const member = await join('member')
    const { token } = await invite(await newWorkspace(), 'admin', member.email)
    expect(await statusOf(accept(token, 'a password of my choosing'))).toBe(403)
    expect(await statusOf(owner.post('/invitations/accept', { token }))).toBe(403)
    const joined = await member.post('/invitations/accept', { token })
    expect(joined.headers.has('set-cookie')).toBe(false)
    expect(joined.body).toMatchObject({
      role: 'admin',
      workspaces: [{ role: 'member' }, { role: 'admin' }],
    })
    expect(await statusOf(accept((await invite(await newWorkspace(), 'member', member.email)).token))).toBe(200)
  })
})

describe('roles', () => {
  test('nobody can reach above their own role', async () => {
    const [member, admin] = await Promise.all([join('member'), join('admin')])
    const ownersInvitation = await invite(owner, 'owner')
    const attempts = [
      member.get('/keys'),
      member.patch(`/members/${member.id}`, { role: 'admin' }),
      member.delete(`/members/${admin.id}`),
      ...[admin, plane.api].flatMap((caller) => [
        caller.patch(`/members/${admin.id}`, { role: 'owner' }),
        caller.patch(`/members/${owner.id}`, { role: 'member' }),
        caller.delete(`/members/${owner.id}`),
        caller.post('/invitations', { email: newEmail(), role: 'owner' }),
        caller.delete(`/invitations/${ownersInvitation.id}`),
        caller.post('/workspaces', { name: 'Mine' }),
      ]),
      plane.api.patch('/account', { name: 'A key' }),
    ]
    expect(await Promise.all(attempts.map(statusOf))).toEqual(attempts.map(() => 403))
    expect(await statusOf(owner.post('/keys', { name: 'too high', role: 'owner' }))).toBe(400)
  })

  test('a workspace keeps an owner, also when two leave at once', async () => {
    const first = await newWorkspace()
    expect(await statusOf(first.patch(`/members/${first.id}`, { role: 'admin' }))).toBe(409)
    const owners = [first, await join('owner', first)]
    const statuses = await Promise.all(owners.map((one) => statusOf(one.delete(`/members/${one.id}`))))
    expect(statuses.sort()).toEqual([204, 409])
  })

  test('keys and invitations fall with their maker, and a removed member is signed out', async () => {
    const admin = await join('admin')
    const keyOf = async (maker) => apiOf(plane.url, (await maker.post('/keys', { name: 'k', role: 'admin' })).body.key)
    const key = await keyOf(admin)
    const keys = [key, await keyOf(key)]
    const { token } = await invite(key, 'admin')
    const statuses = (path) => Promise.all([admin, ...keys].map((caller) => statusOf(caller.get(path))))
    expect(await statuses('/agents')).toEqual([200, 200, 200])

    await owner.patch(`/members/${admin.id}`, { role: 'member' })
    expect(await statuses('/agents')).toEqual([403, 403, 403])
    expect(await statuses('/databases')).toEqual([200, 200, 200])
    expect(await statusOf(owner.post('/invitations/preview', { token }))).toBe(404)

    await owner.delete(`/members/${admin.id}`)
    expect(await statuses('/databases')).toEqual([401, 401, 401])
    expect(await run(storeUrl, 'SELECT FROM users WHERE id = $1', [admin.id])).toEqual([])
  })
})

test('workspaces see nothing of each other', async () => {
  const other = await newWorkspace()
  const [admin, invitation, agent] = await Promise.all([
    join('admin'),
    invite(owner, 'member'),
    owner.post('/agents', { name: 'office' }),
  ])
  expect((await other.patch('/workspace', { name: 'Finance' })).body.name).toBe('Finance')
  expect([(await other.get('/workspace')).body.name, (await admin.get('/workspace')).body.name]).toEqual([
    'Finance',
    'Default',
  ])
  for (const list of ['/agents', '/keys', '/invitations']) expect((await other.get(list)).body.data).toEqual([])
  for (const path of [`/members/${admin.id}`, `/invitations/${invitation.id}`, `/agents/${agent.body.id}`]) {
    expect(await statusOf(other.delete(path))).toBe(404)
  }
  const intruding = { 'x-postern-workspace': other.workspaceId }
  expect(await statusOf(admin.get('/databases', undefined, intruding))).toBe(403)
  expect((await admin.get('/session', undefined, intruding)).body.workspace.name).toBe('Default')
  expect((await plane.api.get('/workspace', undefined, { headers: intruding })).body.name).toBe('Default')
})

test('the store and the log hold no password, session or link', async () => {
  const { token } = await invite(owner, 'member')
  const tables = ['users', 'sessions', 'invitations', 'setup_links', 'counters']
  const rows = await Promise.all(tables.map((table) => run(storeUrl, `SELECT t::text FROM ${table} t`)))
  const kept = JSON.stringify(rows) + plane.output().replace(/^Sign-in link.*/m, '')
  expect(kept).toContain(owner.email)
  for (const secret of [password, token, setups[1].token, owner.own.cookie.split('=')[1]]) {
    expect(kept).not.toContain(secret)
  }
})

test('reset-password works on the embedded store, with the server running or not', async () => {
  const first = await startControlPlane()
  const [browser, email] = [browserOf(first), newEmail()]
  await browser.post('/setup', { token: await setupTokenOf(first), email, name: 'Ada', password })
  const reset = (email, folder = first.dataDir) =>
    startCommand('postern', ['reset-password', email, '--data-dir', folder]).exited
  const signIn = ({ stdout }) => statusOf(browser.post('/session', { email, password: /: (\S+)/.exec(stdout)[1] }))

  const whileRunning = await reset(email.toUpperCase())
  expect(await statusOf(browser.get('/databases'))).toBe(401)
  expect(await signIn(whileRunning)).toBe(200)
  expect(await reset('nobody@example.com')).toMatchObject({ code: 2, stderr: expect.stringContaining('Nobody has') })
  expect(await reset(email, temporaryFolder())).toMatchObject({ code: 2, stderr: expect.stringContaining('no store') })

  await first.stop()
  const whileStopped = await reset(email)
  expect((await first.again()).output()).not.toContain('/setup#')
  expect([await signIn(whileRunning), await signIn(whileStopped)]).toEqual([401, 200])
})
