import type { Table } from '../../../../shared/schema/schema.ts'
import type { paths } from '../../../client/client.ts'
import { api, queryClient, refresh } from '../../api/client.ts'
import { named, schemaQuery, type Database } from '../../api/queries.ts'
import { databasePath } from '../status.tsx'

const route = '/api/v1/databases/{name}/schema/tables/{table}'
type Patch = paths[typeof route]['patch']['requestBody']['content']['application/json']

export interface Place {
  database: Database
  table: Table
}

export const tablePath = (database: Database, table: string) =>
  `${databasePath(database)}?table=${encodeURIComponent(table)}`

const at = ({ database, table }: Place) => ({ path: { name: database.name, table: table.name } })

/** Loads the new version before the page turns to it, so that the edit shows at once. */
async function showLatest(database: Database): Promise<void> {
  await queryClient.prefetchQuery(schemaQuery(await api.get('/api/v1/databases/{name}', { params: named(database) })))
  await refresh('databases')
}

export async function editTable(place: Place, body: Patch): Promise<void> {
  // Relations are replaced whole, which must not undo what somebody else has just added.
  const headers = body.foreignKeys && { 'if-match': `"${place.database.schemaVersion}"` }
  try {
    await api.patch(route, { params: at(place), body, headers })
  } finally {
    await showLatest(place.database)
  }
}

export async function draftDescriptions(place: Place): Promise<void> {
  await api.post(`${route}/descriptions`, { params: at(place), body: {} })
  await showLatest(place.database)
}
