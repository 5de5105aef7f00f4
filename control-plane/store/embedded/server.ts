import * as fs from 'node:fs'
import { join, resolve } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { z } from 'zod'
import { PosternError } from '../../../shared/errors.ts'
import { ensureWritable } from '../writable.ts'
import { findBinaries } from './binaries.ts'
import { createCluster } from './cluster.ts'
import { freePort } from './free-port.ts'
import { launch } from './launch.ts'
import { isRunning, markOf, stopPostgres, type ProcessMark } from './processes.ts'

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
  ensureWritable(root)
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
