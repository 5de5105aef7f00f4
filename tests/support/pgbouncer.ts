import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { chmodSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { createInterface } from 'node:readline'
import { postgresUser } from '../../control-plane/store/embedded/binaries.ts'
import { freePort } from '../../control-plane/store/embedded/free-port.ts'
import { obtain, program } from './servers.ts'

/** Undefined where PgBouncer is not installed. */
export const pgBouncerProgram = await obtain('PgBouncer', () => program('pgbouncer'))

/** Puts a real PgBouncer, in transaction mode, before one database. `settings` go into its [pgbouncer] section. */
export async function startPgBouncer(databaseUrl, settings = {}) {
  const url = new URL(databaseUrl)
  const database = url.pathname.slice(1)
  const folder = mkdtempSync(join(tmpdir(), 'postern-pgbouncer-'))
  const all = {
    listen_addr: '127.0.0.1',
    listen_port: await freePort(),
    unix_socket_dir: '',
    pool_mode: 'transaction',
    auth_type: 'scram-sha-256',
    auth_file: 'users.txt',
    ...settings,
  }
  const lines = [
    '[databases]',
    `${database} = host=${url.hostname} port=${url.port}`,
    '[pgbouncer]',
    ...Object.entries(all).map(([name, value]) => `${name} = ${value}`),
  ]
  writeFileSync(join(folder, 'pgbouncer.ini'), lines.join('\n'))
  writeFileSync(join(folder, 'users.txt'), `"${url.username}" "${url.password}"\n`)
  // Like Postgres, it will not run as root.
  chmodSync(folder, 0o755)

  const child = spawn(pgBouncerProgram, ['pgbouncer.ini'], { ...postgresUser, cwd: folder })
  const exited = once(child, 'exit')
  await new Promise((resolve, reject) => {
    let lastLine = ''
    createInterface(child.stderr)
      .on('line', (line) => (line.includes('process up') ? resolve() : (lastLine = line)))
      .on('close', () => reject(new Error(`PgBouncer did not start: ${lastLine}`)))
  })

  url.port = String(all.listen_port)
  return {
    url: url.href,
    async stop() {
      child.kill('SIGKILL')
      await exited
      rmSync(folder, { recursive: true })
    },
  }
}
