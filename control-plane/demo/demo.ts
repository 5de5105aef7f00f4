import { fork } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { PosternError } from '../../shared/errors.ts'
import { newApiKey } from '../access/keys.ts'
import { createClient, type Client } from '../client/client.ts'
import { serve } from '../serve.ts'
import { readSettings } from '../settings.ts'
import { freePort } from '../store/embedded/free-port.ts'
import { startEmbeddedPostgres } from '../store/embedded/server.ts'
import { createShop } from './shop.ts'

interface Options {
  port?: number
  defaultPort: number
  defer: (step: () => unknown) => void
  say: (message: string) => void
}

const database = 'shop'
const ofAnInstallation = /^(DATABASE_URL$|NATS_URL$|POSTERN_(SECRET|PUBLIC_URL|TUNNEL_|NATS_))/

/** The whole system on this machine, in a temporary folder. */
export async function startDemo({ port, defaultPort, defer, say }: Options) {
  const folder = mkdtempSync(join(tmpdir(), 'postern-demo-'))
  defer(() => rmSync(folder, { recursive: true, force: true }))

  say('Starting the control plane and a sample shop')
  const apiKey = process.env.POSTERN_ADMIN_KEY || newApiKey()
  // A demo must not touch the store, the NATS or the addresses of a real installation. Model settings do apply.
  const harmless = Object.entries(process.env).filter(([name]) => !ofAnInstallation.test(name))
  const env = { ...Object.fromEntries(harmless), POSTERN_ADMIN_KEY: apiKey, POSTERN_LOG_LEVEL: 'error' }
  const flags = { host: '127.0.0.1', port: port ?? (await freePort(defaultPort)), tunnelPort: 0, dataDir: folder }
  const starting = [
    serve(readSettings(flags, env), { defer, onGeneratedKey: () => undefined }),
    startShop(join(folder, 'shop'), defer),
  ] as const
  // If one fails, the other must have deferred its own undoing before we leave.
  await Promise.allSettled(starting)
  const [plane, shopUrl] = await Promise.all(starting)

  say('Starting the agent')
  const client = createClient({ url: plane.url, apiKey })
  const { token } = await client.post('/api/v1/agents', { body: { name: 'demo' } })
  // Over `fork`'s channel, the agent notices even a `kill -9` of this process.
  const agent = fork(new URL('postern-agent.js', import.meta.url), ['--log-level', 'error'], {
    env: { POSTERN_AGENT_TOKEN: token },
    execArgv: [],
  })
  const exited = once(agent, 'exit')
  defer(() => agent.kill() && exited)
  await client.post('/api/v1/databases', { body: { name: database, agent: 'demo', url: shopUrl } })
  await untilReady(client, () => agent.exitCode === null && agent.signalCode === null)
  return { ...plane, apiKey, database }
}

async function startShop(folder: string, defer: Options['defer']): Promise<string> {
  const postgres = await startEmbeddedPostgres(folder, { settings: { fsync: 'off' } })
  defer(() => postgres.stop())
  return createShop(postgres.url)
}

async function untilReady(client: Client, isAgentRunning: () => boolean) {
  for (const started = performance.now(); isAgentRunning() && performance.now() - started < 60_000; await sleep(25)) {
    const { status, error } = await client.get('/api/v1/databases/{name}', { params: { path: { name: database } } })
    if (status === 'ready') return
    if (error) throw new PosternError('database_unavailable', error)
  }
  throw new PosternError('agent_offline', "The demo's agent did not connect.")
}
