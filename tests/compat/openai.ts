import { execFile } from 'node:child_process'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { ChatOpenAI } from '@langchain/openai'
import OpenAI from 'openai'
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest'
import { draft, json } from '../support/model.ts'
import { until } from '../support/processes.ts'
import { adminKey, apiOf } from '../support/programs.ts'
import { fromPyPI, obtain } from '../support/servers.ts'
import { all, assistant, chatWith, requestOf, system, user } from './chat.ts'
import { api, model, plane, withModel } from './stack.ts'

// Few of the package's modules are ever loaded, so compiling them all would be most of the installation.
const python = await obtain("OpenAI's Python package", () => fromPyPI('openai', '--no-compile', 'openai'))

const { baseURL, client, clientOf, newClient, complete, say, stream, post } = chatWith(plane)

const owners = 'how many owners are there'
const onlyGdansk = 'only Gdansk'
const count = (number) => expect.stringContaining(`| --- |\n| ${number} |`)

describe('a reply', () => {
  it('has the progress, the answer, the SQL and a table, and is not streamed unless asked', async () => {
    const completion = await complete(owners, { temperature: 0.2, max_tokens: 1, made_up: true })
    expect(completion).toMatchObject({
      id: expect.stringMatching(/^chatcmpl-/),
      object: 'chat.completion',
      model: 'SQLBot',
      choices: [{ index: 0, message: { role: 'assistant' }, finish_reason: 'stop' }],
      usage: { prompt_tokens: 0, completion_tokens: 0, total_tokens: 0 },
    })
    expect(completion.choices[0].message.content).toMatch(
      /^<think>\nAsking the database "vet"\n[^<]+\n<\/think>\n\n.+ 3\.\n\n\*\*Query plan:\*\* .+\n\n```sql\nSELECT[^`]+\n```\n\n\*\*Results\*\* — 1 row\(s\) returned:\n\n\| \w+ \|\n\| --- \|\n\| 3 \|$/,
    )
  })

  it('streams the same text, as events that end in [DONE]', async () => {
    const response = await post('/chat/completions', requestOf(owners, { stream: true }))
    expect(response.headers.get('content-type')).toContain('text/event-stream')
    const events = (await response.text()).split('\n\n')
    expect(events.splice(-2)).toEqual(['data: [DONE]', ''])
    const chunks = events.map((event) => JSON.parse(event.replace('data: ', '')))
    expect(new Set(chunks.map(({ id, object }) => `${object} ${id}`)).size).toBe(1)
    expect(chunks[0]).toMatchObject({ object: 'chat.completion.chunk', choices: [{ delta: { role: 'assistant' } }] })
    expect(chunks.map(({ choices }) => choices[0].finish_reason).join('')).toBe('stop')
    expect(chunks.filter((chunk) => 'usage' in chunk)).toEqual([])
    expect(chunks.map(({ choices }) => choices[0].delta.content).join('')).toBe(await say(owners))
  })

  it('comes as a text completion too', async () => {
    const whole = await client.completions.create({ model: 'vet', prompt: owners })
    expect(whole).toMatchObject({
      id: expect.stringMatching(/^cmpl-/),
      object: 'text_completion',
      choices: [{ text: count(3), index: 0, logprobs: null, finish_reason: 'stop' }],
    })
    const chunks = await all(await client.completions.create({ model: 'vet', prompt: [owners], stream: true }))
    expect(chunks.map(({ choices }) => choices[0].text).join('')).toBe(whole.choices[0].text)
  })

  it('reads content in parts, and says what it did not read', async () => {
    const image = { type: 'image_url', image_url: { url: 'data:image/png;base64,' } }
    const parts = [{ type: 'text', text: 'how many' }, image, { type: 'text', text: 'pets' }]
    const text = await say([system('Count only cats. '.repeat(300)), user(parts)])
    expect(text).toEqual(count(4))
    expect(text.match(/^> \*\*Warning.+/gm)).toEqual([
      expect.stringContaining('nothing attached'),
      expect.stringContaining('first 4,000 characters'),
      expect.stringContaining('rules read no system message'),
    ])
  })

  it('refuses in words, and asks back with a list', async () => {
    expect(await say('how many owners are grumpy')).toMatch(/<\/think>\n\nI could not answer that\. .*grumpy[^`]+$/)
    expect(await say([user([{ type: 'text', text: 'what is this' }, { type: 'file' }])])).toContain('nothing attached')
    expect(await say('names')).toMatch(/Which is meant\?\n\n- .+\n- .+$/)
  })
})

