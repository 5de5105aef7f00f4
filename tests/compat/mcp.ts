import { Client } from '@modelcontextprotocol/sdk/client/index.js'
import { StdioClientTransport } from '@modelcontextprotocol/sdk/client/stdio.js'
import { StreamableHTTPClientTransport } from '@modelcontextprotocol/sdk/client/streamableHttp.js'
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest'
import { freePort } from '../../control-plane/store/embedded/free-port.ts'
import { draft, json } from '../support/model.ts'
import { atCleanUp, commandPath, startCommand, until } from '../support/processes.ts'
import { adminKey } from '../support/programs.ts'
import { callerOf, exhaustedKey, historyOfUser, uppsalaUser } from './callers.ts'
import { alter, api, model, plane, withModel } from './stack.ts'

withModel()
const wide = Array.from({ length: 900 }, (_, index) => `measurement_number_${index} int`)
beforeAll(() => alter(`CREATE TABLE wide (${wide.join()})`))
afterAll(() => alter('DROP TABLE wide'))

const transports = {
  http: (key) =>
    new StreamableHTTPClientTransport(new URL('/mcp', plane.url), {
      requestInit: { headers: { authorization: `Bearer ${key}` } },
    }),
  stdio: (key) =>
    new StdioClientTransport({
      command: process.execPath,
      args: [commandPath('postern'), 'mcp'],
      env: { POSTERN_URL: `${plane.url}/`, POSTERN_API_KEY: key },
      stderr: 'ignore',
    }),
}

/** It lists the tools first, so that the SDK checks each result against its output schema. */
async function connect(transport = 'http', key = adminKey) {
  const client = new Client({ name: 'test', version: '1' })
  const faults = []
  // The SDK's client handles a response at once and progress a tick later, so it loses progress read together with one.
  client.onerror = (error) => /progress notification for an unknown token/.test(error.message) || faults.push(error)
  atCleanUp(() => client.close())
  await client.connect(transports[transport](key))
  const { tools } = await client.listTools()
  async function use(name, input = {}, options?) {
    const { isError, content, structuredContent } = await client.callTool(
      { name, arguments: input },
      undefined,
      options,
    )
    if (isError) return { error: content[0].text }
    expect(JSON.parse(content[0].text)).toEqual(structuredContent)
    return structuredContent
  }
  return { tools, use, faults }
}

describe.each(['http', 'stdio'])('over %s', (transport) => {
  let mcp
  beforeAll(async () => void (mcp = await connect(transport)))
  afterAll(() => expect(mcp.faults).toEqual([]))

  it('lists read-only tools, each with an output schema', () => {
    const names = ['list_databases', 'search_tables', 'describe_tables', 'check_sql', 'query', 'ask']
    expect(mcp.tools).toMatchObject(
      names.map((name) => ({ name, annotations: { readOnlyHint: true }, outputSchema: { type: 'object' } })),
    )
  })

  it('runs a query, with exact values, and refuses a write', async () => {
    expect(await mcp.use('query', { database: 'vet', sql: "SELECT 9007199254740993 AS n, '山' AS n" })).toEqual({
      columns: [
        { name: 'n', type: 'bigint' },
        { name: 'n', type: 'text' },
      ],
      rows: [['9007199254740993', '山']],
      rowCount: 1,
      truncated: false,
      warnings: [],
      cuts: [],
    })
    expect((await mcp.use('query', { sql: 'DELETE FROM pets' })).error).toMatch(/^not_read_only: /)
  })

  it('answers a question, with progress', async () => {
    const progress = []
    const shown = () => progress.some(({ message }) => message === 'Writing the SQL')
    model.script(
      () => until(shown).then(() => draft('SELECT count(*) AS pets FROM pets')),
      json({ sentence: 'There are 4 pets.' }),
    )
    const answer = await mcp.use(
      'ask',
      { question: `Pets, by ${transport}?` },
      { onprogress: (step) => progress.push(step) },
    )
    expect(answer).toMatchObject({
      answer: expect.stringContaining('4'),
      confidence: 'high',
      queries: [{ rows: [[4]] }],
    })
    expect(progress.map((step) => step.progress)).toEqual(progress.map((_, index) => index + 1))
  })

  it('stops the work of a call that is cancelled', async () => {
    model.script({ hang: true })
    const controller = new AbortController()
    const asked = mcp.use('ask', { question: 'Never mind?' }, { signal: controller.signal })
    await until(() => model.requests.length > 0)
    controller.abort()
    await expect(asked).rejects.toThrow()
    await until(() => model.requests[0].closed)
    expect(plane.output()).not.toContain('request failed')
  })

  it('says so when the key is wrong', async () => {
    await expect(connect(transport, 'pst_key_wrong')).rejects.toThrow('The API key is wrong')
  })
})

