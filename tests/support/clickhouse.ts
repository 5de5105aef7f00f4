import { execFileSync, fork } from 'node:child_process'
import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { dialects } from '../../shared/sql/dialect.ts'
import { cached } from './servers.ts'

const CHDB_VERSION = '3.4.0'

/**
 * A ClickHouse for one test file: the one at `POSTERN_TEST_CLICKHOUSE_URL`, or else chdb behind an HTTP front.
 *
 *     const clickhouse = await obtain('ClickHouse', startClickHouse)
 *     afterAll(() => clickhouse?.stop())
 */
export async function startClickHouse() {
  const given = process.env.POSTERN_TEST_CLICKHOUSE_URL
  const server = given ? { url: given } : await startFront()
  const cleanUp = []
  const newName = () => `test_${randomBytes(6).toString('hex')}`

  return {
    run,
    /** A port on which errors part-way come as they did before 25.11. Absent on a real server. */
    plainErrorsPort: server.plainErrorsPort,

    /** Makes a database, runs each statement in it, and returns the URL of a user who may write. */
    async createDatabase(statements = []) {
      const url = new URL(server.url)
      const name = newName()
      await run(server.url, `CREATE DATABASE ${name}`)
      cleanUp.push(`DROP DATABASE ${name}`)
      url.pathname = name
      for (const statement of statements) await run(url.href, statement)
      return url.href
    },

    /** The same database as a new user, who holds every grant on it and has settings such as `readonly = 1`. */
    async createUser(databaseUrl, { settings = '', password = 'open-sesame' } = {}) {
      const url = new URL(databaseUrl)
      url.username = newName()
      url.password = encodeURIComponent(password)
      const identified = `IDENTIFIED BY ${dialects.clickhouse.string(password)}`
      await run(server.url, `CREATE USER ${url.username} ${identified}${settings && ` SETTINGS ${settings}`}`)
      await run(server.url, `GRANT ALL ON ${url.pathname.slice(1)}.* TO ${url.username}`)
      await run(server.url, `GRANT SELECT ON system.processes TO ${url.username}`)
      cleanUp.push(`DROP USER ${url.username}`)
      return url.href
    },

    async stop() {
      if (server.stop) return server.stop()
      for (const statement of cleanUp) await run(server.url, statement)
    },
  }
}

/** Runs one statement, with none of Postern in the way, and returns its rows as objects. */
async function run(databaseUrl, sql) {
  const { protocol, host, username, password, pathname } = new URL(databaseUrl)
  const fields = new URLSearchParams({ database: pathname.slice(1) || 'default', default_format: 'JSONEachRow' })
  const login = Buffer.from(decodeURIComponent(`${username || 'default'}:${password}`)).toString('base64')
  const response = await fetch(`${protocol === 'clickhouses:' ? 'https' : 'http'}://${host}/?${fields}`, {
    method: 'POST',
    headers: { authorization: `Basic ${login}`, connection: 'close' },
    body: sql,
  })
  const text = await response.text()
  if (!response.ok) throw new Error(text)
  return text
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line))
}

async function startFront() {
  const chdb = await cached(`chdb-${CHDB_VERSION}`, (folder) => {
    writeFileSync(join(folder, 'package.json'), '{}')
    execFileSync('npm', ['install', '--ignore-scripts', `chdb@${CHDB_VERSION}`], { cwd: folder, stdio: 'pipe' })
  })
  const data = mkdtempSync(join(tmpdir(), 'postern-clickhouse-'))
  const front = fork(join(import.meta.dirname, 'clickhouse-front.js'), [chdb, data], {
    execArgv: [],
    // Each running query holds one of libuv's threads.
    env: { ...process.env, UV_THREADPOOL_SIZE: '32', TZ: 'UTC' },
    stdio: ['ignore', 'ignore', 'inherit', 'ipc'],
  })
  const exited = once(front, 'exit')
  const [ports] = await Promise.race([once(front, 'message'), exited])
  if (!ports?.tagged) throw new Error('chdb did not start on this machine')
  return {
    url: `clickhouse://default@127.0.0.1:${ports.tagged}`,
    plainErrorsPort: ports.plain,
    async stop() {
      front.kill('SIGKILL')
      await exited
      rmSync(data, { recursive: true, force: true })
    },
  }
}
