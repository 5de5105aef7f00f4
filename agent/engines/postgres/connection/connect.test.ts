import { execFileSync } from 'node:child_process'
import { once } from 'node:events'
import * as fs from 'node:fs'
import { createServer } from 'node:net'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { afterAll, afterEach, beforeAll, describe, expect, inject, onTestFinished, test, vi } from 'vitest'
import { postgresUser } from '../../../../control-plane/store/embedded/binaries.ts'
import { freePort } from '../../../../control-plane/store/embedded/free-port.ts'
import { startEmbeddedPostgres } from '../../../../control-plane/store/embedded/server.ts'
import { countRunning, createRole, openEngine } from '../../../../tests/support/postgres-engine.ts'
import { run } from '../../../../tests/support/postgres.ts'
import { obtain, program } from '../../../../tests/support/servers.ts'

const plain = inject('postgresUrl')
const openssl = await obtain('OpenSSL', () => program('openssl'))
const folder = fs.mkdtempSync(join(tmpdir(), 'postern-connect-'))
afterAll(() => fs.rmSync(folder, { recursive: true }))
afterEach(() => vi.unstubAllEnvs())

/** The first value of the query, or the reason why it failed. */
const outcome = (url, options?, sql = `SELECT 'connected'`) =>
  openEngine(url, options)
    .rows(sql)
    .then(
      ([[value]]) => value,
      (error) => error.details.reason ?? error.message,
    )

describe('logging in', () => {
  test.each([`p@ss:/?#%20'"\\ &=+`, 'pässwörd 密码 😀'])('the password %s works', async (password) => {
    expect(await outcome(await createRole(plain, '', password))).toBe('connected')
  })

  test('each failure says just what it is', async () => {
    const silent = createServer((socket) => socket.resume()).listen(0, '127.0.0.1')
    await once(silent, 'listening')
    onTestFinished(() => void silent.close())
    const resolveHost = () => Promise.reject(Object.assign(new Error('getaddrinfo'), { code: 'ENOTFOUND' }))

    expect(await outcome(`${plain}?dbname=nowhere`)).toBe('unknown_database')
    expect(await outcome(`${plain}?port=${await freePort()}`)).toBe('connection_refused')
    expect(await outcome(`${plain}?port=${silent.address().port}&connect_timeout=0.2`)).toBe('connection_timeout')
    expect(await outcome(plain, { resolveHost })).toBe('unknown_host')
    expect(await outcome(`${plain}?sslmode=require`)).toBe('tls_failed')
    expect(await outcome(`${plain}?channel_binding=require`)).toBe('tls_failed')
    await expect(openEngine(`${plain}?password=hunter2`).rows('SELECT 1')).rejects.toMatchObject({
      message: `Postgres at ${new URL(plain).host} refused the password for user "postgres".`,
      details: { reason: 'wrong_password' },
    })
  })

  test("the machine's variables and password file are used only with leave", async () => {
    const { password, host } = new URL(plain)
    const bare = `postgres://postgres@${host}/postgres`
    vi.stubEnv('HOME', folder)
    vi.stubEnv('PGOPTIONS', '-c work_mem=77MB')
    fs.writeFileSync(join(folder, '.pgpass'), `*:*:*:other:x\n${host}:*:postgres:${password}\n`, { mode: 0o600 })
    const workMem = `SELECT current_setting('work_mem')`
    expect(await outcome(bare, { allowAmbient: true }, workMem)).toBe('77MB')

    vi.stubEnv('PGPASSWORD', password)
    vi.stubEnv('PGSSLMODE', 'require')
    vi.stubEnv('PGSSLNEGOTIATION', 'direct')
    vi.stubEnv('PGREPLICATION', 'true')
    expect(await outcome(bare)).toBe('wrong_password')
    expect(await outcome(plain, {}, workMem)).toBe('4MB')
  })
})

