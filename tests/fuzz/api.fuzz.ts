// Started by `npm run check:api`, inside a network namespace.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { existsSync, readFileSync } from 'node:fs'
import { createServer } from 'node:http'
import { networkInterfaces } from 'node:os'
import { join } from 'node:path'
import { beforeAll, expect, test } from 'vitest'
import { draft, json, startModel } from '../support/model.ts'
import { pets } from '../support/pets.ts'
import { createDatabase } from '../support/postgres.ts'
import { atCleanUp, temporaryFolder } from '../support/processes.ts'
import { adminKey } from '../support/programs.ts'
import { startStack } from '../support/stack.ts'

/** Stands in for an issuer's keys and for a callback. */
async function startSink() {
  const server = createServer((_request, response) => response.end('{"keys":[]}'))
  await once(server.listen(0, '127.0.0.1'), 'listening')
  atCleanUp(() => server.close())
  return `http://127.0.0.1:${server.address().port}/sink`
}

async function createOwner(plane) {
  const [, token] = await plane.says(/Sign-in link.*[#=]([\w-]{20,})/)
  const owner = { email: 'owner@example.com', password: 'a password for the fuzzer' }
  const headers = { 'x-postern-csrf': '1' }
  expect((await plane.api.post('/setup', { ...owner, name: 'Owner', token }, { headers })).status).toBe(200)
  return owner
}

/** The kernel's count of packets and connections in this namespace that were meant for somewhere else. */
function attemptsToLeave() {
  const [names, counts] = readFileSync('/proc/net/snmp', 'utf8')
    .split('\n', 2)
    .map((line) => line.split(' '))
  const ipv6 = existsSync('/proc/net/snmp6') ? readFileSync('/proc/net/snmp6', 'utf8') : ''
  return Number(counts[names.indexOf('OutNoRoutes')]) + Number(/Ip6OutNoRoutes\s+(\d+)/.exec(ipv6)?.[1] ?? 0)
}

const failuresOf = (plane) =>
  plane
    .output()
    .split('\n')
    .filter((line) => line.includes('"msg":"request failed"'))

let run

beforeAll(async () => {
  expect(Object.keys(networkInterfaces()), 'Run this with `npm run check:api`').toEqual(['lo'])
  const description = json({ description: 'Animals.', columns: [] })
  const model = await startModel(({ prompt }) =>
    prompt.includes('Describe this table.') ? description : draft('SELECT name, age FROM pets'),
  )
  atCleanUp(model.stop)
  const [databaseUrl, scratchUrl] = [await createDatabase(pets), await createDatabase(pets)]
  const env = { ...model.env, POSTERN_ALLOW_PRIVATE_URLS: 'true', POSTERN_TRUSTED_PROXIES: '127.0.0.1' }
  const { plane, agent } = await startStack({ databases: { pets: databaseUrl }, env })

  const cwd = temporaryFolder()
  const stack = {
    url: plane.url,
    key: adminKey,
    owner: await createOwner(plane),
    agent: { id: agent.id, name: agent.name },
    scratchUrl,
    modelUrl: model.url,
    sinkUrl: await startSink(),
    log: join(cwd, 'cases.ndjson'),
  }
  const [program, ...options] = JSON.parse(process.env.POSTERN_FUZZ_COMMAND)
  const config = join(import.meta.dirname, 'schemathesis.toml')
  const fuzzer = spawn(program, ['--config-file', config, 'run', `${plane.url}/openapi.json`, ...options], {
    cwd,
    stdio: 'inherit',
    env: {
      POSTERN_FUZZ_STACK: JSON.stringify(stack),
      SCHEMATHESIS_HOOKS: 'hooks',
      PYTHONPATH: import.meta.dirname,
      PYTHONDONTWRITEBYTECODE: '1',
    },
  })
  const [code] = await once(fuzzer, 'exit')
  expect(existsSync(stack.log), `The hooks did not start.\n${failuresOf(plane).join('\n')}`).toBe(true)
  const cases = readFileSync(stack.log, 'utf8')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line))
  const { paths } = await (await fetch(`${plane.url}/openapi.json`)).json()
  const operations = Object.entries(paths).flatMap(([path, methods]) =>
    Object.keys(methods).map((method) => `${method.toUpperCase()} ${path}`),
  )
  run = { code, cases, operations, plane, isPartial: options.some((option) => /^--(in|ex)clude-/.test(option)) }
})

const operationsWhere = (holds) => [...new Set(run.cases.filter(holds).map(({ operation }) => operation))]

test('no reply is a 500 or departs from the document', () => {
  expect(run.code).toBe(0)
})

test('the control plane logged no failure of its own', () => {
  expect(failuresOf(run.plane)).toEqual([])
})

test('the fuzzer never locked itself out or throttled itself', () => {
  expect(operationsWhere(({ isShutOut }) => isShutOut)).toEqual([])
})

test('nothing tried to leave loopback', () => {
  expect(attemptsToLeave()).toBe(0)
})

test('every operation was tried', () => {
  const [tried, succeeded] = [operationsWhere(() => true), operationsWhere(({ status }) => status < 300)]
  console.log(`${run.cases.length} cases on ${tried.length} operations, of which ${succeeded.length} also succeeded.`)
  console.log(`Only refused:\n${tried.filter((operation) => !succeeded.includes(operation)).join('\n')}`)
  expect(tried).toEqual(expect.arrayContaining(run.isPartial ? succeeded : run.operations))
})
