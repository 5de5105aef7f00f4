// The control plane and the agent as real processes. Benchmarks use this too, so it does not import Vitest.
import { randomBytes } from 'node:crypto'
import { startCommand, temporaryFolder, until } from './processes.ts'

export const adminKey = 'pst_key_for-tests-and-nothing-else'
export const secret = 'a secret for tests and nothing else'

export const uniqueName = (prefix) => `${prefix}_${randomBytes(4).toString('hex')}`

/** Calls `/api/v1` with a key. Each verb resolves with `{ status, headers, text, body }`. */
export function apiOf(url, key = adminKey) {
  const raw = (method, path, body?, { headers = {}, signal = undefined } = {}) =>
    fetch(`${url}/api/v1${path}`, {
      method,
      headers: { authorization: `Bearer ${key}`, 'content-type': 'application/json', ...headers },
      body: typeof body === 'string' || body instanceof Uint8Array ? body : JSON.stringify(body),
      signal,
    })
  const verb = (method) => async (path, body?, options?) => {
    const response = await raw(method, path, body, options)
    const text = await response.text()
    const isJson = /[/+]json/.test(response.headers.get('content-type') ?? '')
    return { status: response.status, headers: response.headers, text, body: isJson ? JSON.parse(text) : undefined }
  }
  return { raw, get: verb('GET'), post: verb('POST'), put: verb('PUT'), patch: verb('PATCH'), delete: verb('DELETE') }
}

/** With no `storeUrl`, it runs its embedded Postgres. `again()` starts it once more, on the same ports and data. */
export async function startControlPlane({ storeUrl = '', env = {}, args = [], dataDir = temporaryFolder() } = {}) {
  const process = startCommand('postern', ['serve', '--port', '0', '--data-dir', dataDir, ...args], {
    env: { DATABASE_URL: storeUrl, POSTERN_ADMIN_KEY: adminKey, POSTERN_SECRET: secret, ...env },
  })
  const [, port] = await process.says(/listening at http:\/\/[^"]+:(\d+)/)
  const [, tunnelPort] = await process.says(/"tunnelPort":(\d+)/)
  await process.says(/Postern is listening/)
  const url = `http://127.0.0.1:${port}`
  const ports = ['--port', port, '--tunnel-port', tunnelPort]
  return {
    ...process,
    url,
    dataDir,
    tunnelPort: Number(tunnelPort),
    api: apiOf(url),
    again: () => startControlPlane({ storeUrl, env, args: [...args, ...ports], dataDir }),
  }
}

/** Starts an agent without waiting for it. `databases` maps names to URLs. */
export function spawnAgent(token, { databases = {}, args = [], env = {} } = {}) {
  const named = Object.entries(databases).flatMap(([name, url]) => ['--database', `${name}=${url}`])
  return startCommand('postern-agent', ['--token', token, ...named, ...args], { env })
}

/** Starts an agent, on a new token unless given one, and waits until it is connected and its databases are read. */
export async function startAgent(plane, { token = undefined, transport = 'grpc', ...options } = {}) {
  const created = token ? { token } : (await plane.api.post('/agents', { name: uniqueName('agent'), transport })).body
  const process = spawnAgent(created.token, options)
  await process.says(/Connected to/)
  for (const name of Object.keys(options.databases ?? {})) {
    const status = async () => (await plane.api.get(`/databases/${encodeURIComponent(name)}`)).body.status
    await until(async () => ['ready', 'failed'].includes(await status()), `the database ${name}`)
  }
  return { ...created, ...process }
}
