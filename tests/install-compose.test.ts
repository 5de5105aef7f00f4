// There may be no Docker engine, so the compose file's services run here as processes, each on a loopback address.
import { execFileSync } from 'node:child_process'
import { randomInt } from 'node:crypto'
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { parse } from 'yaml'
import { natsServerPath } from './support/nats.ts'
import { createDatabase } from './support/postgres.ts'
import { root, start, startCommand, temporaryFolder, until } from './support/processes.ts'
import { adminKey, apiOf, secret, spawnAgent, uniqueName } from './support/programs.ts'
import { obtain, program } from './support/servers.ts'

const subnet = `127.${randomInt(1, 255)}.${randomInt(255)}`
const hosts = { proxy: `${subnet}.1`, 'postern-1': `${subnet}.2`, 'postern-2': `${subnet}.3`, nats: `${subnet}.4` }
const withAddresses = (text) => text.replace(/\b(postern-\d|nats)(?=:\d)/g, (name) => hosts[name])
const read = (name) => readFileSync(join(root, 'docker', name), 'utf8')

const tools = await obtain('docker-compose, nginx and NATS', async () => ({
  compose: program('docker-compose'),
  nginx: program('nginx'),
  nats: await natsServerPath(),
}))

function composeServices() {
  // In place of a developer's own docker/.env.
  const noSettings = join(temporaryFolder(), '.env')
  writeFileSync(noSettings, '')
  const env = {
    POSTERN_HOST: hosts.proxy,
    POSTERN_SECRET: secret,
    POSTERN_ADMIN_KEY: adminKey,
    POSTERN_STORE_PASSWORD: 'x',
  }
  const args = ['-f', join(root, 'docker/compose.yaml'), '--env-file', noSettings, '--profile', 'sample', 'config']
  return parse(execFileSync(tools.compose, args, { env: { PATH: process.env.PATH, ...env }, encoding: 'utf8' }))
    .services
}

function startProxy(folder) {
  const config = withAddresses(read('nginx.conf'))
    .replace(/ resolve(?=;)|^ *resolver .*/gm, '')
    .replaceAll('listen ', `listen ${hosts.proxy}:`)
    .replaceAll('/tmp/', `${folder}/`)
  writeFileSync(join(folder, 'nginx.conf'), `load_module /usr/lib/nginx/modules/ngx_stream_module.so;\n${config}`)
  return start(tools.nginx, ['-e', 'stderr', '-c', join(folder, 'nginx.conf'), '-g', 'daemon off;'])
}

test.skipIf(!tools)('only the agent shares a network with the sample database', () => {
  const services = Object.entries(composeServices())
  const networks = Object.fromEntries(services.map(([name, service]) => [name, Object.keys(service.networks ?? {})]))
  const neighbours = Object.keys(networks).filter((name) => networks[name].some((one) => networks.sample.includes(one)))
  expect(neighbours.sort()).toEqual(['agent', 'sample'])
})

test.skipIf(!tools)('both carriers answer through the proxy, also once a replica has stopped', async () => {
  const services = composeServices()
  const folder = temporaryFolder()
  await startCommand('postern', ['nats-config', '--out', folder], { env: services['nats-config'].environment }).exited
  await start(tools.nats, ['-a', hosts.nats, '--config', join(folder, 'nats.conf')]).says(/Server is ready/)
  const DATABASE_URL = await createDatabase()
  const replicas = ['postern-1', 'postern-2'].map((name) => {
    const given = Object.entries(services[name].environment).map(([key, value]) => [key, withAddresses(value ?? '')])
    const env = { ...Object.fromEntries(given), DATABASE_URL }
    return startCommand('postern', ['serve', '--host', hosts[name]], { env, cwd: folder })
  })
  await Promise.all(replicas.map((replica) => replica.says(/Postern is listening/)))
  const proxy = startProxy(folder)
  await until(() => fetch(`http://${hosts.proxy}:7480/readyz`).catch(() => false), proxy.output)

  const api = apiOf(`http://${hosts.proxy}:7480`)
  const sample = await createDatabase(read('sample.sql').replaceAll(/(?<=ROLE |TO )reader/g, uniqueName('reader')))
  for (const transport of ['grpc', 'nats']) {
    const { token } = (await api.post('/agents', { name: transport, transport })).body
    await spawnAgent(token, { databases: { [transport]: sample } }).says(/Connected to/)
  }
  async function expectAnswers() {
    for (const database of ['grpc', 'nats']) {
      const count = async () => (await api.post('/query', { database, sql: 'SELECT count(*) FROM books' })).body?.rows
      expect(await until(count)).toEqual([[5]])
    }
  }
  await expectAnswers()
  await replicas[0].stop()
  await expectAnswers()
})
