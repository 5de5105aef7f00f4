import { execFileSync, spawnSync } from 'node:child_process'
import { join } from 'node:path'
import { buildSync } from 'esbuild'
import { expect, test } from 'vitest'
import { pets } from './support/pets.ts'
import { atCleanUp, root, start, temporaryFolder, until } from './support/processes.ts'
import { adminKey, uniqueName } from './support/programs.ts'
import { obtain, program } from './support/servers.ts'

// Both namespaces are made here, and neither has a link to this machine's own network.
const [cloud, customer] = [uniqueName('cloud'), uniqueName('customer')]
const addresses = { cloud: '10.231.1.1', customer: '10.231.1.2', database: '10.231.2.1' }
const url = `http://${addresses.cloud}:7480`

const ip = (line) => execFileSync(program('ip'), line.split(' '), { stdio: 'pipe' })
const inside = (namespace, command, options?) => start(program('ip'), ['netns', 'exec', namespace, ...command], options)

const hasNamespaces = await obtain('network namespaces', () => {
  for (const namespace of [cloud, customer]) {
    ip(`netns add ${namespace}`)
    atCleanUp(() => ip(`netns delete ${namespace}`))
    ip(`-n ${namespace} link set lo up`)
  }
  ip(`-n ${cloud} link add wire type veth peer name wire netns ${customer}`)
  ip(`-n ${cloud} address add ${addresses.cloud}/30 dev wire`)
  ip(`-n ${customer} address add ${addresses.customer}/30 dev wire`)
  ip(`-n ${customer} address add ${addresses.database}/32 dev lo`)
  for (const namespace of [cloud, customer]) ip(`-n ${namespace} link set wire up`)
  return true
})

async function startPrivateDatabase() {
  const outfile = join(root, '.cache/private-database.js')
  const contents = `
    import { appendFileSync } from 'node:fs'
    import pg from 'pg'
    import { startEmbeddedPostgres } from './control-plane/store/embedded/server.ts'
    const settings = { listen_addresses: '${addresses.database},127.0.0.1', fsync: 'off' }
    const server = await startEmbeddedPostgres(process.argv[2], { settings })
    process.on('SIGTERM', () => server.stop())
    const client = new pg.Client(server.url)
    await client.connect()
    await client.query(${JSON.stringify(pets)})
    appendFileSync(process.argv[2] + '/data/pg_hba.conf', 'host all all ${addresses.database}/32 scram-sha-256')
    await client.query('SELECT pg_reload_conf()')
    await client.end()
    console.log(server.url.replace('127.0.0.1', '${addresses.database}'))`
  buildSync({
    stdin: { contents, resolveDir: root },
    outfile,
    bundle: true,
    packages: 'external',
    platform: 'node',
    format: 'esm',
  })
  const [databaseUrl] = await inside(customer, [process.execPath, outfile, temporaryFolder()]).says(
    /postgres:\S+(?=\n)/,
  )
  return databaseUrl
}

async function call(path, body?) {
  const headers = ['-H', `x-api-key: ${adminKey}`, '-H', 'content-type: application/json']
  const data = body ? ['-d', JSON.stringify(body)] : []
  return JSON.parse((await inside(cloud, ['curl', '-sS', ...headers, ...data, `${url}/api/v1${path}`]).exited).stdout)
}

test.skipIf(!hasNamespaces)(
  'the curl line installs an agent that answers from a database which the cloud cannot reach',
  async () => {
    // Built here, since the namespaces cannot reach npm.
    const build = start(process.execPath, ['installers/binary/build.js'], { cwd: root, env: process.env })
    const serve = ['serve', '--host', addresses.cloud, '--data-dir', temporaryFolder()]
    const plane = inside(cloud, [process.execPath, join(root, 'dist/postern.js'), ...serve], {
      env: { POSTERN_ADMIN_KEY: adminKey },
    })
    const [databaseUrl] = await Promise.all([startPrivateDatabase(), plane.says(/Postern is listening/)])
    expect(await build.exited).toMatchObject({ code: 0 })
    const routeFrom = (namespace) => spawnSync(program('ip'), ['-n', namespace, 'route', 'get', addresses.database])
    expect(String(routeFrom(cloud).stderr)).toContain('unreachable')
    expect(routeFrom(customer).status).toBe(0)

    const { commands } = await call('/agents', { name: 'office' })
    const HOME = temporaryFolder()
    expect(commands.install).toBe(`curl -fsSL ${url}/install.sh | sh`)
    expect(await inside(customer, ['sh', '-c', commands.install], { env: { HOME } }).exited).toMatchObject({ code: 0 })

    // `ip netns exec` has mounts of its own, so the checkout and its node_modules vanish for the agent alone.
    const alone = `mount -t tmpfs none "$1" && PATH=$HOME/.local/bin && exec ${commands.run}`
    const agent = inside(customer, ['sh', '-c', alone, 'sh', root], { cwd: HOME, env: { HOME } })
    await agent.says(/Connected to/)
    await call('/databases', { name: 'pets', agent: 'office', url: databaseUrl })
    await until(async () => (await call('/databases/pets')).status === 'ready', agent.output)

    const { queries } = await call('/ask', { database: 'pets', question: 'How many owners are in Uppsala?' })
    expect(queries).toMatchObject([{ rows: [[2]] }])
  },
  400_000,
)
