import { afterAll, describe, expect, it } from 'vitest'
import { PosternError } from '../../shared/errors.ts'
import { draft, json, startModel } from '../../tests/support/model.ts'
import { pets } from '../../tests/support/pets.ts'
import { createDatabase } from '../../tests/support/postgres.ts'
import { openView, pipelineOn } from '../../tests/support/view.ts'
import { createTranslationCache } from './cache.ts'
import { draftDescriptions } from './model/describe.ts'
import { chooseModels } from './model/models.ts'

const model = await startModel()
const url = await createDatabase(pets)
const { view } = await openView(url)
const { translate } = pipelineOn(view, [model.provider()])
afterAll(() => model.stop())

const count = 'SELECT count(*) FROM pets'
const inTown = (town) => `SELECT count(*) FROM owners WHERE town = '${town}'`
const codes = ({ warnings }) => warnings.map(({ code }) => code)
const sqlOf = ({ queries }) => queries[0].sql
const prompts = () => model.requests.map(({ prompt }) => prompt)
const down = { status: 401 }

it('returns SQL that the engine has planned, and reports its steps', async () => {
  model.script(draft(`${count}; -- done`))
  const events = []
  expect(await translate('How many pets?', {}, { events })).toMatchObject({
    queries: [{ sql: count, explanation: 'Query 1.', tables: ['pets'], validated: true }],
    translator: 'model',
    confidence: 'high',
    warnings: [],
    attempts: 1,
    usage: { inputTokens: 100, outputTokens: 10 },
  })
  expect(events.map(({ type }) => type)).toEqual(['grounding', 'selected', 'translating', 'checking'])
})

it('sends back SQL with a parameter, which the caller has no value for', async () => {
  model.script('SELECT count(*) FROM owners WHERE town = $1', inTown('Uppsala'))
  expect(await translate('Owners in Uppsala?')).toMatchObject({ attempts: 2 })
  expect(prompts()[1]).toContain('holds a parameter')
})

it('warns when the values of a table that it uses could not be read', async () => {
  const matchValues = async () => ({ matches: [], index: 'ready', unread: ['owners'] })
  const given = { view: { operations: { ...view.operations, matchValues } } }
  model.script(inTown('Uppsala'), count)
  expect(codes(await translate('Owners in Uppsala?', {}, given))).toEqual(['values_not_read'])
  expect(codes(await translate('How many pets?', {}, given))).toEqual([])
  await expect(translate('owners in Uppsala', { translator: 'rules' }, given)).rejects.toThrow(
    'could not read the values of owners',
  )
})

it('warns of a stored value that only resembles the word in the question', async () => {
  model.script(inTown('Uppsala'))
  expect(await translate('Owners in upsala?')).toMatchObject({
    confidence: 'medium',
    warnings: [{ message: '"upsala" was taken to mean "Uppsala".' }],
  })
})

describe('an attempt that fails', () => {
  it('goes back to the model with its error', async () => {
    model.script('DELETE FROM pets', 'SELECT name, count(*) FROM pets', count)
    expect(await translate('How many pets?')).toMatchObject({
      attempts: 3,
      confidence: 'medium',
      usage: { inputTokens: 300 },
    })
    expect(prompts()[1]).toContain('DELETE FROM pets')
    expect(prompts()[2]).toContain('must appear in the GROUP BY clause')
  })

  it.each([
    [undefined, 3],
    [1, 1],
    [11, 11],
  ])('with maxAttempts %s is made %i times', async (maxAttempts, attempts) => {
    model.script('SELECT colour FROM pets')
    await expect(translate('Colours?', { maxAttempts })).rejects.toMatchObject({
      code: 'translation_failed',
      message: expect.stringContaining('colour'),
      details: { extra: { attempts, lastAttempt: 'SELECT colour FROM pets' } },
    })
    expect(model.requests).toHaveLength(attempts)
  })

  it('by being cut off is asked for again, with more room', async () => {
    model.script({ content: 'SELECT count(*) FROM owners', finishReason: 'length' }, inTown('Gdansk'))
    expect(sqlOf(await translate('Owners in Gdansk?'))).toBe(inTown('Gdansk'))
    expect(model.requests.map(({ body }) => body.max_tokens)).toEqual([4096, 8192])
  })
})

describe('a doubtful query', () => {
  it('is repaired once, and the caller is told', async () => {
    model.script(inTown('uppsala'), inTown('Uppsala'))
    const translation = await translate('Owners in uppsala?')
    expect(translation).toMatchObject({ queries: [{ sql: inTown('Uppsala') }], confidence: 'medium', attempts: 2 })
    expect(codes(translation)).toEqual(['repaired'])
  })

  it.each([
    ['is as doubtful', inTown('Lemuria')],
    ['drops the condition', 'SELECT count(*) FROM owners'],
    ['does not run', 'SELECT nothing FROM owners'],
    ['is a refusal', json({ refusal: 'No.' })],
    ['never comes', down],
  ])('is kept when the repair %s', async (_, repair) => {
    model.script(inTown('Atlantis'), repair)
    expect(await translate('Owners in Atlantis?', { maxAttempts: 9 })).toMatchObject({
      queries: [{ sql: inTown('Atlantis') }],
      confidence: 'low',
      warnings: [{ message: expect.stringContaining('Atlantis') }],
    })
    expect(model.requests).toHaveLength(2)
  })
})

