import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { markOf } from '../control-plane/store/embedded/processes.ts'
import { createDatabase } from './support/postgres.ts'
import { startCommand, temporaryFolder, until } from './support/processes.ts'
import { apiOf, secret, startAgent, startControlPlane } from './support/programs.ts'

test('with nothing set, it makes a key once, and after kill -9 keeps its records and its agents', async () => {
  const env = { POSTERN_ADMIN_KEY: '', POSTERN_SECRET: '' }
  const first = await startControlPlane({ env })
  const [key] = await first.says(/pst_key_\S+/)
  const api = apiOf(first.url, key)
  await startAgent({ api }, { databases: { db: await createDatabase() } })
  const postgres = () => parseInt(readFileSync(join(first.dataDir, 'postgres/data/postmaster.pid'), 'utf8'))
  const orphan = postgres()

  await first.stop('SIGKILL')
  const second = await first.again()
  expect(second.output()).not.toContain('pst_key_')
  expect(markOf(orphan)).toBeUndefined()
  await until(async () => (await api.post('/query', { database: 'db', sql: 'SELECT 1' })).status === 200)

  const current = postgres()
  expect((await second.stop()).code).toBe(0)
  expect(markOf(current)).toBeUndefined()
})

test('each reason not to start is one line', async () => {
  const storeUrl = await createDatabase()
  const running = await startControlPlane({ storeUrl })
  const { port } = new URL(running.url)
  const wrongPassword = Object.assign(new URL(storeUrl), { password: 'hunter2' }).href
  const cases = [
    [['--port', port, '--tunnel-port', '0'], {}, `port ${port}: it is in use`],
    [['--port', '0', '--tunnel-port', port], {}, `port ${port}: it is in use`],
    [['--port', 'eighty'], {}, 'whole number'],
    [['--data-dir', join(import.meta.filename, 'data')], { POSTERN_SECRET: undefined }, 'Choose another --data-dir'],
    [['--port', '0'], { POSTERN_SECRET: 'a different secret, just as long' }, 'another secret'],
    [['--port', '0'], { DATABASE_URL: wrongPassword }, 'password authentication failed'],
    [['--port', '0'], { POSTERN_PUBLIC_URL: 'postern.example.com' }, 'POSTERN_PUBLIC_URL must be a URL'],
    [['--host', '0.0.0.0'], { POSTERN_TUNNEL_TLS: 'off' }, '--allow-plaintext'],
  ]
  for (const [args, more, message] of cases) {
    const env = { DATABASE_URL: storeUrl, POSTERN_SECRET: secret, ...more }
    const { code, stderr } = await startCommand('postern', ['serve', '--data-dir', temporaryFolder(), ...args], { env })
      .exited
    expect(stderr.trim().split('\n')).toEqual([expect.stringContaining(message)])
    expect(stderr).not.toContain('hunter2')
    expect(code).toBeGreaterThan(0)
  }
})
