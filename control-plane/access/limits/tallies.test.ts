import { randomUUID } from 'node:crypto'
import { pino } from 'pino'
import { afterAll, afterEach, expect, test, vi } from 'vitest'
import { createDatabase } from '../../../tests/support/postgres.ts'
import { openStore } from '../../store/store.ts'
import { createLimits } from './limits.ts'
import { readOperatorLimits } from './operator.ts'
import { createTallies } from './tallies.ts'

const direct = await openStore(await createDatabase())
afterAll(() => direct.destroy())
afterEach(() => vi.useRealTimers())

let statements = 0
let isAway = false
const store = direct.withPlugin({
  transformQuery({ node }) {
    if (isAway) throw new Error('The store is away.')
    statements++
    return node
  },
  transformResult: async ({ result }) => result,
})

const meter = (max, period = 'minute') => ({
  counter: randomUUID(),
  subject: 'some\0body',
  name: 'some\0body',
  owner: 'The',
  rule: { per: 'user', unit: 'requests', max, period },
})
const replicas = () => [createTallies(store), createTallies(store)]
const stored = async ({ counter }) =>
  Number((await direct.selectFrom('tallies').select('used').where('counter', '=', counter).executeTakeFirst())?.used)

/** How many of so many requests, sent all at once and to the replicas in turn, are admitted. */
async function admitted(all, meters, requests) {
  const results = await Promise.all(Array.from({ length: requests }, (_, at) => all[at % all.length].take(meters)))
  return results.filter((spent) => !spent).length
}

test('a small limit holds exactly across replicas, and a flood beyond it stays off the store', async () => {
  statements = 0
  expect(await admitted(replicas(), [meter(25)], 2000)).toBe(25)
  expect(statements).toBeLessThan(10)
})

test('a request that one limit refuses uses up no other', async () => {
  const [one, other] = replicas()
  const [tight, roomy, huge] = [meter(3), meter(100), meter(1e6)]
  await admitted([one], [tight, roomy, huge], 3)
  expect(await admitted([other, one], [huge, roomy, tight], 10)).toBe(0)
  await Promise.all([one.flush(), other.flush()])
  expect(await Promise.all([tight, roomy, huge].map(stored))).toEqual([3, 3, 3])
})

test('a limit that is far off costs no statement until the flush, and no count is lost to an outage', async () => {
  const [tallies] = replicas()
  const far = meter(120_000)
  statements = 0
  expect(await admitted([tallies], [far], 1000)).toBe(1000)
  expect(statements).toBe(0)
  isAway = true
  await expect(tallies.flush()).rejects.toThrow('away')
  isAway = false
  await tallies.flush()
  expect(await stored(far)).toBe(1000)
})

test('a replica with stale news overshoots a large limit by no more than a hundredth', async () => {
  const [busy, idle] = replicas()
  const large = meter(50_000, 'day')
  await idle.take([large])
  await idle.flush()
  busy.add([large], 49_999)
  await busy.flush()
  expect(await admitted([idle], [large], 2000)).toBeLessThanOrEqual(500)
  expect(await admitted([idle, createTallies(store)], [large], 10)).toBe(0)
})

test('a rate starts with its first use and a quota with the calendar; the longer wait is the one told', async () => {
  vi.useFakeTimers({ toFake: ['Date'], now: new Date('2031-12-31T23:50:30Z') })
  const [tallies] = replicas()
  const meters = [meter(1), meter(2, 'month')]
  const refusedUntil = async (now) => {
    vi.setSystemTime(new Date(now))
    const spent = await tallies.take(meters)
    return spent && new Date(spent.endsAt).toISOString()
  }
  expect(await refusedUntil('2031-12-31T23:50:30Z')).toBeUndefined()
  expect(await refusedUntil('2031-12-31T23:51:29Z')).toBe('2031-12-31T23:51:30.000Z')
  expect(await refusedUntil('2031-12-31T23:51:30Z')).toBeUndefined()
  expect(await refusedUntil('2031-12-31T23:51:31Z')).toBe('2032-01-01T00:00:00.000Z')
  expect(await refusedUntil('2032-01-01T00:00:00Z')).toBeUndefined()
})

test("the operator caps each workspace's requests, and the tokens of all together", async () => {
  const env = { POSTERN_WORKSPACE_REQUESTS_PER_MINUTE: '1', POSTERN_TOTAL_TOKENS_PER_MONTH: '100' }
  const limits = createLimits({ store, log: pino({ level: 'silent' }), operatorLimits: readOperatorLimits(env) })
  const [one, other] = [randomUUID(), randomUUID()].map((workspaceId) => ({ caller: { id: 'key:1', workspaceId } }))
  await Promise.all([limits.admit(one), limits.admit(other)])
  await expect(limits.admit(one)).rejects.toThrow("The operator's limit of 1 request per minute")

  const spend = (origin, isOperators) => limits.callModel(origin, { isOperators, estimate: 1 }, async (pay) => pay(100))
  await spend(one, true)
  await expect(spend(other, true)).rejects.toThrow("The operator's overall limit of 100 model tokens per month")
  await expect(spend(other, false)).resolves.toBeUndefined()
  await limits.close()
  expect(() => readOperatorLimits({ POSTERN_TOTAL_TOKENS_PER_DAY: '1e6' })).toThrow('POSTERN_TOTAL_TOKENS_PER_DAY is')
})
