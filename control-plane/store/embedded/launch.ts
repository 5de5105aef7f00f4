import { spawn } from 'node:child_process'
import * as fs from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { PosternError } from '../../../shared/errors.ts'
import { inFolder } from './cluster.ts'
import { markOf, stopPostgres, type ProcessMark } from './processes.ts'

/** Starts one server process, tells `record` of it at once, and waits until it takes connections. */
export async function launch(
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
