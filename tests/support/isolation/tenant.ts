import { adminKey, startAgent } from '../programs.ts'

/** It is in what a tenant stores and in no request of the walk, so any reply that holds it has leaked. */
export const classified = 'classified'

export const ledger = `
  CREATE TABLE accounts (id int PRIMARY KEY, ${classified}_note text);
  INSERT INTO accounts VALUES (1, '${classified}')`

export const question = 'list all accounts'
export const sql = 'SELECT * FROM accounts'

const schema = { default_engine: { type: 'postgres' }, schema: { tables: [] } }

function must({ status, body, text }) {
  if (status >= 300) throw new Error(`Seeding failed: ${text}`)
  return body
}

/** What has a name that its workspace chooses. Any other workspace can choose the same ones. */
export async function seedNames(api, providerUrl, note) {
  const query = { name: 'report', database: 'ledger', sql, description: note, access: 'true' }
  must(await api.put('/databases/ledger/knowledge', { instructions: note }))
  must(await api.post('/databases/ledger/knowledge/examples', { question: 'an example', sql }))
  must(await api.post('/saved-queries', query))
  const webhook = must(await api.post('/webhooks', { name: 'inbound', savedQuery: 'report', claims: { note } }))
  must(await api.post('/ask', { database: 'ledger', question, conversation: 'chat' }))
  must(await api.put('/providers/model', { kind: 'compatible', baseUrl: providerUrl, model: note }))
  return { webhook }
}

/** One of everything that a route can name, in the first workspace. Returns their ids. */
export async function seedTenant(plane, { databaseUrl, providerUrl }) {
  const { api } = plane
  const agent = await startAgent(plane, { databases: { ledger: databaseUrl } })
  must(await api.post('/databases', { name: 'other', schema }))
  must(await api.patch('/workspace', { defaultDatabase: 'ledger' }))
  const policies = [{ when: `has(claims.allowed) || has(claims.${classified})`, tables: { accounts: {} } }]
  must(await api.put('/databases/ledger/policies', { policies }))
  const { webhook } = await seedNames(api, providerUrl, classified)
  must(await api.post(`/agents/${agent.id}/tokens`))

  const secret = 'a shared secret of more than 32 characters'
  const { tables } = await (await fetch(`${plane.url}/dataset-tables`, { headers: { 'x-api-key': adminKey } })).json()
  return {
    agent: agent.id,
    agentToken: must(await api.get(`/agents/${agent.id}`)).tokens.at(-1).id,
    database: must(await api.get('/databases/ledger')).id,
    table: tables[0].tableId,
    webhook: webhook.id,
    key: must(await api.post('/keys', { name: classified })).id,
    issuer: must(await api.post('/issuers', { issuer: classified, audiences: ['app'], secret })).id,
    invitation: must(await api.post('/invitations', { email: `${classified}@example.com` })).id,
  }
}
