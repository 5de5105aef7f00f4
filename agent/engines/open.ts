import { engineOf, type Connection } from '../../shared/connection.ts'
import { PosternError } from '../../shared/errors.ts'
import type { EngineName } from '../../shared/schema/schema.ts'
import type { Engine, EngineOptions, OpenEngine } from './engine.ts'

// Loaded on first use, so that an agent holds only the drivers of its own databases.
const engines: Partial<Record<EngineName, () => Promise<OpenEngine>>> = {
  postgres: async () => (await import('./postgres/engine.ts')).openPostgres,
}

/** Checks the connection's form. Nothing is dialled until the engine is used. */
export async function openEngine(connection: Connection, options: EngineOptions): Promise<Engine> {
  const open = await engines[engineOf(connection.url)]?.()
  if (!open) throw new PosternError('unavailable', 'This build has no such engine.')
  return open(connection, options)
}
