import { randomBytes } from 'node:crypto'
import { lookup } from 'node:dns/promises'
import { setMaxListeners } from 'node:events'
import { onTestFinished } from 'vitest'
import { openPostgres } from '../../agent/engines/postgres/engine.ts'
import { collect } from '../../shared/result.ts'
import { run } from './postgres.ts'

export const never = new AbortController().signal
setMaxListeners(0, never)

/** A Postgres engine that closes with the test. `rows` runs a query to its end. */
export function openEngine(url, { ca, ...options } = {}) {
  const resolveHost = async (host) => [(await lookup(host, 4)).address]
  const defaults = { resolveHost, allowAmbient: false, maxConnections: 2, maxBytesBilled: 0 }
  const engine = openPostgres({ url, ca }, { ...defaults, ...options })
  onTestFinished(() => engine.close())
  const result = (query, signal = never) => collect(engine.query(query, signal))
  return { ...engine, result, rows: async (sql, params?) => (await result({ sql, params })).rows }
}

/** Makes a role with no rights but those of `grants`, where `ROLE` stands for its name. Returns its URL. */
export async function createRole(superuserUrl, grants = '', password = 'secret') {
  const name = `role_${randomBytes(6).toString('hex')}`
  await run(superuserUrl, `CREATE ROLE ${name} LOGIN PASSWORD $password$${password}$password$`)
  await run(superuserUrl, grants.replace(/\bROLE\b(?! ROLE)/g, name))
  const url = new URL(superuserUrl)
  url.username = name
  url.password = encodeURIComponent(password)
  return url.href
}

/** How many queries with this text in them are at work in the server. */
export async function countRunning(url, text) {
  const sql = `SELECT FROM pg_stat_activity WHERE state <> 'idle' AND strpos(query, $1) > 0`
  return (await run(url, sql, [text])).length
}
