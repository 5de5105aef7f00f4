import { fork } from 'node:child_process'
import { once } from 'node:events'
import { readFileSync, writeFileSync } from 'node:fs'
import { createServer } from 'node:net'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { formatToken, newToken, parseToken } from '../shared/tunnel/token.ts'
import { createDatabase, run } from './support/postgres.ts'
import { atCleanUp, commandPath, startCommand, temporaryFolder, until } from './support/processes.ts'
import { spawnAgent, startAgent, startControlPlane, uniqueName } from './support/programs.ts'

const url = await createDatabase(`
  CREATE TABLE people (id int PRIMARY KEY, name text, ssn text); CREATE TABLE salaries (amount int);
  INSERT INTO people VALUES (1, 'Ada', 'Classified'), (2, 'Grace', 'Classified'), (3, 'Edsger', 'Classified')`)
const plane = await startControlPlane({ storeUrl: await createDatabase() })
const { api } = plane
const folder = temporaryFolder()

const query = (database, sql, options?) => api.post('/query', { database, sql }, options)
const newAgent = async () => (await api.post('/agents', { name: uniqueName('agent') })).body
const withUrl = (changes) => Object.assign(new URL(url), changes).href

function configured(config) {
  const path = join(folder, uniqueName('config'))
  writeFileSync(path, JSON.stringify(config))
  return ['--config', path]
}

async function settled(name) {
  const look = async () => (await api.get(`/databases/${name}`)).body
  await until(async () => ['ready', 'failed'].includes((await look()).status))
  return look()
}

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1')
  await once(server, 'listening')
  const { port } = server.address()
  await once(server.close(), 'close')
  return port
}

test('the config file outranks the cloud, and the audit log has what was asked', async () => {
  const policy = { hide: { tables: ['salaries'], columns: ['people.ssn'] }, limits: { maxRows: 2 } }
  const args = configured({ auditLog: 'audit.jsonl', databases: { hr: { url: { env: 'HR_URL' }, ...policy } } })
  const agent = await startAgent(plane, { args, env: { HR_URL: url } })
  await settled('hr')

  expect((await api.get('/databases/hr/schema')).text).not.toMatch(/ssn|salaries/)
  const capped = await query('hr', 'SELECT * FROM people ORDER BY id')
  expect(capped.body).toMatchObject({
    rows: [
      [1, 'Ada'],
      [2, 'Grace'],
    ],
    truncated: true,
  })
  const streamed = await query('hr', 'SELECT * FROM people', { headers: { accept: 'application/x-ndjson' } })
  expect(streamed.text).toContain('too_large')
  const csv = await query('hr', 'SELECT * FROM people WHERE id = 1', { headers: { accept: 'text/csv' } })
  expect(csv.text).toBe('id,name\r\n1,Ada\r\n')
  expect((await query('hr', 'SELECT * FROM salaries')).body.code).toBe('invalid_sql')
  expect((await query('hr', 'SELECT * FROM pg_stats')).body.code).toBe('forbidden')

  await api.post('/databases', { name: 'hr_again', agent: agent.id, url })
  expect((await settled('hr_again')).status).toBe('failed')
  expect((await query('hr_again', 'SELECT ssn FROM people')).text).not.toContain('Classified')

  await agent.stop()
  const audit = readFileSync(join(folder, 'audit.jsonl'), 'utf8')
  const lines = audit.trim().split('\n').map(JSON.parse)
  expect(lines.filter(({ traceId }) => traceId === capped.headers.get('x-request-id'))).toMatchObject([
    { event: 'request', sql: 'SELECT * FROM people ORDER BY id' },
    { event: 'result', outcome: 'ok', rows: 2 },
  ])
  expect(lines).toContainEqual(expect.objectContaining({ database: 'hr_again', reason: 'refused_by_agent' }))
  expect(audit + agent.output()).not.toMatch(/Ada|Classified|pst_agent_/)
})

test('with --share schema a database is described, and no query runs', async () => {
  await startAgent(plane, { databases: { outline: url }, args: ['--share', 'schema'] })
  expect((await api.get('/databases/outline/schema')).text).toContain('people')
  expect((await query('outline', 'SELECT * FROM people')).status).toBe(403)
  expect((await api.post('/explain', { database: 'outline', sql: 'SELECT * FROM people' })).status).toBe(403)
})

test('a URL from the cloud reaches only an allowed host and port', async () => {
  const agent = await startAgent(plane, { args: configured({ allowedHosts: [`127.0.0.0/8:${await freePort()}`] }) })
  await api.post('/databases', { name: 'elsewhere', agent: agent.id, url })
  expect((await settled('elsewhere')).status).toBe('failed')
  await agent.says(/not in its allowedHosts/)
})