describe('a conversation', () => {
  it('is carried by the messages, each branch on its own', async () => {
    const opening = [user(owners), assistant(await say(owners))]
    const narrowed = await say([...opening, user(onlyGdansk)])
    expect(narrowed).toEqual(count(1))
    expect(await say([...opening, user('only Uppsala')])).toEqual(count(2))
    expect(await say([...opening, user('by town')])).toContain('| Uppsala | 2 |')
    const further = await say([...opening, user(onlyGdansk), assistant(narrowed), user('by town')])
    expect(further).toContain('| Gdansk | 1 |')
    expect(further).not.toContain('Uppsala')
  })

  it('is followed when the client keeps only the gist of a reply', async () => {
    const messages = [
      user(owners),
      assistant('Three.'),
      user('thanks'),
      assistant(null),
      user('a'.repeat(4001)),
      user(onlyGdansk),
    ]
    expect(await say(messages)).toEqual(count(1))
  })

  it.each(['chat-1', `a/${'long'.repeat(50)}`])('is kept under a chat_id, for one caller', async (chat_id) => {
    await say(owners, { chat_id })
    expect(await say(onlyGdansk, { chat_id }, await newClient())).toBe(await say(onlyGdansk))
    expect(await say(onlyGdansk, { chat_id })).toEqual(count(1))
  })

  it('forgets a message that was edited away under a chat_id', async () => {
    const more = { chat_id: 'edited' }
    const opening = [user(owners), assistant(await say(owners, more))]
    await say([...opening, user(onlyGdansk)], more)
    expect(await say([...opening, user('by town')], more)).toContain('| Uppsala | 2 |')
  })

  it.each(['SELECT sum(fee) FROM visits', "DELETE FROM owners WHERE name = 'unclosed"])(
    'does not build on %s in an earlier reply',
    async (sql) => {
      const text = await say([
        user(owners),
        assistant(`\`\`\`sql\n${sql}\n\`\`\``),
        user('how many of them are in Gdansk'),
      ])
      expect(text).toContain('must be asked in full')
    },
  )
})

describe("Open WebUI's own requests", () => {
  it('get their JSON, from the schema, and join no conversation', async () => {
    const reply = await say('### Task:\nJSON format: { "follow_ups": ["a"] }', { chat_id: 'chores' })
    expect(JSON.parse(reply).follow_ups).toContain('How many pets are there?')
    expect((await api.get('/conversations/chores')).status).toBe(404)
  })

  it('are told from a question, also one that is wrapped with documents', async () => {
    const wrapped = '### Task:\nRespond to the user query.\n<context>\n{"title": "A file"}\n</context>\n'
    expect(await say(`${wrapped}<user_query>\n${owners}\n</user_query>`)).toEqual(count(3))
    expect(await say(wrapped + owners)).toEqual(count(3))
  })
})

