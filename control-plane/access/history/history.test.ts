import { pino } from 'pino'
import { afterAll, expect, test } from 'vitest'
import { PosternError } from '../../../shared/errors.ts'
import { createDatabase } from '../../../tests/support/postgres.ts'
import { recordedResult, recordedSteps } from '../../ask/recorded.ts'
import { openStore } from '../../store/store.ts'
import { rowOf } from './entry.ts'
import { createHistory } from './history.ts'
import { positionOf } from './reading.ts'
import { redact } from './redact.ts'
import { sweep } from './retention.ts'
import { createWriter } from './writer.ts'

const store = await openStore(await createDatabase())
const log = pino({ level: 'silent' })
const history = createHistory({ store, log })
afterAll(() => history.close().then(() => store.destroy()))

async function newCall(signal = new AbortController().signal) {
  const { id } = await store
    .insertInto('workspaces')
    .values({ name: 'one', secretCheck: '' })
    .returning('id')
    .executeTakeFirstOrThrow()
  return { caller: { id: 'key:1', workspaceId: id, role: 'admin' }, traceId: 'trace', surface: 'rest', signal }
}
const entriesOf = ({ caller }, page = {}) => history.list(caller, {}, { limit: 1000, ...page })
const daysAgo = (days) => Date.now() - days * 86_400_000

test('text that Postgres would refuse is kept as nearly as can be, and a bad row does not take others along', async () => {
  const call = await newCall()
  const change = redact({ 'a\0\ud800': 1 })
  history.record(call, {
    kind: 'query',
    database: 'a\0b',
    question: 'half \ud83d whole 😀',
    sql: '😀'.repeat(1e6),
    change,
  })
  history.record(call, { kind: 'query', rowCount: 1e30 })
  history.record({ ...call, caller: { ...call.caller, workspaceId: crypto.randomUUID() } }, { kind: 'query' })
  const [entry, ...others] = await entriesOf(call)
  expect(entry).toMatchObject({ database: 'a�b', question: 'half � whole 😀', change: { 'a��': 1 } })
  expect([entry.sql.length, entry.sql.at(-1), others]).toEqual([32_768, '…', []])
})

test('while the store is away, entries wait up to a bound and are written once it is back', async () => {
  const call = await newCall()
  let isAway = true
  const flaky = store.withPlugin({
    transformQuery({ node }) {
      if (isAway) throw Object.assign(new Error('refused'), { code: 'ECONNREFUSED' })
      return node
    },
    transformResult: async ({ result }) => result,
  })
  const row = rowOf(call, { kind: 'query' })
  const writer = createWriter({ store: flaky, log }, 3 * row.length)
  for (let count = 0; count < 5; count++) writer.add(row)
  await writer.flush()
  expect(writer.state()).toEqual({ waiting: 3, dropped: 2 })
  isAway = false
  await writer.close()
  expect(await entriesOf(call)).toHaveLength(3)
})

test('pages neither repeat nor skip entries of the same millisecond, while more arrive', async () => {
  const call = await newCall()
  const startedAt = daysAgo(1)
  for (let rowCount = 0; rowCount < 7; rowCount++) history.record(call, { kind: 'query', startedAt, rowCount })
  const first = await entriesOf(call, { limit: 4 })
  history.record(call, { kind: 'query' })
  const second = await entriesOf(call, { after: positionOf(first.at(-1)) })
  expect([...first, ...second].map(({ rowCount }) => rowCount)).toEqual([6, 5, 4, 3, 2, 1, 0])
})

test('a flood of refusals leaves a bounded trace', async () => {
  const call = await newCall()
  for (let count = 0; count < 500; count++) history.refused(call, new PosternError('rate_limited', 'No.'))
  expect(await entriesOf(call)).toHaveLength(60)
})

test('work that its reader walks away from is recorded as cancelled, once', async () => {
  const hangUp = new AbortController()
  const call = await newCall(hangUp.signal)
  async function* endless(item) {
    for (;;) yield item
  }
  const batch = { type: 'rows', bytes: new Uint8Array(), count: 4 }
  for await (const part of recordedResult(history, call, { kind: 'query' }, endless(batch))) {
    expect(part).toBe(batch)
    break
  }
  const steps = recordedSteps(history, call, { kind: 'ask' }, endless({ type: 'running', sql: 'SELECT 1' }), () => ({}))
  await steps.next()
  hangUp.abort()
  const expected = [
    { kind: 'ask', outcome: 'cancelled', sql: 'SELECT 1' },
    { kind: 'query', outcome: 'cancelled', rowCount: 4 },
  ]
  expect(await entriesOf(call)).toMatchObject(expected)
  await steps.return()
  expect(await entriesOf(call)).toMatchObject(expected)
})

test("two replicas sweep what is past each workspace's own retention, conversations too", async () => {
  const [brief, usual] = [await newCall(), await newCall()]
  const { workspaceId } = brief.caller
  await history.retention.set(workspaceId, 7)
  for (const days of [6, 8, 89, 91]) {
    for (const call of [brief, usual]) history.record(call, { kind: 'query', startedAt: daysAgo(days), rowCount: days })
  }
  for (let count = 0; count < 5001; count++) history.record(brief, { kind: 'query', startedAt: daysAgo(30) })
  const database = { workspaceId, name: 'db', engine: 'postgres', source: 'schema' }
  const { id } = await store.insertInto('databases').values(database).returning('id').executeTakeFirstOrThrow()
  const turn = { workspaceId, databaseId: id, callerId: 'key:1', conversation: 'c', queries: '[]', translator: 'rules' }
  const turns = [6, 8].map((days) => ({ ...turn, question: String(days), createdAt: new Date(daysAgo(days)) }))
  await store.insertInto('turns').values(turns).execute()
  await entriesOf(brief)

  await Promise.all([sweep(store, brief.signal), sweep(store, brief.signal)])
  const left = async (call) => (await entriesOf(call)).map(({ rowCount }) => rowCount)
  expect([await left(brief), await left(usual)]).toEqual([[6], [6, 8, 89]])
  expect(await store.selectFrom('turns').select('question').execute()).toEqual([{ question: '6' }])
})

test.each([
  [
    { name: 'eu', futureField: 'x', isOn: true },
    { name: 'eu', futureField: '[not kept]', isOn: true },
  ],
  [{ name: 'postgres://me:pw@host/db' }, { name: '[not kept]' }],
  [
    { claims: { email: 'a@example.com' }, pinSecret: 1234 },
    { claims: '[not kept]', pinSecret: '[not kept]' },
  ],
  [{ tables: { people: { hide: ['ssn'] } } }, { tables: { people: { hide: ['ssn'] } } }],
  [
    { access: 'claims.admin', bind: { me: 'caller.name' }, columns: ['id'], appliesTo: ['key'] },
    { access: 'claims.admin', bind: { me: 'caller.name' }, columns: ['id'], appliesTo: ['key'] },
  ],
  [
    { callbackUrl: 'https://me:pw@example.com/hook/key?k=1', audiences: ['app'], baseUrl: 'ftp://me:pw@host' },
    { callbackUrl: 'https://example.com', audiences: ['app'], baseUrl: '[not kept]' },
  ],
  ['a whole file', '[not kept]'],
  [Buffer.from('a whole file'), '[not kept]'],
  [Array(1000).fill(1), [...Array(400).fill(1), '… 600 more']],
])('only what is known to be harmless is kept of a change (%#)', (sent, kept) => {
  expect(redact(sent)).toEqual(kept)
})
