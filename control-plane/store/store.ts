import { CamelCasePlugin, Kysely, Migrator, PostgresDialect } from 'kysely'
import pg from 'pg'
import { PosternError, messageOf, systemCodeOf } from '../../shared/errors.ts'
import { migrations } from './migrations/index.ts'
import type { Tables } from './tables.ts'

export type Store = Kysely<Tables>

/** Connects and migrates. Replicas that start together take turns, under the migrator's advisory lock. */
export async function openStore(url: string): Promise<Store> {
  if (!/^postgres(ql)?:\/\//.test(url)) {
    throw new PosternError('invalid_request', 'DATABASE_URL must look like postgres://user:password@host/database.')
  }
  const pool = new pg.Pool({ connectionString: url, connectionTimeoutMillis: 5000, keepAlive: true })
  // A connection that dies fails its query, or is dropped from the pool. Unheard, the event would end the process.
  pool.on('error', () => undefined).on('connect', (client) => client.on('error', () => undefined))
  const store: Store = new Kysely({
    dialect: new PostgresDialect({ pool }),
    plugins: [new CamelCasePlugin({ maintainNestedObjectKeys: true })],
  })

  const provider = { getMigrations: () => Promise.resolve(migrations) }
  const { error } = await new Migrator({ db: store, provider }).migrateToLatest()
  if (!error) return store
  await store.destroy()
  const why = /previously executed migration .* is missing/.test(messageOf(error))
    ? 'a newer version of Postern has migrated it. Run that version'
    : messageOf(error) || systemCodeOf(error)
  throw new PosternError('unavailable', `Cannot use the Postgres at DATABASE_URL: ${why}.`, { cause: error })
}

/** Whether the store could not be reached, as opposed to having refused a statement. */
export function isOutage(error: unknown): boolean {
  return (
    /^(E(CONN|PIPE|TIMEDOUT|NOTFOUND|AI_|HOST|NET)|08|53|57P)/.test(systemCodeOf(error) ?? '') ||
    /^(Connection terminated|timeout exceeded when trying to connect|Client has encountered)/.test(messageOf(error))
  )
}

/** Turns the violation of a unique constraint into a `conflict`. For `.catch`. */
export function conflict(message: string) {
  return (error: unknown): never => {
    throw systemCodeOf(error) === '23505' ? new PosternError('conflict', message) : error
  }
}

/** Postgres fails on comparing a uuid column with anything else, where we would rather find nothing. */
export function isUuid(text: string): boolean {
  return /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i.test(text)
}

/** Lists are ordered by a unique key, and `after` is the last key of the page before. */
export interface Page {
  limit: number
  after?: string
}