describe('a review', () => {
  const options = { review: true, stages: { review: { model: 'critic' } } }
  const objection = json({ correct: false, problem: 'It counts owners.' })

  it('by another model leads to a repair', async () => {
    model.script('SELECT count(*) FROM owners', objection, count, json({ correct: true }))
    expect(sqlOf(await translate('How many pets?', options))).toBe(count)
    expect(model.requests.map(({ body }) => body.model)).toEqual(['scripted', 'critic', 'scripted', 'critic'])
    expect(prompts()[2]).toContain('It counts owners.')
  })

  it('that still objects lowers the confidence', async () => {
    model.script(({ body }) => (body.model === 'critic' ? objection : count))
    expect(await translate('How many pets?', options)).toMatchObject({
      confidence: 'low',
      warnings: [{ code: 'review_objection' }],
    })
  })

  it.each([down, 'Looks fine'])('that fails with %j is reported', async (reply) => {
    model.script(count, reply)
    expect(codes(await translate('How many pets?', options))).toEqual(['not_reviewed'])
  })
})

it.each([
  [[count, 'SELECT count(id) AS n FROM pets', count], /pets/, [], 'high'],
  [['SELECT count(*) FROM owners', count, 'SELECT count(id) AS n FROM pets'], /pets/, ['vote_split'], 'medium'],
  [['SELECT count(*) FROM owners', count, 'nonsense'], /owners/, ['vote_undecided'], 'low'],
])('votes among %j by their results', async (replies, winner, warnings, confidence) => {
  model.script(...replies)
  const translation = await translate('How many pets?', { candidates: 3 })
  expect([sqlOf(translation), codes(translation), translation.confidence]).toEqual([
    expect.stringMatching(winner),
    warnings,
    confidence,
  ])
})

describe('the translator', () => {
  it('is the rules, with a warning, when the model is down', async () => {
    model.script(down)
    const translation = await translate('How many pets are there?')
    expect(translation).toMatchObject({
      translator: 'rules',
      confidence: 'medium',
      warnings: [{ code: 'model_unavailable' }],
    })
    await expect(translate('How many pets?', { translator: 'model' })).rejects.toMatchObject({
      code: 'model_unavailable',
    })
    await expect(translate('Why is the sky blue?')).rejects.toMatchObject({ code: 'model_unavailable' })
  })

  it('"model" says how to configure one', async () => {
    await expect(translate('Pets?', { translator: 'model' }, { providers: [] })).rejects.toThrow('set OPENAI_API_KEY')
  })

  it('"rules" refuses with the words, nearby questions and a hint', async () => {
    await expect(translate('How many pets are telepathic?', {}, { providers: [] })).rejects.toMatchObject({
      code: 'not_understood',
      message: expect.stringContaining('OPENAI_API_KEY'),
      details: { extra: { words: ['telepathic'], suggestions: expect.any(Array) } },
    })
  })
})

it('asks back only when allowed, and refuses what the data cannot answer', async () => {
  model.script(json({ clarification: 'Best by what?', options: ['age', 'visits'] }))
  expect(await translate('Best pet?', { allowClarification: true })).toMatchObject({
    clarification: 'Best by what?',
    options: ['age', 'visits'],
  })
  await expect(translate('Best pet?')).rejects.toMatchObject({ code: 'not_understood' })
  model.script(json({ refusal: 'There is no weather data.' }))
  await expect(translate('Rain?')).rejects.toMatchObject({
    code: 'not_understood',
    message: 'There is no weather data.',
  })
})

it('is not validated with no agent, and warns when the agent is away', async () => {
  const offline = () => {
    throw new PosternError('agent_offline', 'The agent is offline.')
  }
  const away = Object.fromEntries(Object.keys(view.operations).map((name) => [name, offline]))
  model.script(inTown('Gdansk'))
  for (const [operations, warnings] of [
    [undefined, []],
    [away, [{ code: 'not_validated' }]],
  ]) {
    const translation = await translate('Owners in Gdansk?', {}, { view: { operations } })
    expect(translation).toMatchObject({ queries: [{ validated: false }], confidence: 'medium', warnings })
  }
})

it('validates, with no value and no vote, on an agent that shares only its schema', async () => {
  model.script(inTown('gdansk'))
  const given = { view: (await openView(url, { share: 'schema' })).view }
  expect(await translate('Owners in gdansk?', { candidates: 2 }, given)).toMatchObject({
    queries: [{ validated: true }],
    warnings: [{ code: 'not_voted' }],
  })
  expect(prompts().join()).not.toMatch(/Gdansk|Biscotti/)
})