test('a token is rotated without entering a URL again', async () => {
  const old = await startAgent(plane)
  await api.post('/databases', { name: 'rotated', agent: old.id, url })
  await settled('rotated')
  await old.stop()

  const { token } = (await api.post(`/agents/${old.id}/tokens`, {})).body
  const answers = () => until(async () => (await query('rotated', 'SELECT 1')).status === 200)
  const both = await startAgent(plane, { token, env: { POSTERN_AGENT_PREVIOUS_TOKEN: old.token } })
  await answers()
  await both.stop()
  expect((await api.delete(`/agents/${old.id}/tokens/${old.tokenId}`)).status).toBe(204)
  await startAgent(plane, { token })
  await answers()
})

test('a wrong token, or a misspelt key, ends the agent with one line', async () => {
  const real = parseToken((await newAgent()).token)
  const forged = formatToken({ ...real, secret: new Uint8Array(32) })
  for (const [agent, cause] of [
    [spawnAgent(forged), /token/],
    [spawnAgent('nonsense'), /not a valid agent token/],
    [spawnAgent(formatToken(real), { args: configured({ hdie: {} }) }), /unknown key hdie/],
  ]) {
    const { code, stderr } = await agent.exited
    expect({ code, lines: stderr.trim().split('\n') }).toEqual({ code: 1, lines: [expect.stringMatching(cause)] })
  }
})

test('with the control plane away, it says what is wrong with each database, and is unhealthy', async () => {
  const token = formatToken(newToken({ id: 'x', address: `grpcs://127.0.0.1:${await freePort()}` }))
  const port = await freePort()
  // No resolver is asked about a name with an empty label.
  const databases = {
    locked: withUrl({ username: 'nobody', password: 'hunter2' }),
    lost: withUrl({ hostname: 'no..host' }),
  }
  const agent = spawnAgent(token, { databases, args: ['--health-port', port] })
  await agent.says(/Cannot reach the control plane.*connection refused/)
  await agent.says(/locked.*(password|nobody)/)
  await agent.says(/lost.*Unknown host/)
  expect((await fetch(`http://127.0.0.1:${port}`)).status).toBe(503)
  expect((await agent.stop()).code).toBe(0)
  expect(agent.output()).not.toMatch(/hunter2|stack/)
})

async function busyAgent(name, seconds, args = []) {
  const agent = await startAgent(plane, { databases: { [name]: url }, args })
  const sql = `SELECT 'done' FROM pg_sleep(${seconds})`
  const reply = query(name, sql)
  const sleepers = () =>
    run(url, "SELECT FROM pg_stat_activity WHERE wait_event = 'PgSleep' AND query ~ $1", [`${seconds}`])
  await until(async () => (await sleepers()).length > 0)
  return { agent, reply }
}

test('SIGTERM lets a query finish, and turns the health port to 503', async () => {
  const port = await freePort()
  const { agent, reply } = await busyAgent('draining', 2.5, ['--health-port', port])
  expect((await fetch(`http://127.0.0.1:${port}`)).status).toBe(200)
  const exited = agent.stop()
  await agent.says(/Stopping/)
  expect((await fetch(`http://127.0.0.1:${port}`)).status).toBe(503)
  expect((await reply).body.rows).toEqual([['done']])
  expect((await exited).code).toBe(0)
})

test('a second signal does not wait', async () => {
  const { agent, reply } = await busyAgent('impatient', 20.5)
  void agent.stop('SIGINT')
  await agent.says(/Stopping/)
  expect((await agent.stop('SIGINT')).code).toBe(1)
  expect((await reply).body.code).toBe('agent_offline')
})

test('it exits when the parent that holds its IPC channel goes, however early', async () => {
  const { id, token } = await newAgent()
  for (const ready of [() => undefined, () => until(async () => (await api.get(`/agents/${id}`)).body.online)]) {
    const child = fork(commandPath('postern-agent'), ['--token', token], { execArgv: [], silent: true })
    atCleanUp(() => child.kill('SIGKILL'))
    await ready()
    child.disconnect()
    expect(await once(child, 'exit')).toEqual([0, null])
  }
})

test('doctor passes a sound set-up, and its SQL makes a role that passes --strict', async () => {
  const { id, token, name } = await newAgent()
  const doctor = (to, ...args) =>
    startCommand('postern-agent', ['doctor', '--token', token, '--database', `shop=${to}`, ...args]).exited
  const { code, stdout } = await doctor(url)
  expect(code).toBe(0)
  expect(stdout).toMatch(new RegExp(`ok +sign in +as agent "${name}"[^]*ok +read[^]*warn +role +This role can write`))
  expect((await api.get(`/agents/${id}`)).body.online).toBe(false)
  expect((await doctor(url, '--strict')).code).toBe(1)

  const username = uniqueName('reader')
  await run(
    url,
    stdout
      .match(/^ {4}\S.*$/gm)
      .join('\n')
      .replaceAll('postern_reader', username),
  )
  expect((await doctor(withUrl({ username, password: 'choose a password' }), '--strict')).code).toBe(0)

  const failed = await doctor(withUrl({ pathname: 'nowhere' }))
  expect(failed).toMatchObject({ code: 1, stdout: expect.stringMatching(/FAIL +connect .*nowhere/) })
})
