import { afterAll, afterEach, describe, expect, it, vi } from 'vitest'
import { z } from 'zod'
import { startModel } from '../../../tests/support/model.ts'
import { chat } from './chat.ts'
import { providersFromEnvironment } from './environment.ts'
import { chooseModels } from './models.ts'
import { fetchPublic, isPublicAddress } from '../../access/public-fetch.ts'

const model = await startModel()
afterAll(() => model.stop())
afterEach(() => vi.unstubAllEnvs())

const origin = new URL(model.url).origin
const request = { messages: [{ role: 'user', content: 'hi' }], shape: z.object({ a: z.string() }) }
const never = new AbortController().signal
const say = (settings?, signal = never) => chat(model.provider(settings), request, signal)
const fieldsOf = ({ body: { model, messages, ...rest } }) => Object.keys(rest).sort()

describe('each kind of provider', () => {
  it.each([
    ['openai', 'gpt-4o', '/v1', ['max_completion_tokens', 'response_format', 'temperature']],
    ['openai', 'o3-mini', '/v1', ['max_completion_tokens', 'response_format']],
    ['anthropic', 'claude', '/v1', ['max_tokens']],
    ['gemini', 'gemini', '/v1beta/openai', ['max_tokens', 'response_format', 'temperature']],
    ['ollama', 'llama3', '/v1', ['max_tokens', 'response_format', 'temperature']],
  ])('%s with %s is called under %s with only %j', async (kind, name, path, fields) => {
    model.script('ok')
    await say({ kind, model: name, baseUrl: origin })
    expect(model.requests[0].path).toBe(`${path}/chat/completions`)
    expect(fieldsOf(model.requests[0])).toEqual(fields)
    expect(model.requests[0].raw).not.toContain('$schema')
  })

  it('gets its own key, and nothing of the environment', async () => {
    vi.stubEnv('OPENAI_API_KEY', 'operator-key')
    vi.stubEnv('OPENAI_ORG_ID', 'operator-org')
    vi.stubEnv('OPENAI_CUSTOM_HEADERS', 'x-secret: operator-header')
    model.script('ok')
    await say({ apiKey: 'own' })
    await say({ apiKey: undefined })
    expect(model.requests.map(({ headers }) => headers.authorization)).toEqual(['Bearer own', undefined])
    expect(JSON.stringify(model.requests)).not.toContain('operator')
  })
})

it('leaves out the fields that a model refuses, and remembers them', async () => {
  model.script(({ body }) => {
    if ('temperature' in body) return { status: 400, error: "Unsupported value: 'temperature'" }
    return 'response_format' in body ? { status: 422, error: 'Bad request' } : 'ok'
  })
  await say({ model: 'picky' })
  await say({ model: 'picky' })
  const formats = model.requests.map(({ body }) => body.response_format?.type)
  expect(formats).toEqual(['json_schema', 'json_schema', 'json_object', undefined, undefined])
  expect(fieldsOf(model.requests[4])).toEqual(['max_tokens'])
})

it('waits as long as a 429 asks, and tries again', async () => {
  const times = []
  model.script(() => (times.push(Date.now()) === 1 ? { status: 429, headers: { 'retry-after': '1' } } : 'ok'))
  expect((await say()).text).toBe('ok')
  expect(times[1] - times[0]).toBeGreaterThanOrEqual(990)
})

