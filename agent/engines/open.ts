import { engineOf, type Connection } from '../../shared/connection.ts'
import type { EngineName } from '../../shared/schema/schema.ts'
import type { Engine, EngineOptions, OpenEngine } from './engine.ts'

// Loaded on first use, so that an agent holds only the drivers of its own databases.
const engines: Record<EngineName, () => Promise<OpenEngine>> = {
  postgres: async () => (await import('./postgres/engine.ts')).openPostgres,
  clickhouse: async () => (await import('./clickhouse/engine.ts')).openClickHouse,
  bigquery: async () => (await import('./bigquery/engine.ts')).openBigQuery,
}

/** Checks the connection's form. Nothing is dialled until the engine is used. */
export async function openEngine(connection: Connection, options: EngineOptions): Promise<Engine> {
  const open = await engines[engineOf(connection.url)]()
  return open(connection, options)
}
