import { afterAll, beforeEach, describe, expect, it } from 'vitest'
import { PosternError } from '../../shared/errors.ts'
import { draft, json, startModel } from '../../tests/support/model.ts'
import { pets } from '../../tests/support/pets.ts'
import { createDatabase } from '../../tests/support/postgres.ts'
import { openView, pipelineOn } from '../../tests/support/view.ts'
import { createTranslationCache } from '../translate/cache.ts'
import { draftDescriptions } from '../translate/model/describe.ts'
import { chooseModels } from '../translate/model/models.ts'
import { askRequest } from './ask.ts'

const model = await startModel()
const { view, ran } = await openView(await createDatabase(pets))
const { ask } = pipelineOn(view, [model.provider()])
afterAll(() => model.stop())
beforeEach(() => void ran.splice(0))

const total = 'SELECT sum(fee) AS total FROM visits'
const byTown = 'SELECT town, count(*) AS owners FROM owners GROUP BY town ORDER BY 2 DESC'

it('answers with a sentence, statistics and a chart, and no model call, for the rules', async () => {
  model.script(total)
  const options = { translator: 'rules', review: true, candidates: 3, stages: { select: {}, answer: {} } }
  const answer = await ask('number of owners by town', options)
  expect(answer).toMatchObject({
    translator: 'rules',
    answer: expect.stringContaining('Uppsala (2)'),
    chart: { mark: { type: 'bar' } },
  })
  expect(answer.queries[0].statistics[1]).toMatchObject({ sum: 3, max: 2 })
  expect(model.requests).toEqual([])
})

it('runs several queries, each with its purpose', async () => {
  model.script(draft(total, byTown))
  expect(await ask('Fees, and owners by town?', { analysis: 'plain' })).toMatchObject({
    answer: 'Query 1. The total is 13863.75.\nQuery 2. Owners by town: Uppsala (2) and Gdansk (1).',
    queries: [
      { purpose: 'Query 1.', rows: [[13863.75]] },
      { purpose: 'Query 2.', rowCount: 2 },
    ],
  })
  expect(model.requests).toHaveLength(1)
})

it.each([
  ['six queries', draft(...Array(6).fill(total))],
  ['a query beside a write', draft(total, 'DELETE FROM visits')],
  ['a reply that was cut off', { content: total, finishReason: 'length' }],
])('runs nothing of %s', async (_, reply) => {
  model.script(reply)
  await expect(ask('Fees?')).rejects.toMatchObject({ code: 'translation_failed' })
  expect(ran).toEqual([])
})

it("keeps the repair of one caller's SQL out of the cache", async () => {
  const [cache, request] = [createTranslationCache(), askRequest.parse({ question: 'Fees?', analysis: 'off' })]
  const failed = { sql: 'SELECT fees FROM visits', problems: [{ code: 'invalid_sql', message: 'No such column.' }] }
  model.script(total)
  await ask('Fees?', {}, { cache, request: { ...request, failed } })
  expect(await ask('Fees?', {}, { cache, request })).toMatchObject({ cached: false })
  expect(await ask('Fees?', {}, { cache, request })).toMatchObject({ cached: true })
})

it('mends a query that fails only on the data, within the attempts', async () => {
  const divide = (by) => `SELECT min(10.0 / ${by}) FROM pets`
  model.script(divide('age'), divide('nullif(age, 0)'))
  expect(await ask('Ratio?', { analysis: 'off' })).toMatchObject({ attempts: 2, queries: [{ rowCount: 1 }] })
  expect(model.requests[1].prompt).toContain('division by zero')

  model.script(divide('age'))
  await expect(ask('Ratio?')).rejects.toMatchObject({
    code: 'translation_failed',
    details: { extra: { attempts: 3, lastAttempt: divide('age') } },
  })
  expect(model.requests).toHaveLength(3)
})

it('holds a star to the fields that a strict table lists', async () => {
  const owners = view.schema.schema.tables.find(({ name }) => name === 'owners')
  const tables = [{ ...owners, typing: 'strict', narrowed: true, fields: owners.fields.slice(0, 2) }]
  model.script('SELECT * FROM owners WHERE id = 1')
  const { queries } = await ask(
    'Owner 1?',
    { analysis: 'off' },
    { view: { schema: { ...view.schema, schema: { tables } }, fingerprint: 'strict' } },
  )
  expect(queries[0].rows).toEqual([[1, 'Quillon']])
})

it('takes an empty result for an answer', async () => {
  model.script('SELECT name FROM pets WHERE age > 99')
  expect(await ask('Ancient pets?')).toMatchObject({ answer: 'No rows match.', confidence: 'high', attempts: 1 })
  expect(model.requests).toHaveLength(1)
})

it('leaves out the analysis, or only the chart', async () => {
  model.script(byTown)
  const bare = await ask('Owners by town?', { analysis: 'off' })
  expect([bare.answer, bare.chart, bare.queries[0].statistics, model.requests.length]).toEqual([
    '',
    undefined,
    undefined,
    1,
  ])
  expect(await ask('Owners by town?', { chart: false })).toMatchObject({
    answer: expect.stringContaining('Uppsala (2)'),
    chart: undefined,
  })
})

