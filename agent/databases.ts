import { PosternError } from '../shared/errors.ts'
import type { DatabaseRef } from '../shared/tunnel/frames.ts'
import type { Database } from './database.ts'
import type { Keyring } from './keyring.ts'
import type { DatabaseSettings } from './policy/policy.ts'

export interface DatabasesOptions {
  local: DatabaseSettings[]
  /** How a database whose URL comes from the control plane is treated, or why none is accepted. */
  cloud: Pick<DatabaseSettings, 'policy' | 'allowAmbient'> | { refusal: string }
  keyring: Keyring
  open: (settings: DatabaseSettings) => Promise<Database>
}

/** A database, kept open until `release` is called. */
export interface Lease {
  database: Promise<Database>
  release: () => void
}

export interface Databases {
  lease(database: DatabaseRef): Lease
  close(): Promise<void>
}

interface Entry {
  database: Promise<Database>
  users: number
  idleSince: number
}

const idleMs = 10 * 60_000
/** Each holds connections and a value index, and the control plane can name any number. */
const maxSealed = 100

/** Opens each database on first use. Those from the control plane are closed again when idle. */
export function createDatabases({ local, cloud, keyring, open }: DatabasesOptions): Databases {
  const named = new Map<string, Entry>()
  const sealed = new Map<string, Entry>()
  const sweeper = setInterval(() => {
    for (const [key, { idleSince }] of idle()) if (Date.now() - idleSince >= idleMs) evict(key)
  }, 60_000).unref()

  const idle = () => [...sealed].filter(([, { users }]) => users === 0)
  const close = async (entry?: Entry) => entry?.database.then((database) => database.close()).catch(() => undefined)

  function evict(key: string) {
    void close(sealed.get(key))
    sealed.delete(key)
  }

  function add(entries: Map<string, Entry>, key: string, database: Promise<Database>): Entry {
    const entry = { database, users: 0, idleSince: Date.now() }
    entries.set(key, entry)
    database.catch(() => entries.delete(key))
    return entry
  }

  function openNamed(name: string): Entry {
    const settings = local.find((database) => database.name === name)
    if (settings) return add(named, name, open(settings))
    throw new PosternError(
      'database_unavailable',
      `The agent has no database named "${name}". Start it with: --database ${name}=URL`,
      { reason: 'unknown_database' },
    )
  }

  function openSealed(key: string, ref: DatabaseRef): Entry {
    if ('refusal' in cloud) throw new PosternError('forbidden', cloud.refusal, { reason: 'refused_by_agent' })
    if (sealed.size >= maxSealed) {
      const [oldest] = idle().sort(([, a], [, b]) => a.idleSince - b.idleSince)
      if (!oldest) throw new PosternError('rate_limited', `The agent is busy with ${maxSealed} databases. Try again.`)
      evict(oldest[0])
    }
    const opened = keyring.unseal(ref).then((connection) => open({ ...cloud, name: ref.name, connection }))
    return add(sealed, key, opened)
  }

  function find(ref: DatabaseRef): Entry {
    if (ref.sealed.length === 0) return named.get(ref.name) ?? openNamed(ref.name)
    const key = `${Buffer.from(ref.sealed).toString('base64')} ${ref.id}`
    return sealed.get(key) ?? openSealed(key, ref)
  }

  return {
    lease(ref) {
      const entry = find(ref)
      entry.users++
      return {
        database: entry.database,
        release() {
          entry.users--
          entry.idleSince = Date.now()
        },
      }
    },
    async close() {
      clearInterval(sweeper)
      await Promise.all([...named.values(), ...sealed.values()].map(close))
    },
  }
}