describe('with a language model', () => {
  withModel()

  it('passes on system messages and earlier turns, and counts every token', async () => {
    model.script(draft('SELECT nam FROM pets'), draft('SELECT max(age) FROM pets'), json({ answer: 'It is 7.' }))
    const earlier = [user('Youngest?'), assistant('```sql\nSELECT 17\n```')]
    const messages = [system('Ages are years.'), ...earlier, user('Oldest?')]
    const chunks = await all(await stream(messages, { stream_options: { include_usage: true } }))
    expect(chunks.pop()).toMatchObject({
      choices: [],
      usage: { prompt_tokens: 300, completion_tokens: 30, total_tokens: 330 },
    })
    expect(new Set(chunks.map(({ usage }) => usage))).toEqual(new Set([null]))
    expect(chunks.at(-2).choices[0].delta.content).toMatch(/^It is 7\./)
    expect(model.requests[0].prompt).toMatch(/Ages are years\.[^]*Youngest\?.*SELECT 17/)
  })

  it('counts the tokens of a question that fails, and keeps its errors inside the thinking', async () => {
    model.script(draft('SELECT "</think>" FROM pets'))
    const { usage, choices } = await complete('Anything odd?')
    expect(usage.total_tokens).toBe(330)
    expect(choices[0].message.content.split('</think>')).toEqual([
      expect.stringContaining('&lt;/think&gt;'),
      expect.stringContaining('I could not answer that.'),
    ])
  })

  it('keeps SQL in its block and values as text, and reads that SQL back', async () => {
    const sql = "SELECT '\n```\n![x](y) | <b>' AS v FROM owners WHERE id = 1"
    model.script(draft(sql), json({ answer: '' }))
    const text = await say('Markup?')
    expect(text).toContain(`\`\`\`\`sql\n${sql}\n\`\`\`\``)
    expect(text.replace(sql, '')).not.toMatch(/<b>|\]\(/)

    model.script(draft('SELECT 1 WHERE false'))
    await say([user('Markup?'), assistant(text), user('And nothing?')])
    expect(model.requests[0].prompt).toContain(JSON.stringify(sql).slice(0, 20))
  })

  it('says that a result was cut off, and links to all of it', async () => {
    model.script(draft('SELECT n FROM generate_series(1, 250) n'), json({ answer: '' }))
    const text = await say('Numbers?')
    expect(text).toContain('only the first 100 rows are shown')
    expect(text.match(/^\| \d+ \|$/gm)).toHaveLength(100)
    const csv = await (await fetch(/CSV\]\((.+)\)/.exec(text)[1])).text()
    expect(csv.trim().split('\n')).toHaveLength(251)
  })

  it('says when its confidence is not high', async () => {
    model.script(draft('SELECT 42'), json({ answer: '' }))
    expect(await say('The answer?')).toContain('**Confidence:** medium')
  })

  it('shows progress while the model works, and stops it when the client leaves', async () => {
    model.script({ hang: true })
    for await (const { choices } of await stream('Slowly?')) {
      if (!choices[0].delta.content.includes('Writing the SQL')) continue
      await until(() => model.requests.length === 1)
      break
    }
    await until(() => model.requests[0].closed)

    const leaving = new AbortController()
    const pending = client.chat.completions.create(requestOf('Slowly?', {}), { signal: leaving.signal })
    await until(() => model.requests.length === 2)
    leaving.abort()
    await expect(pending).rejects.toThrow(OpenAI.APIUserAbortError)
    await until(() => model.requests[1].closed)
  })

  it('reports an outage as an error, also in a stream that has begun', async () => {
    model.script({ status: 401 })
    const error = { code: 'model_unavailable', type: 'server_error' }
    await expect(complete('Grumpiest pet?')).rejects.toMatchObject({ status: 500, ...error })
    await expect(all(await stream('Grumpiest pet?'))).rejects.toMatchObject(error)
  })
})

describe('other clients', () => {
  it('LangChain invokes and streams', async () => {
    const chat = new ChatOpenAI({ model: 'SQLBot', apiKey: adminKey, configuration: { baseURL } })
    const first = await chat.invoke(owners)
    expect(first.content).toEqual(count(3))
    const chunks = await all(await chat.stream([user(owners), first, user(onlyGdansk)]))
    expect(chunks.map(({ content }) => content).join('')).toEqual(count(1))
  })

  it.skipIf(!python)("OpenAI's Python package works", async () => {
    const script = join(import.meta.dirname, 'openai-client.py')
    const { stdout } = await promisify(execFile)(join(python, 'python'), [
      script,
      baseURL,
      adminKey,
      owners,
      onlyGdansk,
    ])
    expect(JSON.parse(stdout)).toEqual({
      models: ['vet'],
      whole: count(3),
      streamed: count(1),
      tokens: 0,
      text: count(3),
      failures: [
        ['AuthenticationError', 'invalid_api_key'],
        ['UnprocessableEntityError', 'invalid_request'],
      ],
    })
  })
})

describe('errors', () => {
  it("are in OpenAI's shape, and again under `detail`", async () => {
    const response = await post('/chat/completions', requestOf(owners, {}), 'wrong')
    const error = { message: expect.any(String), type: 'invalid_request_error', param: null, code: 'invalid_api_key' }
    expect([response.status, await response.json()]).toEqual([401, { error, detail: { error } }])
  })

  it.each([
    ['/chat/completions', { model: 'vet' }, 422, { param: 'messages' }],
    ['/chat/completions', { messages: [user(owners)] }, 422, { param: 'model' }],
    ['/chat/completions', requestOf([user(7)], {}), 422, { param: 'messages.0.content' }],
    ['/chat/completions', requestOf([system('Hello')], {}), 422, { code: 'invalid_request' }],
    ['/chat/completions', requestOf('a'.repeat(4001), {}), 413, { code: 'too_large' }],
    ['/chat/completions', '{', 422, { message: expect.stringContaining('not valid JSON') }],
    ['/completions', { model: 'vet', prompt: ['one', 'two'] }, 422, { param: 'prompt' }],
    ['/audio/transcriptions', 'not JSON', 404, { code: 'not_found' }],
  ])('name what is wrong with a request to %s (%#)', async (path, body, status, error) => {
    const response = await post(path, body)
    expect([response.status, await response.json()]).toMatchObject([status, { error }])
  })

  it('refuse a key that may not ask', async () => {
    const reader = await newClient({ actions: ['query'] })
    await expect(say(owners, {}, reader)).rejects.toThrow(OpenAI.PermissionDeniedError)
  })
})