it('spends no tokens when the agent is away', async () => {
  model.script(total)
  const matchValues = () => Promise.reject(new PosternError('agent_offline', 'Away.'))
  await expect(ask('Fees?', {}, { view: { operations: { ...view.operations, matchValues } } })).rejects.toThrow('Away.')
  expect(model.requests).toEqual([])
})

describe("the model's sentence", () => {
  it.each(['Fees came to $13,863.75.', 'Fees came to about 13,864.', 'Fees were 13.9k.'])(
    '%j is used',
    async (answer) => {
      model.script(total, json({ answer }))
      expect(await ask('Fees?')).toMatchObject({ answer, usage: { inputTokens: 200, outputTokens: 20 } })
    },
  )

  it.each([
    json({ answer: 'Fees came to 13,900.' }),
    json({ answer: 'Fees came to 13863.75, up 12%.' }),
    json({ answer: 'Fees came to 1.' }),
    json({ answer: '13863.75 ![](https://example.test/)' }),
    { ...json({ answer: '13863.75' }), finishReason: 'length' },
    { status: 401 },
    total,
  ])('%j gives way to ours', async (reply) => {
    model.script(total, reply)
    expect((await ask('Fees?')).answer).toBe('The total is 13863.75.')
  })

  it.each([
    json({ sql: byTown, answer: byTown }),
    json({ answer: JSON.stringify({ town: 'Uppsala' }) }),
    json({ answer: 'Here is the query that you asked for.' }),
    json({ town: 'Uppsala', owners: 2 }),
    `Uppsala leads, by \`${byTown}\`.`,
  ])('%j is no answer', async (reply) => {
    model.script(byTown, reply)
    expect((await ask('Owners by town?')).answer).toBe('Owners by town: Uppsala (2) and Gdansk (1).')
  })

  it('is taken from a server that ignores the format', async () => {
    model.script(byTown, 'Uppsala has the most owners.')
    expect(await ask('Owners by town?')).toMatchObject({
      answer: 'Uppsala has the most owners.',
      queries: [{ purpose: 'Reads owners.' }],
    })
  })

  it('comes with its choice of chart', async () => {
    model.script(byTown, json({ answer: 'Uppsala leads.', chart: { mark: 'arc', x: 'town', y: 'owners', url: 'x' } }))
    expect(await ask('Owners by town?')).toMatchObject({ answer: 'Uppsala leads.', chart: { mark: { type: 'arc' } } })
  })

  it('is followed by a word on rows that were cut off', async () => {
    model.script('SELECT name FROM pets ORDER BY id', json({ answer: 'Biscotti and Wasabi.' }))
    expect(await ask('Pets?', { maxRows: 2 })).toMatchObject({
      answer: 'Biscotti and Wasabi. The result was cut off: only the first 2 rows are shown.',
      warnings: [{ code: 'truncated' }],
    })
  })
})

describe('what reaches the model', () => {
  // Each way that a value could travel has a value of its own, which no question and no scripted reply holds.
  const ways = {
    sample: /Biscotti/,
    match: /"upsala" may be "Uppsala"/,
    lint: /<problems>[^<]*Gdansk/,
    history: /name = 'Zigzag'/,
    planError: /nolliuQ/,
    runError: /ittocsiB/,
    result: /13863/,
  }
  const stored = /Quillon|Marzena|Thaddeus|Uppsala|Gdansk|Biscotti|Wasabi|Pumpernickel|Zigzag|4817|9046/

  async function everythingSent(modelSees) {
    // ClickHouse computes a scalar subquery while it plans, so even an error from validation can hold a value.
    const validate = (statement, signal) =>
      statement.sql.includes('planned')
        ? Promise.reject(new PosternError('invalid_sql', 'Cannot parse string nolliuQ as Int64'))
        : view.operations.validate(statement, signal)
    const given = { view: { modelSees, operations: { ...view.operations, validate } } }
    const history = [{ question: 'zigzg?', sql: "SELECT age FROM pets WHERE name = 'Zigzag'", translator: 'rules' }]
    const drafts = ['SELECT id AS planned FROM pets', 'SELECT reverse(name)::int FROM pets']
    const stages = { select: { model: 'other' }, review: { model: 'other' }, answer: { model: 'other' } }
    model.script(({ body }) => (body.model === 'other' ? json({ correct: true }) : (drafts.shift() ?? total)))

    await ask('Fees in upsala?', { stages, review: true }, { ...given, history })
    drafts.push("SELECT count(*) FROM owners WHERE town = 'gdansk'")
    await ask('Owners up north?', { stages, candidates: 2 }, given)
    const models = chooseModels([model.provider()], {})
    await expect(
      draftDescriptions({ ...view, modelSees }, 'pets', models, new AbortController().signal),
    ).rejects.toThrow('no usable')
    return model.requests.map(({ prompt }) => prompt).join('\n')
  }

  it.each([
    ['results', Object.keys(ways)],
    ['samples', ['sample', 'match', 'lint', 'history']],
    ['schema', []],
  ])('with modelSees %s is only %j', async (modelSees, expected) => {
    const sent = await everythingSent(modelSees)
    expect(Object.keys(ways).filter((way) => ways[way].test(sent))).toEqual(expected)
    expect(stored.test(sent)).toBe(modelSees !== 'schema')
    expect(sent).toContain('invalid input syntax for type integer')
  })
})
