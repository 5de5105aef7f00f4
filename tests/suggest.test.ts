import { expect, test } from 'vitest'
import { pets } from './support/pets.ts'
import { createDatabase } from './support/postgres.ts'
import { startStack } from './support/stack.ts'

const url = await createDatabase(`${pets};
  CREATE TYPE mood AS ENUM ('calm', 'lively');
  ALTER TABLE pets ADD mood mood;
  INSERT INTO owners VALUES (4, 'Ingrid', 'Old Harbour')`)
const { api, agent } = await startStack({ databases: { vet: url } })

async function suggest(text, options = {}) {
  const { status, body } = await api.post('/suggest', { database: 'vet', text, ...options })
  expect(status, body.detail).toBe(200)
  return body.data
}

const completed = async (text, options?) =>
  (await suggest(text, options)).map((each) => text.slice(0, each.offset) + each.text)
const labels = async (text, kind) =>
  (await suggest(text, { limit: 100 })).filter((each) => each.kind === kind).map(({ label }) => label)
const answer = (question) => api.post('/ask', { database: 'vet', question, translator: 'rules' })

test('empty text gives questions that are all answered', async () => {
  const questions = await completed('', { limit: 100 })
  expect(questions.length).toBeGreaterThan(8)
  for (const question of questions) expect((await answer(question)).status, question).toBe(200)
})

test.for([
  ['how many ow', 'how many owners'],
  ['owners with no ', 'owners with no pets'],
  ['average f', 'average fee'],
  ['pets with age greater', 'pets with age greater than'],
  ['owners where town is Upp', 'owners where town is Uppsala'],
  ['owners where town is harb', 'owners where town is Old Harbour'],
  ['owners where town is Gdansk or U', 'owners where town is Gdansk or Uppsala'],
  ['pets named Pump', 'pets named Pumpernickel'],
  ['visits in last m', 'visits in last month'],
  ['number of visits per mo', 'number of visits per month'],
])('"%s" goes on first as "%s"', async ([text, expected]) => {
  expect((await completed(text))[0]).toBe(expected)
})

test('only what fits the column is offered', async () => {
  expect((await labels('average ', 'column')).sort()).toEqual(['age', 'fee'])
  expect((await labels('owners where town is ', 'value')).sort()).toEqual(['Gdansk', 'Old Harbour', 'Uppsala'])
  expect(await labels('owners where town is ', 'date')).toEqual([])
  expect(await labels('owners where town ', 'operator')).not.toContain('greater than')
})

test.for([
  ['pets where age ', 'operator', (label) => ({ between: ' 1 and 4', 'above the average': '' })[label] ?? ' 3'],
  ['owners where town ', 'operator', () => ' "Gdansk"'],
  ['visits where day ', 'operator', (label) => (label === 'between' ? ' 2025 and 2026' : ' 2026')],
  ['visits in ', 'date', () => ''],
])('each suggestion after "%s" leads to an answer', async ([text, kind, ending]) => {
  const found = await labels(text, kind)
  expect(found.length).toBeGreaterThan(4)
  for (const question of found.map((label) => text + label + ending(label))) {
    expect((await answer(question)).status, question).toBe(200)
  }
})

test('it completes at the caret, and refuses one outside the text', async () => {
  expect(await suggest('list vis by fee', { offset: 8, limit: 1 })).toEqual([
    { offset: 8, text: 'its', label: 'visits', kind: 'table', detail: 'visits' },
  ])
  expect((await api.post('/suggest', { database: 'vet', text: 'a', offset: 2 })).status).toBe(400)
})

test('the longest text is completed from its end', async () => {
  const text = `${'pets and '.repeat(440)}own`
  expect((await completed(text))[0]).toBe(`${text}ers`)
})

test('a table among thousands is found, with its columns', async () => {
  const table = (name, column) => ({ name, typing: 'strict', fields: [{ name: column, type: 'float' }] })
  const tables = [...Array.from({ length: 3000 }, (_, n) => table(`ledger_${n}`, 'amount')), table('zeppelins', 'lift')]
  await api.post('/databases', { name: 'big', schema: { default_engine: { type: 'bigquery' }, schema: { tables } } })
  expect((await completed('count zep', { database: 'big' }))[0]).toBe('count zeppelins')
  expect(await completed('zeppelins with ', { database: 'big' })).toContain('zeppelins with lift')
})

test('table search ranks by names and by values', async () => {
  const first = async (question) => (await api.post('/databases/vet/search', { question, limit: 1 })).body.data
  expect(await first('the highest fees')).toEqual([{ table: 'visits', score: expect.any(Number) }])
  expect(await first('anything about Pumpernickel')).toMatchObject([{ table: 'pets' }])
  expect((await api.post('/databases/nowhere/search', { question: 'pets' })).status).toBe(404)
})

test('with the agent gone, only what the schema holds is offered', async () => {
  await agent.stop()
  expect(await labels('owners where town is ', 'value')).toEqual([])
  expect(await labels('pets where mood is ', 'value')).toEqual(['calm', 'lively'])
})
