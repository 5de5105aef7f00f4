import { expect, test, vi } from 'vitest'
import { collect } from '../../shared/result.ts'
import { underPolicy } from '../../tests/support/agent-database.ts'
import { createDatabase, run } from '../../tests/support/postgres.ts'

const url = await createDatabase('CREATE TABLE numbers AS SELECT generate_series(1, 10) AS n')

async function open(limits) {
  const operations = await underPolicy({ url }, { limits })
  const stream = (sql, maxRows?, signal = new AbortController().signal) => operations.query({ sql, maxRows }, signal)
  return { operations, stream, query: (...given) => collect(stream(...given)) }
}

const endless = "SELECT generate_series(1, 100000000), 'endless'"
const running = async () =>
  (await run(url, "SELECT FROM pg_stat_activity WHERE query LIKE '%''endless''' AND state <> 'idle'")).length

/** Reads up to the first rows, and no further. */
async function stall(parts) {
  const reader = parts[Symbol.asyncIterator]()
  while ((await reader.next()).value.type !== 'rows');
  return reader
}

test('the row cap truncates a capped query, and fails one that asked for everything', async () => {
  const { query, operations } = await open({ maxRows: 5 })
  expect(await query('TABLE numbers', 1000)).toMatchObject({ rowCount: 5, truncated: true })
  expect(await query('TABLE numbers', 3)).toMatchObject({ rowCount: 3, truncated: true })
  expect(await query('TABLE numbers LIMIT 5')).toMatchObject({ rowCount: 5, truncated: false })
  await expect(query('TABLE numbers LIMIT 6')).rejects.toMatchObject({ code: 'too_large' })
  const sample = operations.sample({ table: 'numbers', columns: ['n'], limit: 100 }, AbortSignal.timeout(9000))
  expect(await collect(sample)).toMatchObject({ rowCount: 5, truncated: true })
})

test('the caps on bytes and time end a query with an error that names them', async () => {
  const { query } = await open({ maxBytes: 1000, maxSeconds: 1 })
  await expect(query("SELECT repeat('x', 2000)", 1)).rejects.toThrow('limit of 1,000 bytes')
  await expect(query('SELECT pg_sleep(30)', 1)).rejects.toMatchObject({
    code: 'timeout',
    message: expect.stringContaining('limit of 1 s'),
  })
  expect((await query('SELECT 1')).rows).toEqual([[1]])
})

test('requests queue up to the bound, are refused beyond it, and can leave the queue', async () => {
  const { query } = await open({ maxConcurrent: 1, maxQueued: 2 })
  const [holder, leaver] = [new AbortController(), new AbortController()]
  const held = query('SELECT pg_sleep(30)', 1, holder.signal)
  const left = query('SELECT 1', 1, leaver.signal)
  const queued = query('SELECT 2', 1)
  await expect(query('SELECT 3', 1)).rejects.toMatchObject({ code: 'rate_limited' })
  leaver.abort(new Error('left'))
  await expect(left).rejects.toThrow('left')
  const admitted = query('SELECT 4', 1)
  holder.abort(new Error('gave up'))
  await expect(held).rejects.toThrow('gave up')
  expect((await Promise.all([queued, admitted])).map(({ rows }) => rows)).toEqual([[[2]], [[4]]])
})

test('stalled exports leave room for small queries, capped or not, while a large one waits its turn', async () => {
  const { stream, query } = await open({ maxConcurrent: 4 })
  const readers = await Promise.all([1, 2, 3].map(() => stall(stream(endless))))
  const large = query("SELECT repeat('x', 1000) FROM generate_series(1, 2000)")
  expect((await query('SELECT 1', 10)).rows).toEqual([[1]])
  expect((await query('SELECT 2')).rows).toEqual([[2]])
  await Promise.all(readers.map((reader) => reader.return()))
  expect((await large).rows).toHaveLength(2000)
})

test('an export that is left unread loses its slot and its transaction, and ends in an error', async () => {
  const { stream, query } = await open({ maxConcurrent: 1, maxStalledSeconds: 0.3 })
  const reader = await stall(stream(endless))
  expect((await query('SELECT 1', 1)).rows).toEqual([[1]])
  await vi.waitFor(async () => expect(await running()).toBe(0), 5000)
  await expect(reader.next()).rejects.toThrow('left unread')
})