it.each([
  [{ status: 503, error: 'Overloaded', headers: { 'retry-after': '0' } }, 3, /503 Overloaded/],
  [{ status: 429, error: 'Slow down', headers: { 'retry-after': '600' } }, 1, /429 Slow down/],
  [{ status: 429, error: 'No credit', code: 'insufficient_quota' }, 1, /No credit/],
  [{ status: 401, error: 'Wrong key scripted-k**' }, 1, /refused the API key \(401\)\. Check the key\.$/],
  [{ status: 404, error: 'No such model for scripted-key' }, 1, /No such model for …"\. Check its address and model/],
  [{ status: 413, error: 'Maximum context length is 4096' }, 1, /Lower its prompt budget/],
  [{ body: { hello: 'world' } }, 1, /did not reply in OpenAI's format/],
])('explains %j after %i requests', async (reply, requests, message) => {
  model.script(reply)
  await expect(say()).rejects.toMatchObject({ code: 'model_unavailable', message: expect.stringMatching(message) })
  expect(model.requests).toHaveLength(requests)
})

it('says how to start an Ollama that is not running', async () => {
  const stopped = await startModel()
  await stopped.stop()
  await expect(chat(stopped.provider({ kind: 'ollama' }), request, never)).rejects.toThrow(/ECONNREFUSED.*ollama serve/)
})

it('gives up at its time limit', async () => {
  model.script({ hang: true })
  await expect(say({ timeoutMs: 200 })).rejects.toThrow('gave no reply within 0.2 s')
})

it.each([{ hang: true }, { status: 429, headers: { 'retry-after': '14' } }])(
  'stops when cancelled during %j',
  async (reply) => {
    model.script(reply)
    const caller = new AbortController()
    const pending = say({}, caller.signal)
    await vi.waitFor(() => expect(model.requests).toHaveLength(1), 10_000)
    caller.abort(new Error('Hung up'))
    await expect(pending).rejects.toThrow('Hung up')
    await vi.waitFor(() => expect(model.requests.map(({ closed }) => closed)).toEqual([true]), 10_000)
  },
)

it('counts thinking that is only in the total, and reads content in parts', async () => {
  const content = [{ type: 'thinking' }, { type: 'text', text: 'ok' }]
  model.script({ content, usage: { prompt_tokens: 7, completion_tokens: 2, total_tokens: 30 } })
  expect(await say()).toEqual({ text: 'ok', cutOff: false, usage: { inputTokens: 7, outputTokens: 23 } })
})

describe('providers from the environment', () => {
  it('puts the default first, and completes addresses', () => {
    const env = { OPENAI_API_KEY: 'a', GEMINI_API_KEY: '', OLLAMA_URL: `${origin}/`, NL_DEFAULT_PROVIDER: 'Ollama' }
    expect(providersFromEnvironment(env)).toMatchObject([
      { name: 'ollama', baseUrl: `${origin}/v1`, promptTokens: 3000 },
      { name: 'openai', kind: 'openai', baseUrl: 'https://api.openai.com/v1' },
    ])
    expect(providersFromEnvironment({})).toEqual([])
  })

  it('takes OPENAI_BASE_URL for a compatible server, which needs no key', () => {
    expect(providersFromEnvironment({ OPENAI_BASE_URL: model.url, OPENAI_PROMPT_TOKENS: '2000' })).toMatchObject([
      { name: 'openai', kind: 'compatible', baseUrl: model.url, promptTokens: 2000 },
    ])
  })

  it.each([
    [{ NL_DEFAULT_PROVIDER: 'gemini' }, 'Set GEMINI_API_KEY'],
    [{ NL_DEFAULT_PROVIDER: 'xyz' }, 'Use one of: openai'],
    [{ OLLAMA_URL: 'localhost:11434' }, 'OLLAMA_URL: must be an http'],
    [{ OPENAI_API_KEY: 'a', OPENAI_TIMEOUT_MS: '60s' }, 'OPENAI_TIMEOUT_MS: must be a whole number'],
    [{ OPENAI_API_KEY: 'a', OPENAI_PROMPT_TOKENS: '5' }, '>=1500'],
  ])('names the fault in %j', (env, message) => expect(() => providersFromEnvironment(env)).toThrow(message))
})

it("takes a stage's own model, then the request's, then the provider's", () => {
  const providers = [model.provider({ name: 'a', model: 'a1' }), model.provider({ name: 'b', model: 'b1' })]
  const models = chooseModels(providers, {
    model: 'a2',
    stages: { review: { provider: 'b' }, answer: { model: 'a3' } },
  })
  expect([models.translate, models.review, models.answer].map(({ provider }) => provider.model)).toEqual([
    'a2',
    'b1',
    'a3',
  ])
  expect(models.select).toBeUndefined()
  expect(() => chooseModels(providers, { provider: 'c' })).toThrow('Use one of: a, b')
})

describe("a tenant's address", () => {
  it('must be public', () => {
    const special = ['127.0.0.1', '10.1.2.3', '172.16.0.1', '192.168.1.1', '169.254.1.1', '100.64.0.1', '0.0.0.0']
    const special6 = ['::1', '::', 'fd00::1', 'fe80::1', '::ffff:10.0.0.1', '64:ff9b::a00:1', '2002:a00:1::']
    expect([...special, ...special6].filter(isPublicAddress)).toEqual([])
    expect(['8.8.8.8', '2606:4700::1'].every(isPublicAddress)).toBe(true)
  })

  it('gets no request when it is not', async () => {
    model.script('ok')
    await expect(chat({ ...model.provider(), publicOnly: true }, request, never)).rejects.toThrow(
      'not a public address',
    )
    expect(model.requests).toEqual([])
  })

  it('is reached when it passes the check, and its redirect is not followed', async () => {
    model.script('ok', { status: 307, headers: { location: `${origin}/elsewhere` } })
    const post = () => fetchPublic(new URL(`${model.url}/chat/completions`), { method: 'POST', body: '{}' }, () => true)
    expect((await (await post()).json()).choices[0].message.content).toBe('ok')
    expect((await post()).status).toBe(307)
    expect(model.requests).toHaveLength(2)
  })
})
