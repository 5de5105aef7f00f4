import { randomUUID } from 'node:crypto'
import { createParser } from 'eventsource-parser'
import { afterAll, describe, expect, it, vi } from 'vitest'
import { issueResultToken } from '../control-plane/ask/result-links.ts'
import { createSecret } from '../control-plane/store/secret.ts'
import { draft, json, startModel } from './support/model.ts'
import { pets } from './support/pets.ts'
import { createDatabase, run } from './support/postgres.ts'
import { apiOf, secret, startControlPlane } from './support/programs.ts'
import { startStack } from './support/stack.ts'

const model = await startModel()
afterAll(() => model.stop())
const { api, plane, agent, storeUrl } = await startStack({
  databases: { vet: await createDatabase(pets) },
  env: { ...model.env, POSTERN_ALLOW_PRIVATE_URLS: 'true' },
})

const byTown = 'SELECT town, count(*) AS owners FROM owners GROUP BY town ORDER BY 2 DESC'
const names = 'SELECT name FROM pets ORDER BY id'
const streaming = { headers: { accept: 'text/event-stream' } }
const post =
  (path) =>
  (question, more = {}, { as = api, ...options } = {}) =>
    as.post(path, { database: 'vet', question, cache: false, ...more }, options)
const [ask, translate] = [post('/ask'), post('/translate')]

async function newMember() {
  const { id, key } = (await api.post('/keys', { name: 'member' })).body
  return { id, as: apiOf(plane.url, key) }
}

function eventsIn(text) {
  const events = []
  createParser({ onEvent: ({ event, data }) => events.push({ event, ...JSON.parse(data) }) }).feed(text)
  return events
}

async function wholeStore() {
  const tables = await run(storeUrl, "SELECT tablename FROM pg_tables WHERE schemaname = 'public'")
  return JSON.stringify(await Promise.all(tables.map(({ tablename }) => run(storeUrl, `TABLE "${tablename}"`))))
}

it('translates with the model, and then from the cache', async () => {
  model.script('SELECT nam FROM pets', draft(names))
  const { body } = await translate('Names of pets?', { cache: true })
  expect(body).toMatchObject({
    sql: names,
    explanation: 'Query 1.',
    translator: 'model',
    provider: 'openai',
    model: 'scripted',
    confidence: 'medium',
    warnings: [],
    tables: ['pets'],
    columns: expect.arrayContaining(['pets.name']),
    validated: true,
    attempts: 2,
    usage: { inputTokens: 200, outputTokens: 20 },
  })
  expect((await translate('Names of pets?', { cache: true, conversation: 'new' })).body).toMatchObject({
    sql: names,
    cached: true,
  })
  expect(model.requests).toHaveLength(2)
  await api.delete('/conversations/new')
})

it('answers with the rules alone', async () => {
  model.script(names)
  expect((await ask('How many owners are in uppsala?', { translator: 'rules' })).body).toMatchObject({
    answer: expect.stringContaining('2'),
    queries: [{ rows: [[2]] }],
    translator: 'rules',
  })
  expect(model.requests).toEqual([])
})

it('translates for a database that is only a schema, and does not run', async () => {
  await api.post('/databases', { name: 'paper', schema: (await api.get('/databases/vet/schema')).body })
  model.script(names)
  expect((await translate('Names?', { database: 'paper' })).body).toMatchObject({ sql: names, validated: false })
  expect((await ask('Names?', { database: 'paper' })).body.detail).toContain('has no agent')
})

it.each([
  [{ question: ' ' }, 400, 'invalid_request'],
  [{ question: 'x'.repeat(4001) }, 413, 'too_large'],
  [{ maxAttempts: 12 }, 400, 'invalid_request'],
  [{ timeZone: 'Mars/Olympus' }, 400, 'invalid_request'],
  [{ provider: 'nobody' }, 400, 'invalid_request'],
  [{ database: 'nowhere' }, 404, 'not_found'],
  [{ translator: 'rules' }, 422, 'not_understood'],
  [{}, 422, 'translation_failed'],
])('refuses a faulty request: %#', async (more, status, code) => {
  model.script('DROP TABLE pets')
  expect((await ask('Obliterate the pets', more)).body).toMatchObject({ status, code })
})

it('reports the tokens of a question that fails', async () => {
  model.script('nonsense')
  expect((await translate('Names?')).body).toMatchObject({ attempts: 3, usage: { inputTokens: 300, outputTokens: 30 } })
})

