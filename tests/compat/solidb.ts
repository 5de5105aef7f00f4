import { expect, it } from 'vitest'
import { draft } from '../support/model.ts'
import { createDatabase } from '../support/postgres.ts'
import { callerOf, exhaustedKey, historyOfUser, uppsalaUser } from './callers.ts'
import { api, model, plane, withDatabase, withModel } from './stack.ts'

withModel('own', { apiKey: 'scripted-key', default: true })
withModel('local', { kind: 'ollama' })
withDatabase('bare', createDatabase)
const call = callerOf(plane)
const nl = (body, options?) => call('/_api/database/vet/nl', body, options)

const older = 'SELECT name, age FROM pets WHERE age > 4 ORDER BY age DESC'

it('runs a question, and gives rows as objects and the SQL under both names', async () => {
  model.script(draft(older))
  const { status, body } = await nl({ query: 'pets older than 4, oldest first' })
  expect(status).toBe(200)
  expect(body).toEqual({
    sdbql: older,
    sql: older,
    result: [
      { name: 'Pumpernickel', age: 7 },
      { name: 'Zigzag', age: 5 },
    ],
    attempts: 1,
    truncated: false,
    confidence: 'high',
    warnings: [],
  })
  expect(model.requests).toHaveLength(1)
})

it('only translates with execute: false, which needs only that action', async () => {
  const { key } = (await api.post('/keys', { name: 'writer of SQL', actions: ['translate'] })).body
  model.script('SELECT nam FROM pets', older)
  const { body } = await nl({ query: 'the older pets', execute: false, provider: null, model: '' }, { key })
  expect(body).toMatchObject({ sdbql: older, attempts: 2 })
  expect(body).not.toHaveProperty('result')
  expect(await nl({ query: 'the older pets' }, { key })).toMatchObject({ status: 403, body: { code: 'forbidden' } })
})

it('uses the provider and the model that are named', async () => {
  model.script(older)
  expect((await nl({ query: 'old pets', execute: true, provider: 'Ollama', model: 'tiny' })).status).toBe(200)
  expect(model.requests[0].body.model).toBe('tiny')
  expect(model.requests[0].headers.authorization).not.toBe('Bearer scripted-key')
})

it('says when there were more rows than it gives', async () => {
  model.script('SELECT n FROM pets, generate_series(1, 6000) n')
  const { body } = await nl({ query: 'a great many rows' })
  expect([body.result.length, body.truncated]).toEqual([20_000, true])
  expect(body.warnings.join()).toContain('cut off')
})

it('gives up after three attempts, with the last and its error', async () => {
  model.script('SELECT colour FROM pets')
  const { status, body } = await nl({ query: 'colours of pets' })
  expect(status).toBe(422)
  expect(body).toMatchObject({
    error: 'Failed to generate valid SDBQL after 3 attempts',
    last_attempt: 'SELECT colour FROM pets',
    parse_error: expect.stringContaining('colour'),
  })
  expect(model.requests).toHaveLength(3)
})

it.each([
  ['vet', { query: 'pets', provider: 'acme' }, 400, /^Unknown LLM provider: acme$/],
  ['vet', { query: 'pets', provider: 'anthropic' }, 400, /^ANTHROPIC_API_KEY not found in _system\/_env collection$/],
  ['vet', { query: 'pets', provider: 'ollama' }, 502, /^Ollama API request failed: .*no such model/],
  ['bare', { query: 'pets' }, 422, /^No collections found in database$/],
  ['nowhere', { query: 'pets' }, 404, /no database "nowhere"/],
  ['vet', {}, 400, /query/],
  ['vet', { query: 'pets', execute: 'yes' }, 400, /execute/],
  ['vet', '{', 400, /not valid JSON/],
])('refuses on %s %j with %i', async (database, request, status, error) => {
  model.script({ status: 404, error: 'no such model' })
  const reply = await call(`/_api/database/${database}/nl`, request)
  expect(reply).toMatchObject({ status, body: { error: expect.stringMatching(error) } })
})

it('needs a key', async () => {
  expect(await nl({ query: 'pets' }, { key: '' })).toMatchObject({ status: 401, body: { error: expect.any(String) } })
})

it('answers a write to _env with where keys are set, and keeps nothing of it', async () => {
  const secret = { _key: 'GEMINI_API_KEY', value: 'not-to-be-kept' }
  const { status, body, text } = await call('/_api/database/_system/collection/_env', secret)
  expect(status).toBe(400)
  expect(body.error).toMatch(/GEMINI_API_KEY.*\/api\/v1\/providers/)
  expect(text + plane.output()).not.toContain(secret.value)
  expect((await api.get('/providers')).body.data.map(({ name }) => name)).toEqual(['own', 'local'])
})

it('holds an end user to the policy, and enters the question in the history', async () => {
  const key = await uppsalaUser(api)
  model.script('SELECT name, town FROM owners')
  const { body } = await nl({ query: 'all owners' }, { key })
  expect(body.result).toEqual(Array(2).fill({ name: '***', town: 'Uppsala' }))
  expect(model.requests[0].prompt).not.toMatch(/Gdansk|Quillon|visits/)
  expect((await call('/_api/database/bare/nl', { query: 'anything' }, { key })).status).toBe(403)
  expect(await historyOfUser(api, 'solidb')).toMatchObject([
    { kind: 'ask', surface: 'solidb', database: 'vet', question: 'all owners', outcome: 'ok', rowCount: 2 },
    { surface: 'solidb', outcome: 'forbidden' },
  ])
})

it('says when to come back after a limit', async () => {
  const { status, headers, body } = await nl({ query: 'pets' }, { key: await exhaustedKey(api, plane) })
  expect([status, body.code, typeof body.error]).toEqual([429, 'rate_limited', 'string'])
  expect(Number(headers.get('retry-after'))).toBeGreaterThan(0)
})
