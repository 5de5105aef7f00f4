import { setTimeout as sleep } from 'node:timers/promises'
import { describe, expect, onTestFinished, test } from 'vitest'
import { collect } from '../../../shared/result.ts'
import { engineOptions, failure, never } from '../../../tests/support/engines.ts'
import { serve } from '../../../tests/support/fronts.ts'
import { openClickHouse } from './engine.ts'
import { grantsWriting } from './privileges.ts'

function open(url, options = {}) {
  const engine = openClickHouse({ url }, { ...engineOptions, ...options })
  onTestFinished(() => engine.close())
  return engine
}

const query = (engine, sql) => collect(engine.query({ sql }, never))

describe('against a scripted server', () => {
  const profile = '["s"]\n["T"]\n[[["readonly","0",false]]]\n'
  /** Answers the question about settings, and leaves the query to `answer`. */
  async function openWith(answer) {
    let requests = 0
    const port = await serve((request, response) => (requests++ === 0 ? response.end(profile) : answer(response)))
    return open(`clickhouse://127.0.0.1:${port}`)
  }

  test.each([
    ['is cut between two rows', (response) => response.write('["n"]\n["Int8"]\n[1]\n', () => response.destroy())],
    ['ends within a row', (response) => response.end('["n"]\n["Int8"]\n[1]\n[2')],
    ['is empty', (response) => response.end()],
  ])('a response that %s is an error', async (_, answer) => {
    expect(await failure(query(await openWith(answer), 'SELECT 1'))).toMatchObject({ reason: 'connection_lost' })
  })

  test.each([200, 404])('what another service answers with status %i is not shown', async (status) => {
    const port = await serve((request, response) => response.writeHead(status).end('internal secret\n'))
    const { code, message } = await failure(query(open(`clickhouse://127.0.0.1:${port}`), 'SELECT 1'))
    expect(code).toBe('database_unavailable')
    expect(message).not.toContain('secret')
  })

  test('no more queries run at once than are allowed', async () => {
    let active = 0
    let most = 0
    const port = await serve(async (request, response) => {
      most = Math.max(most, ++active)
      await sleep(20)
      active--
      response.end(profile)
    })
    const engine = open(`clickhouse://127.0.0.1:${port}`, { maxConnections: 2 })
    await Promise.all(Array.from({ length: 6 }, () => query(engine, 'SELECT 1')))
    expect(most).toBeLessThanOrEqual(2)
  })

  test('counters are reported only when they are final', async () => {
    const statsWith = async (result_rows) => {
      const headers = { 'x-clickhouse-summary': JSON.stringify({ read_rows: '9', read_bytes: '72', result_rows }) }
      const engine = await openWith((response) => response.writeHead(200, headers).end('["n"]\n["Int8"]\n[1]\n'))
      return (await query(engine, 'SELECT 1')).stats
    }
    expect(await statsWith('1')).toMatchObject({ rowsRead: 9, bytesProcessed: 72 })
    expect(await statsWith('0')).not.toHaveProperty('rowsRead')
  })
})

test.each([
  'clickhouse://u:secret#1@host/db',
  'clickhouse://u:1/secret@host/db',
  'clickhouse://u:secret%@host',
  'clickhouse://host?password=secret',
])('refuses %s without quoting it', (url) => {
  const opening = () => openClickHouse({ url }, engineOptions)
  expect(opening).toThrow(expect.objectContaining({ details: { reason: 'invalid_url' } }))
  expect(opening).not.toThrow('secret')
})

test.each([
  [['GRANT SELECT(a, b), SHOW TABLES ON db.t TO u', 'REVOKE INSERT ON db.t FROM u'], false],
  [['GRANT SELECT, INSERT(a) ON db.t TO u'], true],
  [['GRANT analyst TO u'], undefined],
])('reads from %j whether a user can write: %s', (grants, canWrite) => {
  expect(grantsWriting(grants)).toBe(canWrite)
})