describe('the tools', () => {
  let use
  beforeAll(async () => void ({ use } = await connect()))

  it('lead from a database to its tables and their columns', async () => {
    expect((await use('list_databases')).databases).toEqual([
      { name: 'vet', engine: 'postgres', status: 'ready', runsQueries: true },
    ])
    expect((await use('search_tables', { question: 'fees' })).tables[0].name).toBe('visits')
    expect(await use('search_tables', { limit: 2, offset: 1 })).toMatchObject({
      tables: [{ name: 'pets' }, { name: 'visits' }],
      cuts: [expect.stringContaining('offset 3')],
    })
    await api.put('/databases/vet/knowledge', {
      metrics: [{ name: 'takings', table: 'visits', expression: 'sum(fee)' }],
    })
    expect(await use('describe_tables', { tables: ['visits'] })).toMatchObject({
      engine: 'postgres',
      definitions: [{ name: 'takings', sql: 'sum(fee)' }],
      tables: [
        {
          sqlName: '"visits"',
          primaryKey: ['id'],
          foreignKeys: [{ columns: ['pet_id'], table: 'pets', references: ['id'] }],
          columns: expect.arrayContaining([{ name: 'fee', type: 'numeric', nullable: false }]),
        },
      ],
      cuts: [],
    })
  })

  it('check SQL without running it', async () => {
    expect(await use('check_sql', { sql: 'SELECT nam FROM pets' })).toMatchObject({
      readOnly: true,
      errors: [{ code: 'unknown_column' }],
      tables: ['pets'],
    })
    expect((await use('check_sql', { sql: 'DROP TABLE pets' })).readOnly).toBe(false)
  })

  it('say when values were not looked up, and only then', async () => {
    await api.post('/databases', { name: 'copy', schema: (await api.get('/databases/vet/schema')).body })
    onTestFinished(() => api.delete('/databases/copy'))
    const sql = "SELECT id FROM owners WHERE town = 'Gdansk'"
    const warningsOn = async (database) => [
      ...(await use('search_tables', { database, question: 'Gdansk' })).warnings,
      ...(await use('check_sql', { database, sql })).warnings,
      ...(await use('check_sql', { database, sql: 'SELECT id FROM owners' })).warnings,
    ]
    expect(await warningsOn('vet')).toEqual([])
    expect(await warningsOn('copy')).toEqual([
      { code: 'values_not_searched', message: expect.stringContaining('no agent') },
      { code: 'values_not_checked', message: expect.stringMatching(/owners.town.*no agent/) },
    ])
  })

  it('warn of SQL that runs and is wrong', async () => {
    expect(await use('query', { sql: 'SELECT count(*) FROM pets WHERE age = NULL' })).toMatchObject({
      rows: [[0]],
      warnings: [{ code: 'null_comparison' }],
    })
  })

  it('ask back, and keep a conversation', async () => {
    model.script(json({ queries: [], clarification: 'By age or by fee?', options: ['age', 'fee'] }), 'SELECT 1')
    const conversation = 'talk'
    expect(await use('ask', { question: 'The top pet?', conversation })).toMatchObject({ options: ['age', 'fee'] })
    await use('ask', { question: 'By age', conversation })
    expect(model.requests[1].prompt).toContain('The top pet?')
  })

  it.each([
    ['describe_tables', { tables: ['petz'] }, /Did you mean "pets"/],
    ['query', { database: 'zoo', sql: 'SELECT 1' }, /no database "zoo".*list_databases/],
    ['query', { sql: 'SELECT nam FROM pets' }, /"nam".*character 8.*describe_tables/],
    ['query', { sql: 'SELECT 1', maxRows: 5000 }, /maxRows/],
    ['query', { db: 'other', sql: 'SELECT 1' }, /db/],
  ])('say what to do about %s %j', async (name, input, advice) =>
    expect((await use(name, input)).error).toMatch(advice),
  )

  it.each([
    ['SELECT generate_series(1, 500)', true, /more than the 100 rows read/],
    ["SELECT repeat('😀', 900) FROM generate_series(1, 90)", true, /first \d+ of the 90 rows/],
    ["SELECT 'x' || repeat('😀', 90000), array_fill(7, ARRAY[90000])", false, /shortened/],
    ['SELECT * FROM wide', false, /first 200 of 900 columns/],
  ])('bound the result of %s, and say so', async (sql, truncated, cut) => {
    const result = await use('query', { sql })
    expect(result).toMatchObject({ truncated, rowCount: result.rows.length, cuts: [expect.stringMatching(cut)] })
    expect(Buffer.byteLength(JSON.stringify(result))).toBeLessThan(41_000)
    expect(result.rows.flat().join().isWellFormed()).toBe(true)
  })

  it('describe a wide table in parts', async () => {
    const first = await use('describe_tables', { tables: ['wide'] })
    const offset = Number(/offset (\d+)/.exec(first.cuts[0])[1])
    const rest = await use('describe_tables', { tables: ['wide'], offset })
    expect([...first.tables[0].columns, ...rest.tables[0].columns].map(({ name }) => `${name} int`)).toEqual(wide)
    expect(rest.cuts).toEqual([])
  })

  it("are each under the key's actions", async () => {
    const { key } = (await api.post('/keys', { name: 'reader of schemas', actions: ['schema'] })).body
    const limited = await connect('http', key)
    expect((await limited.use('search_tables')).tables).toHaveLength(4)
    expect((await limited.use('query', { sql: 'SELECT 1' })).error).toMatch(/^forbidden: .*"query"/)
    expect((await limited.use('check_sql', { sql: 'SELECT 1' })).error).toMatch(/^forbidden: .*"query"/)
    expect((await limited.use('ask', { question: 'Pets?' })).error).toMatch(/^forbidden: .*"ask"/)
  })
})

