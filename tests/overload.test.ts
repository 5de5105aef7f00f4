import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import pg from 'pg'
import { createDatabase } from './support/postgres.ts'
import { temporaryFolder } from './support/processes.ts'
import { startStack } from './support/stack.ts'

test('beyond the bounded queues, requests are refused while the rest still wait', async () => {
  const url = await createDatabase('CREATE TABLE t AS SELECT 1 AS n')
  const config = join(temporaryFolder(), 'agent.json')
  writeFileSync(config, JSON.stringify({ databases: { narrow: { limits: { maxConcurrent: 1, maxQueued: 2 } } } }))
  const { api } = await startStack({ databases: { narrow: url, wide: url }, agent: { args: ['--config', config] } })

  /** Sends queries while the table is locked, and unlocks it once `refusals` of them have been answered. */
  async function flood(database, count, refusals) {
    const locker = new pg.Client(url)
    await locker.connect()
    await locker.query('BEGIN; LOCK t')
    const early = []
    const replies = Array.from({ length: count }, async () => {
      const reply = await api.post('/query', { database, sql: 'SELECT n FROM t' })
      if (early.length < refusals && early.push(reply) === refusals) await locker.end()
      return reply.status
    })
    const served = (await Promise.all(replies)).filter((status) => status === 200).length
    return { served, refusals: new Set(early.map(({ status, headers }) => `${status} ${headers.get('retry-after')}`)) }
  }

  expect(await flood('narrow', 10, 7)).toEqual({ served: 3, refusals: new Set(['429 1']) })
  expect(await flood('wide', 270, 14)).toEqual({ served: 256, refusals: new Set(['503 1']) })
})