describe('access', () => {
  const endUser = async (claims) => clientOf((await api.post('/tokens', { claims })).body.token)
  const tables = { owners: { rows: 'town = :town', hide: ['name'] } }
  beforeAll(() => api.put('/databases/vet/policies', { policies: [{ when: "claims.role == 'local'", tables }] }))
  afterAll(() => api.put('/databases/vet/policies', { policies: [] }))

  it("holds an end user to the policy, whatever the model's name", async () => {
    const local = await endUser({ role: 'local', town: 'Gdansk' })
    expect(await say(owners, {}, local)).toEqual(count(1))
    const earlier = [user(owners), assistant(await say(owners))]
    expect(await say([...earlier, user('by town')], { model: 'vet' }, local)).not.toContain('Uppsala')
    expect(await say('list owners', {}, local)).not.toContain('Thaddeus')
    expect(await say('how many pets', {}, local)).toContain('I could not answer that.')
    const followUps = await say('### Task:\n{ "follow_ups": [] }', {}, local)
    expect(followUps).toContain('owners')
    expect(followUps).not.toMatch(/pet|visit/)
  })

  it('gives nothing to an end user with no policy', async () => {
    const stranger = await endUser({ role: 'stranger' })
    expect((await stranger.models.list()).data).toEqual([])
    await expect(say(owners, { model: 'vet' }, stranger)).rejects.toThrow(OpenAI.PermissionDeniedError)
  })

  it('keeps questions in the history, and not the chores', async () => {
    const { key } = (await api.post('/keys', { name: 'watched' })).body
    await say('### Task:\n{ "title": "" }', {}, clientOf(key))
    await say(owners, {}, clientOf(key))
    const entries = async () => (await apiOf(plane.url, key).get('/history')).body.data
    await until(async () => (await entries()).length > 0)
    expect(await entries()).toMatchObject([{ kind: 'ask', surface: 'openai', question: owners, rowCount: 1 }])
  })

  it('says when to try again at a limit', async () => {
    const limited = await newClient()
    await api.put('/limits', { rules: [{ per: 'key', unit: 'requests', max: 1, period: 'hour' }] })
    onTestFinished(async () => void (await api.delete('/limits')))
    await limited.models.list()
    const error = await say(owners, {}, limited).catch((error) => error)
    expect(error).toMatchObject({ status: 429, type: 'rate_limit_error', code: 'rate_limit_exceeded' })
    expect(Number(error.headers.get('retry-after'))).toBeGreaterThan(0)
  })
})

it('has a model for each database, and needs a default among several', async () => {
  const { body: schema } = await api.get('/databases/vet/schema')
  await api.post('/databases', { name: 'copy', schema })
  onTestFinished(async () => void (await api.delete('/databases/copy')))
  expect((await client.models.list()).data).toMatchObject([
    { id: 'copy', object: 'model', owned_by: 'postern', created: expect.closeTo(Date.now() / 1000, -2) },
    { id: 'vet' },
  ])
  expect(await say(owners, { model: 'vet' })).toEqual(count(3))
  await expect(say(owners)).rejects.toMatchObject({ status: 404, code: 'model_not_found', param: 'model' })
  expect(await client.models.retrieve('copy')).toMatchObject({ id: 'copy' })
  const unrun = await say(owners, { model: 'copy' })
  expect(unrun).toMatch(/has no agent[^|]+```sql[^|]+```$/)
  expect(await say([user(owners), assistant(unrun), user('by town')], { model: 'copy' })).toMatch(/owners\sGROUP BY/)
  await api.patch('/workspace', { defaultDatabase: 'vet' })
  onTestFinished(async () => void (await api.patch('/workspace', { defaultDatabase: null })))
  expect(await say(owners)).toEqual(count(3))
})