describe('progress', () => {
  it('is streamed, and ends with the same reply as without', async () => {
    const script = () => model.script(byTown, json({ answer: 'Uppsala has 2.' }))
    script()
    const { headers, text } = await ask('Owners by town?', {}, streaming)
    const events = eventsIn(text)
    expect(headers.get('content-type')).toContain('text/event-stream')
    expect(events.map(({ event, type }) => type ?? event).join(' ')).toBe(
      'grounding selected translating checking running ran answering result',
    )

    script()
    const stable = ({ event, queries, ...rest }) => ({
      ...rest,
      queries: queries.map(({ stats, resultUrl, ...query }) => query),
    })
    expect(stable(events.at(-1))).toEqual(stable((await ask('Owners by town?')).body))
    expect(events.at(-1)).toMatchObject({ answer: 'Uppsala has 2.', chart: { mark: { type: 'bar' } } })
  })

  it('ends with an error event, unless the failure comes before it', async () => {
    model.script('nonsense')
    expect(eventsIn((await ask('Owners?', {}, streaming)).text).at(-1)).toMatchObject({
      event: 'error',
      code: 'translation_failed',
    })
    expect((await ask('Owners?', { database: 'nowhere' }, streaming)).status).toBe(404)
  })

  it.each([{}, streaming])("stops the model's request when the caller hangs up: %j", async (options) => {
    model.script({ hang: true })
    const caller = new AbortController()
    const pending = ask('Owners?', {}, { ...options, signal: caller.signal }).catch(() => undefined)
    await vi.waitFor(() => expect(model.requests).toHaveLength(1), 20_000)
    caller.abort()
    await pending
    await vi.waitFor(() => expect(model.requests[0].closed).toBe(true), 20_000)
    expect(plane.output()).not.toContain('request failed')
  })
})

describe('the link to a full result', () => {
  async function link(options?) {
    model.script(names)
    const [query] = (await ask('Names?', { maxRows: 1, analysis: 'off' }, options)).body.queries
    expect(query.truncated).toBe(true)
    return query.resultUrl
  }

  it('streams every row with no key', async () => {
    const url = await link()
    const lines = (await (await fetch(url)).text()).trim().split('\n')
    expect(JSON.parse(lines.at(-1)).rowCount).toBe(4)
    expect((await (await fetch(`${url}?format=csv`)).text()).trim().split(/\r?\n/)).toEqual([
      'name',
      'Biscotti',
      'Wasabi',
      'Pumpernickel',
      'Zigzag',
    ])
    expect(plane.output()).not.toContain(url.slice(-30))
  })

  it('stops working when it is altered, old, or of a revoked key or a former member', async () => {
    const detailOf = async (url) => (await (await fetch(url)).json()).detail
    const member = await newMember()
    const url = await link(member)
    expect(await detailOf(url.slice(0, -8))).toContain('not valid')

    const grant = {
      caller: { id: 'x', workspaceId: 'x', role: 'member' },
      database: 'vet',
      databaseId: 'x',
      sql: names,
    }
    const old = issueResultToken(createSecret(secret), grant, Date.now() - 16 * 60_000)
    expect(await detailOf(`${plane.url}/api/v1/results/${old}`)).toContain('expired')

    const caller = { id: `user:${randomUUID()}`, workspaceId: randomUUID(), role: 'member' }
    const orphan = issueResultToken(createSecret(secret), { ...grant, caller })
    expect(await detailOf(`${plane.url}/api/v1/results/${orphan}`)).toContain('no longer a member')

    await api.delete(`/keys/${member.id}`)
    expect(await detailOf(url)).toContain('revoked')
  })
})