it('holds an end user to the policy in every tool, and enters the calls in the history', async () => {
  const { use } = await connect('http', await uppsalaUser(api))
  expect((await use('search_tables')).tables.map(({ name }) => name)).toEqual(['owners', 'pets'])
  expect((await use('search_tables', { question: 'Gdansk' })).tables).toEqual([])
  const described = await use('describe_tables', { tables: ['owners', 'pets'] })
  expect(described.tables[0].masked).toEqual(['name'])
  expect(described.tables[1].columns.map(({ name }) => name)).toEqual(['id', 'owner_id', 'name'])
  expect((await use('describe_tables', { tables: ['visits'] })).error).toContain('no table "visits"')
  expect((await use('check_sql', { sql: 'SELECT age FROM pets' })).errors).toMatchObject([{ code: 'unknown_column' }])

  expect((await use('check_sql', { sql: "SELECT id FROM owners WHERE name = 'Quillon'" })).warnings).toContainEqual({
    code: 'values_not_checked',
    message: expect.stringContaining('withheld'),
  })

  const [sql, rows] = ['SELECT name, town FROM owners', Array(2).fill(['***', 'Uppsala'])]
  expect(await use('query', { sql })).toMatchObject({
    rows,
    warnings: [{ message: expect.stringContaining('masked') }],
  })
  model.script(sql)
  expect((await use('ask', { question: 'All owners?' })).queries[0].rows).toEqual(rows)
  expect((await use('query', { database: 'zoo', sql })).error).toMatch(/^forbidden/)
  expect(await historyOfUser(api, 'mcp')).toMatchObject([
    { kind: 'query', surface: 'mcp', database: 'vet', sql, rowCount: 2 },
    { kind: 'ask', surface: 'mcp', question: 'All owners?', outcome: 'ok' },
    { kind: 'denied', surface: 'mcp', database: 'zoo' },
  ])
})

