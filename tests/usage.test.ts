import { readFileSync } from 'node:fs'
import { afterAll, afterEach, describe, expect, test } from 'vitest'
import { chromiumPath, inspect, openBrowser } from './support/browser.ts'
import { draft, json, startModel } from './support/model.ts'
import { pets } from './support/pets.ts'
import { createDatabase, run } from './support/postgres.ts'
import { until } from './support/processes.ts'
import { apiOf, startControlPlane, uniqueName } from './support/programs.ts'
import { startStack } from './support/stack.ts'

const model = await startModel()
afterAll(() => model.stop())
const env = {
  ...model.env,
  OPENAI_EMBEDDING_MODEL: 'embedder',
  POSTERN_ALLOW_PRIVATE_URLS: 'true',
  POSTERN_TRUSTED_PROXIES: '127.0.0.1',
  POSTERN_IP_AUTH_FAILURES_PER_MINUTE: '5',
  POSTERN_IP_OPEN_REQUESTS_PER_MINUTE: '30',
  POSTERN_WORKSPACE_TOKENS_PER_DAY: '1000000',
}
const vetUrl = await createDatabase(pets)
const { api, plane, agent, storeUrl } = await startStack({ databases: { vet: vetUrl }, env })
const replica = await startControlPlane({ storeUrl, env })

