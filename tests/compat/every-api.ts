// What no adapter may lose on its way out.
import { beforeAll, describe, expect, it } from 'vitest'
import { draft, json } from '../support/model.ts'
import { callerOf } from './callers.ts'
import { requestOf } from './chat.ts'
import { agent, api, model, plane, withModel } from './stack.ts'

withModel()
const call = callerOf(plane)
beforeAll(async () =>
  api.post('/databases', { name: 'unconnected', schema: (await api.get('/databases/vet/schema')).body }),
)

async function tablesOf(database) {
  const { tables } = (await call('/dataset-tables')).body
  return { pets: tables.find((each) => each.datasetName === database && each.tableName === 'pets').tableId }
}

const infer = (route) => (database, basePrompt) => call(`/inference/${route}/chat?database=${database}`, { basePrompt })
const nl = (execute) => (database, query) => call(`/_api/database/${database}/nl`, { query, execute })
const chat = (model, question, more = {}) => call('/v1/chat/completions', requestOf(question, { model, ...more }))

/** Each way to send a question, and where a program written for that API would see a warning. */
const translators = {
  'SQL Query Engine, generating': [
    infer('sqlQueryGeneration'),
    (body) => body.agentResponse.generation.queryDescription,
  ],
  'SoliDB, translating': [nl(false), (body) => body.warnings.join()],
  Catalyzed: [
    async (database, query) => call('/queries/translate', { query, tables: await tablesOf(database) }),
    (body) => body.warnings.join(),
  ],
}
const runners = {
  OpenAI: [chat, (body) => body.choices[0].message.content.split('</think>')[1]],
  'SQL Query Engine': [infer('sqlQueryEngine'), (body) => body.agentResponse.evaluation.currentObservation],
  SoliDB: [nl(true), (body) => body.warnings.join()],
}

describe.each(Object.entries({ ...translators, ...runners }))('%s', (_name, [ask, warningsIn]) => {
  it('passes on a warning', async () => {
    model.script(draft('SELECT name FROM pets WHERE age = NULL'))
    expect(warningsIn((await ask('vet', 'Ageless pets?')).body)).toContain('NULL is never true')
  })

  it('passes on the readings of an ambiguous question', async () => {
    model.script(json({ queries: [], clarification: 'Top by what?', options: ['By age', 'By fee'] }))
    expect((await ask('vet', 'The top pet?')).text).toMatch(/Top by what\?.*By age.*By fee/)
  })

  it('refuses a NUL before any model is called', async () => {
    model.script()
    expect((await ask('vet', 'a\0b')).text).toContain('NUL')
    expect(model.requests).toEqual([])
  })
})

it.each(Object.entries(translators))(
  '%s says that SQL is not validated where there is no agent',
  async (_name, [ask, warningsIn]) => {
    model.script(draft('SELECT name FROM pets'))
    expect(warningsIn((await ask('unconnected', 'Names?')).body)).toContain('not validated')
  },
)

it('cuts off rows that are too large to hold, and says so', async () => {
  model.script(draft("SELECT repeat('x', 1000000) FROM generate_series(1, 37)"))
  const { text } = await chat('vet', 'Long texts?')
  expect(text).toMatch(/only the first 3[4-6] rows are shown.*and there are more/)
})

it('fails with a status, before any stream, when the agent is away', async () => {
  await agent.stop()
  model.script(draft('SELECT name FROM pets'))
  const replies = await Promise.all([
    chat('vet', 'Names?', { stream: true }),
    infer('sqlQueryEngine')('vet', 'Names?'),
    nl(true)('vet', 'Names?'),
    call('/queries', { sql: 'SELECT 1', tables: await tablesOf('vet') }),
  ])
  expect(replies).toMatchObject([
    { status: 500, body: { error: { code: 'agent_offline' } } },
    { status: 500, body: { errorCode: 'agent_offline' } },
    { status: 503, body: { code: 'agent_offline' } },
    { status: 503, body: { code: 'AGENT_OFFLINE' } },
  ])
})

it.each([
  ['search_tables', { question: 'Gdansk' }],
  ['check_sql', { sql: "SELECT id FROM owners WHERE town = 'Gdnask'" }],
])("MCP's %s says that the agent's absence kept it from the values", async (name, input) => {
  const message = {
    jsonrpc: '2.0',
    id: 1,
    method: 'tools/call',
    params: { name, arguments: { database: 'vet', ...input } },
  }
  const { text } = await call('/mcp', message, { headers: { accept: 'application/json, text/event-stream' } })
  expect(text).toMatch(/"code":"values_not_\w+","message":"[^}]*offline/)
})