describe('selection', () => {
  const fillers = Array.from({ length: 300 }, (_, index) => ({
    name: `ledger_${index}`,
    typing: 'strict',
    fields: [{ name: 'entry', type: 'integer' }],
  }))
  const schema = { ...view.schema, schema: { tables: [...fillers, ...view.schema.schema.tables] } }
  const large = { view: { schema } }
  const shown = () =>
    prompts()
      .at(-1)
      .match(/(?<=^TABLE ")\w+/gm)

  it('narrows a large schema unless it is disabled, and a small one when forced', async () => {
    model.script(count)
    await translate('How many pets?', {}, large)
    expect(shown()).toContain('pets')
    expect(shown().length).toBeLessThanOrEqual(12)
    await translate('How many pets?', { selection: 'disable' }, large)
    expect(shown()).toHaveLength(303)
    await translate(
      'How many pets?',
      { selection: 'force' },
      { view: { schema: { ...schema, schema: { tables: schema.schema.tables.slice(-20) } } } },
    )
    expect(shown().length).toBeLessThanOrEqual(12)
  })

  it('keeps the tables of the last question for a follow-up', async () => {
    model.script(count)
    await translate(
      'split that by day',
      {},
      { ...large, history: [{ question: 'How many people?', sql: 'SELECT count(*) FROM owners' }] },
    )
    expect(shown()).toEqual(expect.arrayContaining(['owners', 'visits']))
    expect(prompts()[0]).toContain('SELECT count(*) FROM owners')
  })

  it('can be left to a model', async () => {
    model.script(json({ tables: ['pets', 'invented'] }), count)
    await translate('How many pets?', { stages: { select: { model: 'small' } } })
    expect([model.requests[0].body.model, shown()]).toEqual(['small', ['pets']])
  })

  it('holds the model to the tables that the caller names', async () => {
    model.script('SELECT count(*) FROM owners', count)
    expect(sqlOf(await translate('How many are in Uppsala?', { tables: ['pets'] }))).toBe(count)
    expect(prompts()[0]).not.toMatch(/owners|town/)
    await expect(translate('How many?', { tables: ['pet'] })).rejects.toThrow('no table "pet". Did you mean "pets"?')
  })
})

it("gives the date in the caller's zone", async () => {
  model.script(count)
  const now = new Date('2026-02-28T20:00:00Z')
  await translate('Visits today?', { timeZone: 'Asia/Tokyo' }, { now })
  await translate('Visits today?', {}, { now })
  expect(prompts().map((prompt) => /Today is .*/.exec(prompt)[0])).toEqual([
    'Today is Sunday 2026-03-01, in the time zone Asia/Tokyo.',
    'Today is Saturday 2026-02-28, in the time zone UTC.',
  ])
})

describe('the cache', () => {
  const now = new Date('2026-02-28T10:00:00Z')
  async function again(options, given) {
    model.script(count)
    const cache = createTranslationCache()
    await translate('How many pets?', {}, { cache, now })
    return translate('How many pets?', options, { cache, now, ...given })
  }

  it('spares the model later the same day', async () => {
    const translation = await again({}, { now: new Date('2026-02-28T11:00:00Z') })
    expect(translation).toMatchObject({ cached: true, queries: [{ validated: true }], usage: { inputTokens: 0 } })
    expect(model.requests).toHaveLength(1)
  })

  it.each([
    ['question', { question: 'How many pets are there?' }],
    ['zone', { timeZone: 'Europe/Oslo' }],
    ['model', { model: 'other' }],
    ['instructions', { instructions: 'Only cats.' }],
    ['wish', { cache: false }],
    ['day', {}, { now: new Date('2026-03-01T10:00:00Z') }],
    ['conversation', {}, { history: [{ question: 'Owners?', sql: 'SELECT 1' }] }],
    ['view', {}, { view: { fingerprint: 'other' } }],
    ['provider', {}, { providers: [model.provider({ apiKey: 'other' })] }],
  ])('is not used for another %s', async (_, options, given) => {
    expect((await again(options, given)).cached).toBe(false)
    expect(model.requests).toHaveLength(2)
  })
})

it('drafts descriptions for real columns only', async () => {
  const columns = [
    { name: 'age', description: 'In years.' },
    { name: 'invented', description: 'x' },
  ]
  model.script(json({ description: 'Animals.', columns }))
  const drafted = await draftDescriptions(
    view,
    'pets',
    chooseModels([model.provider()], {}),
    new AbortController().signal,
  )
  expect(drafted).toEqual({ table: 'pets', description: 'Animals.', columns: [columns[0]] })
  expect(prompts()[0]).toContain('Biscotti')
})