const owner = { email: 'ada@example.com', password: 'correct horse battery' }
const anonymous = { headers: { authorization: '', 'x-postern-csrf': '1' } }
const [, setupToken] = await plane.says(/\/setup#(\S+)/)
await api.post('/setup', { ...owner, name: 'Ada', token: setupToken }, anonymous)

const names = 'SELECT name FROM pets ORDER BY id'
const from = (address) => ({ headers: { 'x-forwarded-for': address } })
const query = (as, sql = names, more = {}, options?) => as.post('/query', { database: 'vet', sql, ...more }, options)
const ask = (as, question, more = {}, options?) =>
  as.post('/ask', { database: 'vet', question, cache: false, analysis: 'plain', ...more }, options)
const statusesOf = async (replies) => (await Promise.all(replies)).map(({ status }) => status)
const entries = async (filter = {}, as = api) => (await as.get(`/history?${new URLSearchParams(filter)}`)).body.data
const entryOf = async ({ headers }) => (await entries({ requestId: headers.get('x-request-id') }))[0]

async function newKey(fields = {}) {
  const { body } = await api.post('/keys', { name: uniqueName('key'), ...fields })
  return { ...body, ...apiOf(plane.url, body.key), elsewhere: apiOf(replica.url, body.key) }
}

async function newEndUser(minter, sub) {
  return apiOf(plane.url, (await minter.post('/tokens', { claims: { sub } })).body.token)
}

describe('limits', () => {
  const limit = async (...rules) => expect((await api.put('/limits', { rules })).status).toBe(200)
  const requests = (per, max, more = {}) => ({ per, unit: 'requests', max, period: 'minute', ...more })
  const tokens = (key, max) => ({ per: 'key', only: key.id, unit: 'tokens', max, period: 'day' })
  const used = async () => (await api.get('/limits')).body.use[0].use[0]?.used
  afterEach(() => api.delete('/limits'))

  test('a rate holds exactly across replicas, and its refusal says which it is and when to return', async () => {
    const [key, other] = [await newKey(), await newKey()]
    await limit(requests('key', 7, { only: key.id }), requests('key', 500))
    const replies = await Promise.all(
      Array.from({ length: 30 }, (_, at) => (at % 2 ? key : key.elsewhere).get('/caller')),
    )
    expect(replies.filter(({ status }) => status === 200)).toHaveLength(7)
    expect((await other.get('/caller')).status).toBe(200)

    const refused = await query(key)
    expect(refused.body).toMatchObject({ status: 429, code: 'rate_limited', limit: { per: 'key', max: 7 } })
    expect(refused.body.detail).toMatch(/^The workspace's limit of 7 requests per minute for this key is used up/)
    const [{ resetsAt, ...use }] = (await api.get('/limits')).body.use[0].use
    expect(use).toEqual({ who: key.id, used: 7 })
    expect(Date.now() + refused.headers.get('retry-after') * 1000).toBeGreaterThanOrEqual(Date.parse(resetsAt))
    expect(Number(refused.headers.get('retry-after'))).toBeLessThanOrEqual(60)
    expect(await entryOf(refused)).toMatchObject({
      kind: 'denied',
      outcome: 'rate_limited',
      caller: { name: key.name },
    })
  })

  test('an admin can raise the limit that has shut everybody out', async () => {
    await limit(requests('workspace', 1, { period: 'month' }))
    expect([(await query(api)).status, (await query(api)).status]).toEqual([200, 429])
    await limit(requests('workspace', 2, { period: 'month' }))
    expect([(await query(api)).status, (await query(api)).status]).toEqual([200, 429])
  })

  test('end users count one by one, and together against the key that made their tokens', async () => {
    const minter = await newKey({ mintsTokens: true })
    const [ann, annAgain, bob] = await Promise.all(['ann', 'ann', 'bob'].map((sub) => newEndUser(minter, sub)))
    await limit(requests('user', 2), requests('key', 3, { only: minter.id, period: 'hour' }))
    const details = []
    for (const as of [ann, annAgain, ann, bob, bob]) details.push((await as.get('/caller')).body.detail)
    const spent = (whom) => expect.stringContaining(`for this ${whom}`)
    expect(details).toEqual([undefined, undefined, spent('user'), undefined, spent('key')])
  })

  test('an address counts whichever key it uses, and IPv6 by its network', async () => {
    const key = await newKey()
    await limit(requests('ip', 1, { only: '2001:db8::1' }))
    await api.get('/caller', undefined, from('2001:db8::2'))
    const replies = ['2001:db8::3', '2001:db8:1::1'].map((address) => key.get('/caller', undefined, from(address)))
    expect(await statusesOf(replies)).toEqual([429, 200])
  })

  test('wrong keys and open routes are bounded by address, and a key that is known to be good still works', async () => {
    const there = from('192.0.2.7')
    const guess = async (options) =>
      (await apiOf(plane.url, uniqueName('guess')).get('/caller', undefined, options)).status
    const guesses = []
    for (let count = 0; count < 6; count++) guesses.push(await guess(there))
    expect(guesses).toEqual([401, 401, 401, 401, 401, 429])
    expect([await guess(from('192.0.2.8')), (await api.get('/caller', undefined, there)).status]).toEqual([401, 200])

    const open = await statusesOf(Array.from({ length: 33 }, () => api.get('/setup', undefined, there)))
    expect(open.filter((status) => status === 429)).toHaveLength(3)
  })

  test('with its tokens spent a key gets the rules and a warning, or else a 429', async () => {
    const key = await newKey()
    await limit(tokens(key, 100))
    model.script(draft(names))
    const burst = Array.from({ length: 5 }, () => ask(key, 'Names of pets?', { translator: 'model' }))
    expect((await statusesOf(burst)).sort()).toEqual([200, 429, 429, 429, 429])

    const { body } = await ask(key, 'how many pets')
    expect(body).toMatchObject({ translator: 'rules', queries: [{ rows: [[4]] }] })
    expect(body.warnings[0].message).toContain('100 model tokens per day for this key')
    const refused = await Promise.all([
      ask(key, 'Why do zebras hum?'),
      ask(key, 'how many pets', { translator: 'model' }),
    ])
    expect(await statusesOf(refused)).toEqual([429, 429])
    const retryAt = new Date(Date.now() + refused[0].headers.get('retry-after') * 1000)
    expect(retryAt.toISOString()).toContain('T00:00:')
    expect([(await query(key)).status, model.requests.length, await used()]).toEqual([200, 1, 110])
  })

  test('tokens are charged for a failure, a hang-up, a test of a provider, an embedding and drafted descriptions', async () => {
    const key = await newKey({ role: 'admin' })
    await limit(tokens(key, 1e6))
    model.script('SELECT nothing FROM pets')
    const failed = await ask(key, 'Names of pets?', { maxAttempts: 2 })
    expect(await entryOf(failed)).toMatchObject({ outcome: 'translation_failed', usage: { inputTokens: 200 } })
    model.script(json({ ok: true }))
    await key.post('/providers/openai/test')
    expect(await used()).toBe(330)
    const embedded = await query(key, "SELECT text_to_embedding('a loud bark')")
    expect([(await entryOf(embedded)).usage.inputTokens, await used()]).toEqual([3, 333])
    model.script(json({ description: 'Animals.', fields: [] }))
    await key.post('/databases/vet/schema/tables/pets/descriptions', { save: false })
    const before = 333 + 110 * model.requests.length
    expect([await used(), model.requests.length > 0]).toEqual([before, true])

    model.script({ hang: true })
    const hangUp = new AbortController()
    const asking = ask(key, 'Never mind', {}, { signal: hangUp.signal }).catch(() => undefined)
    await until(() => model.requests.length > 0)
    hangUp.abort()
    await asking
    const { outcome, usage } = await until(async () => (await entries({ search: 'never mind' }))[0])
    expect([outcome, await used()]).toEqual(['cancelled', before + usage.inputTokens])
    expect(usage.inputTokens).toBeGreaterThan(100)
  })

  test.each([
    [[requests('key', 0)], 'rules.0.max'],
    [[requests('key', 1), requests('key', 2)], 'Another rule'],
    [[requests('key', 1, { only: 'its name' })], 'the id of a key'],
    [[requests('user', 1, { onyl: 'ann' })], 'onyl'],
  ])('a faulty rule is refused (%#)', async (rules, fault) => {
    expect((await api.put('/limits', { rules })).body).toMatchObject({
      status: 400,
      detail: expect.stringContaining(fault),
    })
  })
})

describe('the history', () => {
  test('has a question as soon as it is answered', async () => {
    const key = await newKey()
    model.script(draft(names))
    expect(await entryOf(await ask(key, 'Names of pets?', {}, from('192.0.2.9')))).toMatchObject({
      kind: 'ask',
      caller: { id: `key:${key.id}`, name: key.name },
      address: '192.0.2.9',
      surface: 'rest',
      database: 'vet',
      question: 'Names of pets?',
      sql: names,
      translator: 'model',
      outcome: 'ok',
      rowCount: 4,
      usage: { inputTokens: 100, outputTokens: 10 },
    })
    const streamed = await query(key, 'SELECT generate_series(1, 30000)', {}, { headers: { accept: 'text/csv' } })
    expect(await entryOf(streamed)).toMatchObject({ kind: 'query', rowCount: 30_000 })
    const { data } = (await key.get('/history/usage?timeZone=Asia/Kolkata')).body
    expect(data).toMatchObject([
      { start: expect.stringContaining('T18:30'), entries: 2, rows: 30_004, inputTokens: 100 },
    ])
  })

  test('shows members their own, and end users nothing; a denial names the end user', async () => {
    const member = await newKey({ mintsTokens: true })
    await query(member)
    const carol = await newEndUser(member, 'carol')
    expect(
      await statusesOf([query(carol), carol.get('/history'), member.put('/history/retention', { days: 1 })]),
    ).toEqual([403, 403, 403])
    expect(await entries({}, member)).toMatchObject(
      ['denied', 'query'].map((kind) => ({ kind, caller: { name: member.name } })),
    )
    expect(await entries({ caller: 'carol' }, member)).toEqual([])
    expect(await entries({ caller: 'carol', database: 'vet', outcome: 'denied' })).toMatchObject([
      { sql: names, keyId: member.id },
    ])
  })

  test("keeps a saved query's SQL from the member who ran it, in a search too", async () => {
    const member = await newKey()
    await api.post('/saved-queries', { name: 'fees', database: 'vet', sql: 'SELECT count(fee) FROM visits' })
    const ran = await member.post('/saved-queries/fees/run', {})
    expect(await entryOf(ran)).toMatchObject({ savedQuery: 'fees', sql: expect.stringContaining('visits') })
    const { text } = await member.get('/history/export')
    expect([text.includes('fees'), text.includes('visits')]).toEqual([true, false])
    expect(await entries({ search: 'visits' }, member)).toEqual([])
  })

  test('has changes and sign-ins', async () => {
    const key = await newKey({ role: 'admin' })
    await api.delete(`/keys/${key.id}`)
    const previewed = api.post('/databases/vet/policies/preview', { as: { claims: {} } })
    expect(await statusesOf([previewed, api.post('/tokens', { claims: {} })])).toEqual([200, 200])
    expect((await entries({ kind: 'change' })).slice(0, 2)).toMatchObject([
      { route: 'DELETE /api/v1/keys/:id', target: { id: key.id, name: key.name } },
      { action: expect.stringContaining('key'), target: { id: key.id }, change: { name: key.name, role: 'admin' } },
    ])
    expect(await entries({ search: key.id })).toHaveLength(2)
    await api.post('/session', { ...owner, password: 'planted wrong password' }, anonymous)
    await api.post('/session', owner, anonymous)
    const signIns = await entries({ kind: 'sign_in', caller: owner.email })
    expect(signIns.map(({ outcome }) => outcome)).toEqual(['ok', 'unauthorized', 'ok'])
  })

  test('names whoever and whatever was removed', async () => {
    const invite = async (email) => (await api.post('/invitations', { email })).body
    const joining = { token: (await invite('cy@example.com')).url.split('#')[1], name: 'Cy', password: owner.password }
    const trusted = { issuer: 'login', audiences: ['app'], secret: 'planted'.repeat(5) }
    const removals = [
      [`/members/${(await api.post('/invitations/accept', joining, anonymous)).body.user.id}`, 'cy@example.com'],
      [`/invitations/${(await invite('di@example.com')).id}`, 'di@example.com'],
      [`/issuers/${(await api.post('/issuers', trusted)).body.id}`, 'login'],
      [`/agents/${(await api.post('/agents', { name: 'spare' })).body.id}`, 'spare'],
    ]
    for (const [path, name] of removals) {
      expect(Object.values((await entryOf(await api.delete(path))).target)).toContain(name)
    }
  })

  test('exports more than a page, and gives a spreadsheet no formula', async () => {
    const key = await newKey()
    await ask(key, '=HYPERLINK("x"),\nå', { translator: 'rules' })
    const [{ id }] = await entries({}, key)
    const copies = 'SELECT history.* FROM history, generate_series(1, 600) WHERE id = $1'
    await run(storeUrl, `INSERT INTO history OVERRIDING USER VALUE ${copies}`, [id])
    const { text } = await key.get('/history/export')
    expect(text).toMatch(/^id,at,kind,/)
    expect(text.split(`,"'=HYPERLINK(""x""),\nå",`)).toHaveLength(602)
    const lines = (await key.get('/history/export?format=ndjson')).text.trim().split('\n')
    expect(new Set(lines.map((line) => JSON.parse(line).id)).size).toBe(601)
  })

  test('leaves no row, answer, parameter, error text or secret in the store', async () => {
    const key = await newKey()
    model.script(draft(names), json({ sentence: 'A planted answer about Biscotti.' }))
    await api.patch('/databases/vet', { modelSees: 'results' })
    const page = { database: 'vet', table: 'owners', sort: [{ key: 'name' }], limit: 1 }
    const url = Object.assign(new URL(vetUrl), { password: 'planted-password' }).href
    const replies = [
      await ask(key, 'Names of pets?', { analysis: 'auto', conversation: 'one' }),
      await query(key, 'SELECT $1::text, fee FROM visits', { params: ['planted parameter'] }),
      await query(key, 'SELECT name::int FROM owners'),
      await key.post('/query', { ...page, cursor: (await key.post('/query', page)).body.next }),
      await api.post('/databases', { name: 'again', agent: agent.name, url }),
      await api.put('/providers/own', { kind: 'compatible', baseUrl: model.url, apiKey: 'planted-key', model: 'm' }),
      await api.post('/tokens', { claims: { sub: 'dan', region: 'planted claim' } }),
      await api.post('/invitations', { email: 'bo@example.com', role: 'member' }),
    ]
    expect(await statusesOf(replies)).toEqual([200, 200, 422, 200, 201, 200, 200, 201])
    expect([replies[2].body.detail, replies[3].text]).toEqual(Array(2).fill(expect.stringContaining('Quillon')))
    expect(await entryOf(replies[2])).toMatchObject({ outcome: 'invalid_sql' })

    const tables = await run(storeUrl, "SELECT tablename FROM pg_tables WHERE schemaname = 'public'")
    const dump = JSON.stringify(await Promise.all(tables.map(({ tablename }) => run(storeUrl, `TABLE "${tablename}"`))))
    const secrets = [key.key, agent.token, owner.password, setupToken, replies[7].body.url.split('#')[1]]
    const values = ['planted', 'Biscotti', 'Quillon', 'Marzena', '4817.25', ...secrets]
    expect(values.filter((value) => dump.includes(value))).toEqual([])
    expect((await api.get('/history/export')).text).not.toContain('postgres://')
  })

  test('is written out when a replica stops', async () => {
    const made = await Promise.all(['a', 'b', 'c'].map((name) => replica.api.post('/agents', { name: `last-${name}` })))
    await replica.stop()
    expect(await Promise.all(made.map(entryOf))).toMatchObject(Array(3).fill({ kind: 'change' }))
  })
})

test.skipIf(!chromiumPath)('in a browser, an admin finds an entry, exports it and sets a limit', async () => {
  const { page, takeErrors } = await openBrowser(plane.url, { extraHTTPHeaders: from('192.0.2.10').headers })
  const press = (name, role = 'button') => page.getByRole(role, { name, exact: true }).first().click()
  await page.request.post('/api/v1/session', { data: owner, headers: { 'x-postern-csrf': '1' } })
  await query(api, 'SELECT 42 AS "<b>needle</b>"')
  await page.goto('/history?kind=query')
  await press('Usage', 'tab')
  await page.locator('.chart svg').waitFor()
  await press('Entries', 'tab')
  await inspect(page, 'history')

  await page.getByLabel('Search').pressSequentially('NEEDLE')
  await until(async () => (await page.getByRole('row').count()) === 2)
  expect(page.url()).toContain('?kind=query&search=NEEDLE')
  await press('Export')
  const [download] = await Promise.all([page.waitForEvent('download'), press('CSV, for spreadsheets', 'menuitem')])
  expect(readFileSync(await download.path(), 'utf8')).toMatch(/^\uFEFFid,.*\r\n.*needle.*\r\n$/)
  await press('SELECT 42 AS "<b>needle</b>"')
  expect(await page.getByRole('dialog').textContent()).toContain('Rows1')

  await page.goto('/settings/limits')
  await press('Edit limits')
  await press('Add a limit')
  await page.getByLabel('At most').last().fill('99')
  await page.getByLabel('Only').last().fill('ann')
  await press('Save limits')
  await page.getByText('99 requests per minute').waitFor()
  await inspect(page, 'limits')
  expect(takeErrors()).toEqual([])
})

test("the operator's cap stops its own providers, and not the workspace's", async () => {
  model.script({ ...draft(names), usage: { prompt_tokens: 1e6, completion_tokens: 0 } })
  await api.put('/providers/own', { kind: 'compatible', baseUrl: model.url, model: 'm' })
  const by = (provider) => ask(api, 'Names of pets?', { translator: 'model', provider })
  expect(await statusesOf([await by('own'), await by('openai'), await by('own')])).toEqual([200, 200, 200])
  expect((await by('openai')).body.detail).toMatch(/^The operator's limit of 1,000,000 model tokens per day/)
})
