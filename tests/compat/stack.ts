// The one stack of all these suites. Between them it has the database `vet`, and no model.
import { afterAll, beforeAll } from 'vitest'
import { startModel } from '../support/model.ts'
import { pets } from '../support/pets.ts'
import { createDatabase, run } from '../support/postgres.ts'
import { atCleanUp, until } from '../support/processes.ts'
import { startStack } from '../support/stack.ts'

export const model = await startModel()
atCleanUp(model.stop)
const vet = await createDatabase(pets)
export const { api, plane, agent } = await startStack({
  databases: { vet },
  env: { POSTERN_ALLOW_PRIVATE_URLS: 'true' },
})

/** Changes `vet`, and has its schema read again. */
export async function alter(sql) {
  await run(vet, sql)
  await api.post('/databases/vet/discover')
}

/** Gives the workspace the scripted model, for the length of a suite. */
export function withModel(name = 'own', settings = {}) {
  beforeAll(() =>
    api.put(`/providers/${name}`, { kind: 'compatible', baseUrl: model.url, model: 'scripted', ...settings }),
  )
  afterAll(() => api.delete(`/providers/${name}`))
}

/** Connects another database, for the length of a suite. */
export function withDatabase(name, urlOf) {
  beforeAll(async () => {
    await api.post('/databases', { name, agent: agent.name, url: await urlOf() })
    await until(async () => (await api.get(`/databases/${name}`)).body.status === 'ready')
  })
  afterAll(() => api.delete(`/databases/${name}`))
}