describe.skipIf(!openssl)('a standby with TLS', () => {
  const data = join(folder, 'data')
  const pem = (name) => fs.readFileSync(join(data, name), 'utf8')
  const toLoopback = async () => ['127.0.0.1']
  let server, port

  beforeAll(async () => {
    const primary = await startEmbeddedPostgres(folder, { settings: { fsync: 'off' } })
    const roles = ['anyhow', 'tls_only', 'plain_only', 'certified']
    await run(primary.url, roles.map((role) => `CREATE ROLE ${role} LOGIN PASSWORD 'secret'`).join(';'))
    await primary.stop()

    const issue = (name, ...more) => {
      const key = ['-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:P-256', '-nodes', '-keyout', `${name}.key`]
      const args = ['req', '-x509', ...key, '-subj', `/CN=${name}`, '-out', `${name}.crt`, ...more]
      execFileSync(openssl, args, { ...postgresUser, cwd: data, stdio: 'pipe' })
    }
    const signed = ['-CA', 'ca.crt', '-CAkey', 'ca.key']
    issue('ca')
    issue('stranger')
    issue('server', ...signed, '-addext', 'subjectAltName=DNS:db.test')
    issue('certified', ...signed)
    const rules = [
      'host all postgres,anyhow all scram-sha-256',
      'hostssl all tls_only all scram-sha-256',
      'hostnossl all plain_only all scram-sha-256',
      'hostssl all certified all cert',
    ]
    fs.writeFileSync(join(data, 'pg_hba.conf'), rules.join('\n'))
    fs.writeFileSync(join(data, 'standby.signal'), '')
    const settings = { fsync: 'off', ssl: 'on', ssl_ca_file: 'ca.crt' }
    server = await startEmbeddedPostgres(folder, { settings })
    port = new URL(server.url).port
  })
  afterAll(() => server?.stop())

  const isEncrypted = 'SELECT ssl FROM pg_stat_ssl WHERE pid = pg_backend_pid()'

  test.each([
    ['anyhow', 'db.test', 'sslmode=disable', undefined, false],
    ['tls_only', 'db.test', 'sslmode=disable', undefined, 'permission_denied'],
    ['anyhow', 'db.test', 'sslmode=allow', undefined, false],
    ['tls_only', 'db.test', 'sslmode=allow', undefined, true],
    ['anyhow', 'db.test', '', undefined, true],
    ['plain_only', 'db.test', 'sslmode=prefer', undefined, false],
    ['plain_only', 'db.test', 'sslmode=require', undefined, 'permission_denied'],
    ['anyhow', 'other.test', 'sslmode=require', undefined, true],
    ['anyhow', 'db.test', 'sslmode=require', 'stranger', 'tls_failed'],
    ['anyhow', 'db.test', '', 'stranger', 'tls_failed'],
    ['anyhow', 'other.test', 'sslmode=verify-ca', 'ca', true],
    ['anyhow', 'db.test', 'sslmode=verify-ca', 'stranger', 'tls_failed'],
    ['anyhow', 'db.test', 'sslmode=verify-full', 'ca', true],
    ['anyhow', 'other.test', 'sslmode=verify-full', 'ca', 'tls_failed'],
    ['anyhow', '127.0.0.1', 'sslmode=verify-full', 'ca', 'tls_failed'],
    ['anyhow', 'db.test', 'sslmode=verify-full', undefined, 'tls_failed'],
    ['anyhow', 'db.test', 'sslmode=require&channel_binding=require', undefined, true],
    ['anyhow', 'db.test', 'sslmode=require&sslnegotiation=direct', undefined, true],
  ])('%s at %s with "%s" and authority %s gives %s', async (user, host, query, authority, expected) => {
    const options = { resolveHost: toLoopback, ca: authority && pem(`${authority}.crt`) }
    expect(await outcome(`postgres://${user}:secret@${host}:${port}/postgres?${query}`, options, isEncrypted)).toBe(
      expected,
    )
  })

  test('a client certificate logs in', async () => {
    const files = `sslrootcert=${data}/ca.crt&sslcert=${data}/certified.crt&sslkey=${data}/certified.key`
    const url = `postgres://certified@db.test:${port}/postgres?sslmode=verify-full&${files}`
    vi.stubEnv('HOME', data)
    expect(await outcome(url, { resolveHost: toLoopback, allowAmbient: true })).toBe('connected')
  })

  test.each(['postgres', 'direct'])('a cancel gets through under sslnegotiation=%s', async (negotiation) => {
    // Without the check for a closed connection, only the cancel can end it.
    const sql = `SELECT set_config('client_connection_check_interval', '0', true), pg_sleep(600) AS sleeper`
    const { result } = openEngine(`${server.url}?sslmode=require&sslnegotiation=${negotiation}`)
    const controller = new AbortController()
    const failure = expect(result({ sql }, controller.signal)).rejects.toThrow('hung up')
    await expect.poll(() => countRunning(server.url, 'sleeper'), { timeout: 5000 }).toBe(1)
    controller.abort(new Error('hung up'))
    await failure
    await expect.poll(() => countRunning(server.url, 'sleeper'), { timeout: 5000 }).toBe(0)
  })

  test('of several hosts, the first that is up and of the wanted kind is used', async () => {
    await run(plain, `CREATE ROLE anyhow LOGIN PASSWORD 'secret'`)
    const [down, primary, standby] = [await freePort(), new URL(plain).port, port].map((port) => `127.0.0.1:${port}`)
    const serializable = 'options=-c%20default_transaction_isolation%3Dserializable'
    const isStandby = (hosts, wanted) => {
      const url = `postgres://anyhow:secret@${hosts.join()}/postgres?target_session_attrs=${wanted}&${serializable}`
      return outcome(url, {}, 'SELECT pg_is_in_recovery()')
    }
    expect(await isStandby([down, standby, primary], 'any')).toBe(true)
    expect(await isStandby([standby, primary], 'primary')).toBe(false)
    expect(await isStandby([standby, primary], 'read-write')).toBe(false)
    expect(await isStandby([primary, standby], 'read-only')).toBe(true)
    expect(await isStandby([primary, standby], 'prefer-standby')).toBe(true)
    expect(await isStandby([down, primary], 'prefer-standby')).toBe(false)
    expect(await isStandby([primary], 'standby')).toMatch(/is not standby/)
  })

  test('when the server is killed its query fails, and the engine recovers unaided', async () => {
    const { rows } = openEngine(server.url)
    const lost = { code: 'database_unavailable', details: { reason: 'connection_lost' } }
    const failure = expect(rows('SELECT pg_sleep(600) AS doomed')).rejects.toMatchObject(lost)
    await expect.poll(() => countRunning(server.url, 'doomed'), { timeout: 5000 }).toBe(1)
    await rows('SELECT 1')
    process.kill(Number.parseInt(pem('postmaster.pid')), 'SIGKILL')
    await failure
    await expect.poll(() => rows('SELECT 2'), { timeout: 30_000 }).toEqual([[2]])
  })
})
