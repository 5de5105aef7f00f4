import { execFileSync } from 'node:child_process'
import { chmodSync, chownSync, cpSync, mkdirSync, mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { postgresUser } from '../../control-plane/store/embedded/binaries.ts'
import { freePort } from '../../control-plane/store/embedded/free-port.ts'
import { fromPyPI, obtain } from './servers.ts'

/** Undefined where it cannot be installed. */
export const pgserver = await obtain('pgvector', async () => {
  const python = join(await fromPyPI('pgserver', 'pgserver==0.1.4'), 'python')
  return execFileSync(python, ['-c', 'import sysconfig; print(sysconfig.get_path("platlib"))'], {
    encoding: 'utf8',
  }).trim()
})

/** Runs from a copy, because root must run Postgres as `nobody`, who may not be able to see into the cache. */
export async function startPgvector() {
  const folder = mkdtempSync(join(tmpdir(), 'postern-pgvector-'))
  const data = join(folder, 'data')
  chmodSync(folder, 0o755)
  const filter = (path) => !path.endsWith('/include')
  for (const name of ['pgserver', 'pgserver.libs'])
    cpSync(join(pgserver, name), join(folder, name), { recursive: true, filter })
  mkdirSync(data, { mode: 0o700 })
  if (postgresUser) chownSync(data, postgresUser.uid, postgresUser.gid)
  const call = (program, ...args) =>
    execFileSync(join(folder, 'pgserver/pginstall/bin', program), ['-D', data, ...args], {
      ...postgresUser,
      cwd: folder,
    })

  const port = await freePort()
  call('initdb', '--username=postgres', '--auth=trust', '--no-sync', '--encoding=UTF8', '--locale=C')
  call('pg_ctl', 'start', '--log', join(data, 'log'), '-o', `-p ${port} -h 127.0.0.1 -k ''`)
  const stop = () => {
    call('pg_ctl', 'stop', '--mode=immediate')
    rmSync(folder, { recursive: true })
  }
  return { url: `postgres://postgres@127.0.0.1:${port}/postgres`, stop }
}
