import { PosternError, messageOf } from '../../shared/errors.ts'
import { collect } from '../../shared/result.ts'
import type { Table } from '../../shared/schema/schema.ts'
import { dialects } from '../../shared/sql/dialect.ts'
import { openDatabase, type Database, type Surroundings } from '../database.ts'
import type { DatabaseSettings } from '../policy/policy.ts'
import type { Report } from './report.ts'

/** Uses a database as the agent would, under its policy, and stops at the first step that fails. */
export async function examineDatabase(
  settings: DatabaseSettings,
  resolve: Surroundings['resolveHost'],
  report: Report,
): Promise<void> {
  // Only the engine knows which hosts its URL names, so their resolving is reported as it asks.
  const resolved = new Set<string>()
  async function resolveHost(host: string, port: number) {
    const addresses = await resolve(host, port)
    if (!resolved.has(host)) report.line('ok', 'resolve', `${host} is ${addresses.join(', ')}`)
    resolved.add(host)
    return addresses
  }
  const log = {
    info: (message: string) => report.line('ok', 'hide', message),
    warn: (message: string) => report.line('warn', 'hide', message),
  }

  let database: Database | undefined
  try {
    database = await openDatabase(settings, { resolveHost, log })
    await database.connect(AbortSignal.timeout(60_000))
    report.line('ok', 'connect', 'signed in')
    await examineContents(database, settings, report)
  } catch (error) {
    const reason = error instanceof PosternError ? error.details.reason : undefined
    report.line(
      'FAIL',
      reason === 'unknown_host' || reason === 'refused_by_agent' ? 'resolve' : 'connect',
      messageOf(error),
    )
  } finally {
    await database?.close()
  }
}

async function examineContents(database: Database, { policy }: DatabaseSettings, report: Report): Promise<void> {
  let tables: Table[] = []
  const isDiscovered = await report.step('discover', async (signal) => {
    const { default_engine: engine, schema } = await database.operations.describe(signal)
    tables = schema.tables
    const product = [dialects[engine.type].title, engine.version].filter(Boolean).join(' ')
    return `${product}, ${tables.length} ${tables.length === 1 ? 'table' : 'tables'}`
  })
  if (!isDiscovered) return

  // A plain table is the cheapest thing to read.
  const table = tables.find(({ kind = 'table', fields }) => kind === 'table' && fields.length > 0) ?? tables[0]
  if (!table) report.line('warn', 'read', 'There is no table that the role may read. Grant it SELECT.')
  else if (policy.share === 'schema') report.line('skip', 'read', 'only the schema is shared')
  else {
    await report.step('read', async (signal) => {
      const columns = table.fields.slice(0, 1).map(({ name }) => name)
      await collect(database.operations.sample({ table: table.name, columns, limit: 1 }, signal))
      return `from ${table.name}`
    })
  }
  await examineRole(database, report)
}

async function examineRole(database: Database, report: Report): Promise<void> {
  try {
    const { canWrite, readOnlyRole } = await database.privileges(AbortSignal.timeout(60_000))
    if (canWrite === false) return report.line('ok', 'role', 'can only read')
    const finding = canWrite ? 'This role can write.' : 'The agent cannot tell whether this role can write.'
    report.line('warn', 'role', `${finding} The agent never does, but a read-only role is safer:`)
    report.block(readOnlyRole)
  } catch (error) {
    report.line('warn', 'role', `Its privileges could not be read. ${messageOf(error)}`)
  }
}
