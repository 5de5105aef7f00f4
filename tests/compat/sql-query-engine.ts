import { describe, expect, it, onTestFinished } from 'vitest'
import { draft } from '../support/model.ts'
import { until } from '../support/processes.ts'
import { adminKey, uniqueName } from '../support/programs.ts'
import { callerOf } from './callers.ts'
import { api, model, plane, withModel } from './stack.ts'

const route =
  (name) =>
  async (body, { chat = uniqueName('chat'), query = '', key = adminKey } = {}) => {
    const response = await fetch(`${plane.url}/inference/${name}/${chat}${query}`, {
      method: 'POST',
      headers: { authorization: `Bearer ${key}`, 'content-type': 'application/json' },
      body: JSON.stringify(body),
    })
    const reply = await response.json()
    expect(reply.code).toBe(response.status)
    return reply
  }
const [infer, generate] = [route('sqlQueryEngine'), route('sqlQueryGeneration')]
const evaluate = (baseQuery, more = {}, options = {}) =>
  route('sqlQueryEvaluation')(
    { basePrompt: 'How old is the oldest?', baseQuery, baseDescription: 'Top age.', ...more },
    options,
  )
const keyFor = async (...actions) => ({ key: (await api.post('/keys', { name: 'limited', actions })).body.key })

const owners = { basePrompt: 'how many owners are there' }
const valuesOf = ({ agentResponse }) => agentResponse.evaluation.results.flatMap(Object.values)
const oldest = 'SELECT max(age) AS oldest FROM pets'
const misspelt = 'SELECT max(agee) AS oldest FROM pets'

it('answers a ping without a key', async () => {
  expect(await (await fetch(`${plane.url}/ping`)).json()).toEqual({
    code: 200,
    status: '[ SQL Query Engine ]: Agent is alive and reachable.',
    agent: 'sqlQueryEngine',
    scheme: 'http',
    host: '127.0.0.1',
    port: new URL(plane.url).port,
    clientHost: '127.0.0.1',
    clientPort: expect.any(Number),
  })
})

it('writes and runs SQL, and follows up within a chat of one caller', async () => {
  const extraPayload = { from: 'a test', nested: [1, null] }
  const options = { retryCount: 50, schemaExamples: 5, feedbackExamples: 3, schemaDescriptionKey: 'v2', extraPayload }
  const reply = await infer({ ...owners, ...options }, { chat: 'one' })
  expect(reply).toMatchObject({
    code: 200,
    status: '[ one | SQL Query Engine ]: Inference executed successfully.',
    chatID: 'one',
    agentResponse: {
      generation: { queryDescription: expect.stringContaining('owners'), sqlQuery: expect.stringMatching(/^SELECT/) },
      evaluation: {
        currentQuery: reply.agentResponse.generation.sqlQuery,
        currentObservation: 'Query executed successfully and returned 1 rows.',
      },
    },
    extraPayload,
  })
  expect(valuesOf(reply)).toEqual([3])

  const followUp = { basePrompt: 'how many of them are in Gdansk' }
  expect(await infer(followUp, { chat: 'one', ...(await keyFor('ask')) })).toMatchObject({
    errorCode: 'not_understood',
  })
  expect(valuesOf(await infer(followUp, { chat: 'one' }))).toEqual([1])
})

it('writes SQL without running it', async () => {
  expect(await generate(owners, { chat: 'two', ...(await keyFor('translate')) })).toEqual({
    code: 200,
    status: '[ two | SQL Generation ]: Generation executed successfully.',
    chatID: 'two',
    agentResponse: { generation: { queryDescription: expect.any(String), sqlQuery: expect.stringMatching(/^SELECT/) } },
    extraPayload: null,
    warnings: [],
  })
})

describe("the caller's SQL, with no model", () => {
  it('runs as it is', async () => {
    expect(await evaluate(`${oldest};`, {}, { chat: 'three' })).toEqual({
      code: 200,
      status: '[ three | SQL Evaluation ]: Evaluation executed successfully.',
      chatID: 'three',
      agentResponse: {
        evaluation: {
          currentQuery: `${oldest};`,
          currentObservation: 'Query executed successfully and returned 1 rows.',
          results: [{ oldest: 7 }],
          truncated: false,
        },
      },
      extraPayload: null,
      warnings: [],
    })
  })

  it('loses no column and no digit', async () => {
    const { agentResponse } = await evaluate('SELECT 1 AS a, 2 AS a, 3 AS a_2, 9007199254740993 AS __proto__')
    expect(JSON.stringify(agentResponse.evaluation.results)).toBe(
      '[{"a":1,"a_3":2,"a_2":3,"__proto__":"9007199254740993"}]',
    )
  })

  it('gives back the payload as it was written', async () => {
    const payload = String.raw`{"id": 9007199254740993, "extraPayload": [1.0, {"a": "\"},$&"}], "n": 1e400}`
    const rest = '"basePrompt": "x", "baseDescription": "", "baseQuery": "SELECT NULL AS \\"extraPayload\\""'
    const { text, body } = await callerOf(plane)(
      '/inference/sqlQueryEvaluation/a',
      `{"extraPayload": ${payload}, ${rest}}`,
    )
    expect(text).toContain(`"extraPayload":${payload},"warnings"`)
    expect(body.agentResponse.evaluation.results).toEqual([{ extraPayload: null }])
  })

  it('has its doubts and its cut-off in the observation', async () => {
    const { evaluation } = (await evaluate('SELECT generate_series(1, 1001)')).agentResponse
    expect(evaluation).toMatchObject({ truncated: true, currentObservation: expect.stringContaining('cut off') })
    const { agentResponse, warnings } = await evaluate('SELECT name FROM pets WHERE age = NULL')
    expect(agentResponse.evaluation.currentObservation).toContain(warnings[0].message)
  })

  it('fails with the cause, and why it was not repaired', async () => {
    const reply = await evaluate(misspelt)
    expect(reply).toMatchObject({ code: 422, errorCode: 'invalid_sql', status: `[ SQL Query Engine ]: ${reply.error}` })
    expect(reply.error).toMatch(/^SQL evaluation failed: .*agee.*needs a language model/s)
  })
})