describe('/mcp', () => {
  const call = callerOf(plane)
  const ping = { jsonrpc: '2.0', id: 1, method: 'ping' }
  const send = (body, headers = {}, options = {}) =>
    call('/mcp', body, { headers: { accept: 'application/json, text/event-stream', ...headers }, ...options })

  it('takes a call with no session, as another replica would have to', async () => {
    const params = { name: 'query', arguments: { sql: 'SELECT 6 * 7' } }
    const { text } = await send({ ...ping, method: 'tools/call', params }, { 'mcp-session-id': 'from elsewhere' })
    expect(text).toContain('"rows":[[42]]')
  })

  it("does not cancel another client's call of the same number and key", async () => {
    const [first, second] = [await connect(), await connect()]
    let release
    const released = new Promise((resolve) => (release = resolve))
    model.script(() => released.then(() => 'SELECT 1'))
    const controller = new AbortController()
    const dropped = first.use('ask', { question: 'First?' }, { signal: controller.signal }).catch(() => 'dropped')
    await until(() => model.requests.length === 1)
    const kept = second.use('ask', { question: 'Second?' })
    await until(() => model.requests.length === 2)
    controller.abort()
    await until(() => model.requests[0].closed)
    release()
    expect([await dropped, (await kept).queries[0].rows]).toEqual(['dropped', [[1]]])
  })

  it('takes only the origins that the workspace lists', async () => {
    const origin = 'https://app.example'
    expect(await send(ping, { origin })).toMatchObject({
      status: 403,
      body: { error: { data: { code: 'forbidden' } } },
    })
    expect((await api.patch('/workspace', { corsOrigins: [origin] })).status).toBe(200)
    const { status, headers } = await send(ping, { origin })
    expect([status, headers.get('access-control-allow-origin')]).toEqual([200, origin])
  })

  it('says when to come back after a limit', async () => {
    const { status, headers, body } = await send(ping, {}, { key: await exhaustedKey(api, plane) })
    expect([status, headers.has('retry-after'), body.error.data.code]).toEqual([429, true, 'rate_limited'])
  })

  it('takes no sign-in cookie', async () => {
    const [, token] = await plane.says(/\/setup#(\S+)/)
    const browser = { 'x-postern-csrf': '1' }
    const owner = { token, email: 'ada@example.com', name: 'Ada', password: 'a long enough password' }
    const { headers } = await call('/api/v1/setup', owner, { key: '', headers: browser })
    const signedIn = { ...browser, cookie: headers.get('set-cookie').split(';')[0] }
    expect((await call('/api/v1/databases', undefined, { key: '', headers: signedIn })).status).toBe(200)
    const { status, body } = await send(ping, signedIn, { key: '' })
    expect([status, body.error.message]).toEqual([401, expect.stringContaining('no sign-in cookie')])
  })

  it('refuses no key, a batch, a stream and what is not JSON-RPC', async () => {
    const { status, headers } = await send(ping, {}, { key: '' })
    expect([status, headers.get('www-authenticate')]).toEqual([401, 'Bearer'])
    expect((await send([ping])).body.error.message).toContain('Batches are not taken')
    expect((await send(undefined)).status).toBe(405)
    expect((await send('{')).body.error.code).toBe(-32700)
    expect(await send({ hello: 1 })).toMatchObject({ status: 400, body: { error: { code: -32700 } } })
  })
})

describe('postern mcp', () => {
  const relay = (env) =>
    startCommand('postern', ['mcp'], { env, input: 'noise\n{"jsonrpc":"2.0","id":7,"method":"ping"}\n' }).exited

  it('answers what it was sent before its input ended, with only protocol on standard output', async () => {
    const { code, stdout, stderr } = await relay({ POSTERN_URL: plane.url, POSTERN_API_KEY: adminKey })
    expect([code, JSON.parse(stdout)]).toEqual([0, { jsonrpc: '2.0', id: 7, result: {} }])
    expect(stderr).toContain('not a JSON-RPC message')
  })

  it('says when the control plane is away, or there is no key', async () => {
    const POSTERN_URL = `http://127.0.0.1:${await freePort()}`
    const [away, keyless] = await Promise.all([
      relay({ POSTERN_URL, POSTERN_API_KEY: adminKey }),
      relay({ POSTERN_URL }),
    ])
    expect(JSON.parse(away.stdout).error.message).toContain(`Cannot reach Postern at ${POSTERN_URL} (ECONNREFUSED)`)
    expect(keyless).toMatchObject({ code: 4, stdout: '', stderr: expect.stringContaining('POSTERN_API_KEY') })
  })
})