describe('a conversation', () => {
  it('carries a clarification and earlier SQL forward, and stores no answer', async () => {
    const member = await newMember()
    const more = { conversation: 'chat 1', allowClarification: true, analysis: 'plain' }
    model.script(json({ clarification: 'By what?', options: ['fee'] }), 'SELECT sum(fee) FROM visits', names)
    expect((await ask('Best of all?', more, member)).body).toMatchObject({
      clarification: 'By what?',
      options: ['fee'],
    })
    expect((await ask('fee', more, member)).body.answer).toContain('13863.75')
    await ask('Their names?', more, member)
    expect(model.requests[2].prompt).toMatch(/Best of all\?[^]*SELECT sum\(fee\) FROM visits[^]*Their names\?/)

    expect((await member.as.get('/conversations/chat%201')).body.turns).toMatchObject([
      { database: 'vet', question: 'Best of all?', queries: [] },
      { question: 'fee', queries: [{ sql: 'SELECT sum(fee) FROM visits' }], translator: 'model' },
      { question: 'Their names?' },
    ])
    expect(await wholeStore()).not.toMatch(/13863\.75|Biscotti/)
  })

  it('is private to its caller, even from an admin', async () => {
    const member = await newMember()
    model.script(names)
    await translate('A private matter?', { conversation: 'same' }, member)
    expect((await api.get('/conversations')).body.data).toEqual([])
    expect([(await api.get('/conversations/same')).status, (await api.delete('/conversations/same')).status]).toEqual([
      404, 404,
    ])
    await translate('Names?', { conversation: 'same' })
    expect(model.requests[1].prompt).not.toContain('private matter')
  })

  it('is listed, latest first, until it is deleted', async () => {
    const member = await newMember()
    model.script(names)
    for (const [conversation, question] of [
      ['a', 'One?'],
      ['b', 'Two?'],
      ['a', 'Three?'],
    ])
      await translate(question, { conversation }, member)
    const first = (await member.as.get('/conversations?limit=1&database=vet')).body
    expect(first.data).toMatchObject([{ id: 'a', title: 'One?', database: 'vet' }])
    expect((await member.as.get(`/conversations?after=${first.next}`)).body.data).toMatchObject([{ id: 'b' }])
    expect((await member.as.delete('/conversations/a')).status).toBe(204)
    expect((await member.as.get('/conversations')).body.data).toMatchObject([{ id: 'b' }])
  })
})

describe("a workspace's provider", () => {
  const own = { kind: 'compatible', baseUrl: model.url, model: 'own-model' }
  const keysSent = () => model.requests.map(({ headers }) => headers.authorization)

  it('is used with its own key, which is stored encrypted and never shown', async () => {
    const put = await api.put('/providers/own', { ...own, apiKey: 'workspace-secret', default: true })
    const list = await api.get('/providers')
    expect(list.body.data).toMatchObject([
      { name: 'own', default: true, hasKey: true },
      { name: 'openai', source: 'environment' },
    ])
    model.script(names)
    expect((await translate('Names?')).body).toMatchObject({ provider: 'own', model: 'own-model' })
    await translate('Names?', { provider: 'openai' })
    expect(keysSent()).toEqual(['Bearer workspace-secret', 'Bearer scripted-key'])
    expect(put.text + list.text + plane.output() + (await wholeStore())).not.toMatch(/workspace-secret|scripted-key/)
  })

  it("keeps its key for its address only, and never gets the operator's", async () => {
    await api.put('/providers/kept', { ...own, apiKey: 'kept-secret' })
    await api.put('/providers/kept', { ...own, model: 'newer' })
    expect((await api.put('/providers/kept', { ...own, baseUrl: `${model.url}/other` })).status).toBe(400)
    await api.put('/providers/openai', own)
    model.script('ok', { status: 401 })
    expect((await api.post('/providers/kept/test')).body).toMatchObject({ ok: true, model: 'newer' })
    expect((await api.post('/providers/openai/test')).body).toMatchObject({
      ok: false,
      error: { code: 'model_unavailable' },
    })
    expect(keysSent()).toEqual(['Bearer kept-secret', undefined])
    expect([(await api.delete('/providers/openai')).status, (await api.delete('/providers/openai')).status]).toEqual([
      204, 404,
    ])
  })

  it('can be changed only by an admin', async () => {
    expect((await (await newMember()).as.put('/providers/mine', own)).status).toBe(403)
  })

  it('is not called at a private address unless the operator allows that', async () => {
    const strict = (await startControlPlane({ storeUrl: await createDatabase() })).api
    await strict.put('/providers/own', own)
    model.script('ok')
    expect((await strict.post('/providers/own/test')).body.error.message).toContain('POSTERN_ALLOW_PRIVATE_URLS')
    expect(model.requests).toEqual([])
  })
})

it('translates with a warning, and does not answer, once the agent is gone', async () => {
  await agent.stop()
  model.script("SELECT name FROM owners WHERE town = 'Gdansk'")
  expect((await translate('Who is in Gdansk?')).body).toMatchObject({
    validated: false,
    warnings: [{ code: 'not_validated' }],
  })
  expect((await ask('Who is in Gdansk?')).body.code).toBe('agent_offline')
})