describe('with a model', () => {
  withModel()

  it.each([misspelt, 'SELEC max(age) FROM pets', 'SELECT max(7 / age) FROM pets'])('repairs %s', async (sql) => {
    model.script(draft('SELECT nothing FROM pets'), draft(oldest))
    expect(await evaluate(sql)).toMatchObject({
      agentResponse: { evaluation: { currentQuery: oldest, results: [{ oldest: 7 }] } },
      warnings: [{ code: 'repaired' }],
    })
    for (const text of [sql, 'How old is the oldest?', 'Top age.']) expect(model.requests[0].prompt).toContain(text)
  })

  it('repairs no more often than retryCount', async () => {
    model.script(draft(misspelt))
    expect(await evaluate(misspelt, { retryCount: 2 })).toMatchObject({ code: 422, errorCode: 'translation_failed' })
    expect(model.requests).toHaveLength(2)
    model.script(draft(misspelt))
    await infer({ basePrompt: 'Oldest?' })
    expect(model.requests).toHaveLength(6)
  })

  it('leaves alone what runs, what writes, and what may not be repaired', async () => {
    model.script(draft(oldest))
    expect(valuesOf(await evaluate('SELECT 1 WHERE false'))).toEqual([])
    expect(await evaluate('DELETE FROM visits')).toMatchObject({ code: 422, errorCode: 'not_read_only' })
    expect(await evaluate(misspelt, { retryCount: 0 })).toMatchObject({ errorCode: 'invalid_sql' })
    expect(await evaluate(misspelt, {}, await keyFor('query'))).toMatchObject({ errorCode: 'invalid_sql' })
    expect(await evaluate(oldest, {}, await keyFor('ask'))).toMatchObject({ code: 403 })
    expect(model.requests).toEqual([])
  })

  it('reports its outage as 500', async () => {
    model.script({ status: 401 })
    expect(await generate({ basePrompt: 'Grumpiest pet?' })).toMatchObject({
      code: 500,
      status: expect.stringMatching(/^\[ SQL Query Engine \]: SQL generation failed: /),
      error: expect.stringMatching(/^SQL generation failed: /),
    })
  })
})

it('refuses a bad request with the cause', async () => {
  expect(await infer(owners, { key: 'wrong' })).toMatchObject({ code: 401, error: expect.stringContaining('key') })
  expect(await infer({ retryCount: 'many' })).toMatchObject({
    code: 422,
    detail: [{ loc: ['body', 'basePrompt'], type: 'missing' }, { loc: ['body', 'retryCount'] }],
  })
  expect(await evaluate(oldest, { baseDescription: undefined })).toMatchObject({ code: 422 })
})

it.each(['postgrePassword', 'llmBaseURL', 'db'])('refuses the override %s', async (name) => {
  const reply = await infer(owners, { query: `?${name}=hunter2` })
  expect(reply).toMatchObject({ code: 422, error: expect.stringMatching(`${name}: .*refused.*database=NAME`) })
  expect(JSON.stringify(reply)).not.toContain('hunter2')
})

it("holds an end user's SQL to the policy, and keeps it in the history", async () => {
  const policies = [{ when: 'has(claims.town)', tables: { owners: { rows: 'town = :town' } } }]
  await api.put('/databases/vet/policies', { policies })
  const as = { key: (await api.post('/tokens', { claims: { sub: 'ann', town: 'Gdansk' } })).body.token }
  expect(valuesOf(await infer(owners, as))).toEqual([1])
  expect(await evaluate(oldest, {}, as)).toMatchObject({ code: 422 })
  expect(valuesOf(await evaluate('SELECT name FROM owners', {}, as))).toEqual(['Thaddeus'])

  const entries = async () => (await api.get('/history')).body.data.filter(({ caller }) => caller.name === 'ann')
  await until(async () => (await entries()).length === 3)
  expect(await entries()).toMatchObject([
    { kind: 'query', surface: 'sql-query-engine', sql: 'SELECT name FROM owners', outcome: 'ok' },
    { kind: 'query', outcome: 'invalid_sql' },
    { kind: 'ask', question: owners.basePrompt },
  ])
})

it('takes the database from the URL, and needs that among several', async () => {
  await api.post('/databases', { name: 'copy', schema: (await api.get('/databases/vet/schema')).body })
  onTestFinished(async () => void (await api.delete('/databases/copy')))
  expect(await infer(owners)).toMatchObject({ code: 404, error: expect.stringContaining('?database=NAME') })
  expect(await infer(owners, { query: '?database=nowhere' })).toMatchObject({ code: 404 })
  expect(valuesOf(await infer(owners, { query: '?database=vet' }))).toEqual([3])
})
