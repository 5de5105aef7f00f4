import { pino } from 'pino'
import { afterAll, expect, it, onTestFinished, vi } from 'vitest'
import { createDatabase, run } from '../../../tests/support/postgres.ts'
import { until } from '../../../tests/support/processes.ts'
import { openStore } from '../../store/store.ts'
import { createDeliveries } from './deliveries.ts'

const url = await createDatabase()
const store = await openStore(url)
afterAll(() => store.destroy())
const [webhook] = await run(
  url,
  `WITH w AS (INSERT INTO workspaces (name, secret_check) VALUES ('one', '') RETURNING id),
        d AS (INSERT INTO databases (workspace_id, name, engine, source) SELECT id, 'shop', 'postgres', 'schema' FROM w RETURNING id, workspace_id)
   INSERT INTO webhooks (id, workspace_id, name, database_id, settings, encrypted_secrets)
   SELECT gen_random_uuid(), workspace_id, 'hook', id, '{}', '' FROM d
   RETURNING id AS "webhookId", workspace_id AS "workspaceId"`,
)

it('forgets an id 30 days after its delivery last ran, and keeps alive what is still running', async () => {
  vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] })
  const deliveries = createDeliveries({ store, log: pino({ level: 'silent' }) })
  onTestFinished(() => {
    deliveries.close()
    vi.useRealTimers()
  })
  const claim = (deliveryId) => deliveries.claim({ ...webhook, deliveryId })
  const pass = (time) =>
    run(url, 'UPDATE deliveries SET created_at = created_at - $1::interval, alive_at = alive_at - $1::interval', [time])
  async function deliver(deliveryId, outcome = { status: 'succeeded' }) {
    const { id } = await claim(deliveryId)
    await deliveries.note(id, outcome)
    deliveries.release(id)
  }
  const statuses = async () =>
    Object.fromEntries((await deliveries.recent(webhook.webhookId, 10)).map((each) => [each.deliveryId, each.status]))

  await deliver('old')
  await deliver('retried', { status: 'failed', error: 'agent_offline' })
  await pass('2 hours')
  await deliver('retried')
  await deliver('recent')
  await claim('slow')
  await pass('719 hours')
  expect(await statuses()).toMatchObject({ old: 'succeeded', slow: 'interrupted' })

  vi.advanceTimersByTime(10_000)
  await until(async () => !(await statuses()).old)
  expect(await statuses()).toEqual({ retried: 'succeeded', recent: 'succeeded', slow: 'running' })
  expect([(await claim('old')).isRepeat, (await claim('retried')).isRepeat]).toEqual([false, true])
})
