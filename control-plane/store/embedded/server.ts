import { execFile, spawn } from 'node:child_process'
import { randomBytes } from 'node:crypto'
import * as fs from 'node:fs'
import { join, resolve } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { promisify } from 'node:util'
import { z } from 'zod'
import { PosternError, messageOf } from '../../../shared/errors.ts'
import { freePort } from './free-port.ts'
import { findBinaries, postgresUser } from './binaries.ts'
import { hasProcfs, isRunning, markOf, stopPostgres, type ProcessMark } from './processes.ts'

export interface EmbeddedPostgres {
  /** The superuser's URL, on loopback. */
  url: string
  stop(): Promise<void>
}

export interface EmbeddedOptions {
  /** Server settings, by name. */
  settings?: Record<string, string>
  onRestart?: () => void
}

const mark = z.object({ pid: z.number(), started: z.string() })
const marks = z.object({ owner: mark.optional(), server: mark.optional() })

/** Runs a real Postgres out of a folder: creates it, takes over from a killed owner, and restarts it if it dies. */
export async function startEmbeddedPostgres(folder: string, options: EmbeddedOptions = {}): Promise<EmbeddedPostgres> {
  const root = resolve(folder)
  fs.mkdirSync(root, { recursive: true, mode: 0o700 })
  const marksFile = join(root, 'processes.json')
  const record = (server?: ProcessMark) =>
    fs.writeFileSync(marksFile, JSON.stringify({ owner: markOf(process.pid), server }))

  const earlier = readMarks(marksFile)
  if (earlier.owner && isRunning(earlier.owner)) {
    throw new PosternError(
      'conflict',
      `Another Postern (process ${earlier.owner.pid}) is using ${root}. Stop it, or choose another --data-dir.`,
    )
  }
  record(earlier.server)
  if (earlier.server) await stopPostgres(earlier.server)

  const bin = findBinaries()
  const data = join(root, 'data')
  const passwordFile = join(root, 'password')
  if (!fs.existsSync(data)) await createCluster(bin, data, passwordFile)

  const port = await freePort()
  const settings = {
    port: String(port),
    listen_addresses: '127.0.0.1',
    unix_socket_directories: '',
    ...options.settings,
  }
  let stopping = false
  let server = await launch(bin, data, settings, record)

  const supervisor = (async () => {
    for (await server.exited; !stopping; await server.exited) {
      // Sessions of the old server must be gone before a new one can start; until then, starting fails.
      await sleep(300)
      if (stopping) return
      options.onRestart?.()
      server = await launch(bin, data, settings, record).catch(() => server)
      if (stopping) await server.stop()
    }
  })()

  return {
    url: `postgres://postgres:${fs.readFileSync(passwordFile, 'utf8')}@127.0.0.1:${port}/postgres`,
    async stop() {
      stopping = true
      await server.stop()
      await supervisor
      fs.rmSync(marksFile, { force: true })
    },
  }
}

function readMarks(file: string): z.infer<typeof marks> {
  try {
    return marks.parse(JSON.parse(fs.readFileSync(file, 'utf8')))
  } catch {
    return {}
  }
}

/** `nobody` cannot walk down to a folder under a private home, but can use one that is already its working folder. */
function inFolder(folder: string) {
  const PGDATA = postgresUser && hasProcfs ? '/proc/self/cwd' : folder
  return { ...postgresUser, cwd: folder, env: { PGDATA, LC_ALL: 'C', PATH: process.env.PATH } }
}

/** Made beside its place and then renamed, so that a kill part-way leaves no half-made cluster. */
async function createCluster(bin: string, data: string, passwordFile: string): Promise<void> {
  const draft = `${data}.new`
  const password = randomBytes(24).toString('hex')
  fs.rmSync(draft, { recursive: true, force: true })
  fs.mkdirSync(draft, { mode: 0o700 })
  if (postgresUser) fs.chownSync(draft, postgresUser.uid, postgresUser.gid)
  fs.writeFileSync(passwordFile, password, { mode: 0o600 })

  const run = (program: string, args: string[], input = '') => {
    const running = promisify(execFile)(join(bin, program), args, inFolder(draft))
    running.child.stdin?.on('error', () => undefined).end(input)
    return running
  }
  try {
    await run('initdb', ['--username=postgres', '--encoding=UTF8', '--locale=C', ...unicodeLocale])
    // Through standard input, because initdb takes a password only from a file that `nobody` could read.
    await run('postgres', ['--single', 'postgres'], `ALTER ROLE postgres PASSWORD '${password}'\n`)
  } catch (error) {
    throw new PosternError('unavailable', `Could not create the embedded Postgres in ${data}: ${messageOf(error)}`)
  }
  fs.writeFileSync(join(draft, 'pg_hba.conf'), 'host all all 127.0.0.1/32 scram-sha-256\n')
  fs.renameSync(draft, data)
}

const unicodeLocale = ['--locale-provider=builtin', '--builtin-locale=C.UTF-8']

async function launch(
  bin: string,
  data: string,
  settings: Record<string, string>,
  record: (server?: ProcessMark) => void,
) {
  // No server of ours is running, but Postgres would believe a lock file whose process id has been reused.
  const lockFile = join(data, 'postmaster.pid')
  if (fs.existsSync(lockFile)) fs.writeFileSync(lockFile, withoutProcessId(fs.readFileSync(lockFile, 'utf8')))

  const logFile = join(data, '..', 'server.log')
  const log = fs.openSync(logFile, 'w', 0o600)
  const args = Object.entries(settings).flatMap(([name, value]) => ['-c', `${name}=${value}`])
  const child = spawn(join(bin, 'postgres'), args, { ...inFolder(data), stdio: ['ignore', log, log] })
  fs.closeSync(log)
  const server = child.pid === undefined ? undefined : markOf(child.pid)
  record(server)

  let running = true
  const exited = new Promise((done) => child.once('exit', done).once('error', done)).then(() => (running = false))
  while (!isReady(lockFile, child.pid)) {
    if (!running) {
      const lastLine = fs.readFileSync(logFile, 'utf8').trim().split('\n').at(-1) ?? ''
      throw new PosternError('unavailable', `The embedded Postgres did not start: ${lastLine} (see ${logFile})`)
    }
    await sleep(20)
  }
  return { exited, stop: async () => server && stopPostgres(server) }
}

/** Postgres takes its parent's id for a stale one. The other lines stay: they stop it while old sessions live. */
const withoutProcessId = (lock: string) => lock.replace(/^\d*/, String(process.pid))

function isReady(lockFile: string, pid: number | undefined): boolean {
  try {
    const lines = fs.readFileSync(lockFile, 'utf8').split('\n')
    return lines[0] === String(pid) && lines[7]?.trim() === 'ready'
  } catch {
    return false
  }
}
