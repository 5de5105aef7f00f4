import { api, refresh } from '../../api/client.ts'
import { named, type Agent, type Database } from '../../api/queries.ts'
import type { Details } from './details.ts'

const patienceMs = 60_000

/** Waits for the agent's verdict. An agent that is offline gives none, and the database stays pending. */
async function tested(saved: Database, agent: Agent): Promise<Database> {
  let database = saved
  for (const until = Date.now() + patienceMs; agent.online && database.status === 'pending' && Date.now() < until;) {
    await new Promise((resolve) => setTimeout(resolve, 500))
    database = await api.get('/api/v1/databases/{name}', { params: named(database) })
  }
  return database
}

/** Throws the cause when the agent cannot connect, and then leaves nothing behind. */
export async function addDatabase(settings: Pick<Database, 'name' | 'modelSees'>, details: Details, agent: Agent) {
  const { attachmentOf } = await import('./seal.ts')
  const body = { ...settings, ...(await attachmentOf(details, agent)) }
  const database = await tested(await api.post('/api/v1/databases', { body }), agent)
  if (database.status === 'failed') await api.delete('/api/v1/databases/{name}', { params: named(database) })
  await refresh('databases')
  if (database.status === 'failed') throw new Error(database.error)
  return database
}

export async function reconnectDatabase(existing: Database, details: Details, agent: Agent) {
  const { attachmentOf } = await import('./seal.ts')
  const body = await attachmentOf(details, agent, existing.id)
  const database = await tested(await api.patch('/api/v1/databases/{name}', { params: named(existing), body }), agent)
  await refresh('databases')
  if (database.status === 'failed') throw new Error(database.error)
  return database
}
