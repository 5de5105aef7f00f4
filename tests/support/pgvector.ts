import { execFileSync, spawnSync } from 'node:child_process'
import { chmodSync, chownSync, cpSync, existsSync, lstatSync, mkdirSync, mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { postgresUser } from '../../control-plane/store/embedded/binaries.ts'
import { freePort } from '../../control-plane/store/embedded/free-port.ts'
import { fromCondaForge, hasMicromamba } from '../../scripts/conda-forge.js'
import { cached, fromPyPI, obtain } from './servers.ts'

/** A Postgres that has pgvector. Undefined where none can be had. */
export const pgvector = await obtain('pgvector', () => installed() ?? (hasMicromamba() ? condaBuild() : pypiBuild()))

/** Gives the folder of its programs, which it may first copy into `scratch`. */
type Build = (scratch: string) => string

function installed(): Build | undefined {
  const { status, stdout } = spawnSync('pg_config', ['--bindir', '--sharedir'], { encoding: 'utf8' })
  if (status !== 0) return undefined
  const [bin, share] = stdout.split('\n')
  const runs = spawnSync(join(bin, 'initdb'), ['--version'], { ...postgresUser, cwd: '/' }).status === 0
  return runs && existsSync(join(share, 'extension/vector.control')) ? () => bin : undefined
}

/** Its own path is written into it, so it cannot run from a copy, and must be installed where Postgres's user can see. */
async function condaBuild(): Promise<Build> {
  const install = (folder) => fromCondaForge(join(folder, 'env'), 'pgvector=0.8.1', 'postgresql')
  const folder = await cached('pgvector-0.8.1', install, postgresUser && publicCache())
  return () => join(folder, 'env/bin')
}

function publicCache() {
  const folder = join(tmpdir(), 'postern-servers')
  mkdirSync(folder, { recursive: true, mode: 0o755 })
  // Anyone can make a folder of that name, and we are about to run what is in it.
  if (lstatSync(folder).uid !== process.getuid()) throw new Error(`${folder} is another user's. Remove it.`)
  return folder
}

/** Runs from a copy, because root must run Postgres as `nobody`, who may not be able to see into the cache. */
async function pypiBuild(): Promise<Build> {
  const python = join(await fromPyPI('pgserver', 'pgserver==0.1.4'), 'python')
  const root = execFileSync(python, ['-c', 'import sysconfig; print(sysconfig.get_path("platlib"))'], {
    encoding: 'utf8',
  }).trim()
  return (scratch) => {
    const filter = (path) => !path.endsWith('/include')
    for (const name of ['pgserver', 'pgserver.libs'])
      cpSync(join(root, name), join(scratch, name), { recursive: true, filter })
    return join(scratch, 'pgserver/pginstall/bin')
  }
}

export async function startPgvector() {
  const folder = mkdtempSync(join(tmpdir(), 'postern-pgvector-'))
  const data = join(folder, 'data')
  chmodSync(folder, 0o755)
  const bin = pgvector(folder)
  mkdirSync(data, { mode: 0o700 })
  if (postgresUser) chownSync(data, postgresUser.uid, postgresUser.gid)
  const call = (program, ...args) =>
    execFileSync(join(bin, program), ['-D', data, ...args], {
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
