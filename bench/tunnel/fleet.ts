import { readFileSync } from 'node:fs'
import { setTimeout as sleep } from 'node:timers/promises'
import pg from 'pg'
import { connect } from '../../agent/link/connect.ts'
import { destinationOf } from '../../agent/link/network.ts'
import { parseToken } from '../../shared/tunnel/token.ts'
import { uniqueName } from '../../tests/support/programs.ts'
import { compare, megabytes, ratio, report } from './rig.ts'

const cpuMs = ({ pid }) => {
  const fields = readFileSync(`/proc/${pid}/stat`, 'utf8').split(' ')
  return (Number(fields[13]) + Number(fields[14])) * 10
}

/** The agent's own link code, a thousand times in this process, each with a token and a connection of its own. */
export async function idleAgents({ start }) {
  const { plane, stop } = await start()
  const tokens = []
  for (let made = 0; made < 1000; made++) {
    tokens.push(parseToken((await plane.api.post('/agents', { name: uniqueName('idle') })).body.token))
  }
  await sleep(10_000)
  const before = { memory: megabytes(plane, 'VmRSS'), cpu: cpuMs(plane) }

  const links = []
  for (const token of tokens) {
    const hello = { protocolVersion: 1, replicaId: token.id }
    links.push(await connect({ token, destination: destinationOf(token, {}), hello, handler: () => [] }))
  }
  const connected = cpuMs(plane)
  await sleep(20_000)
  const each = megabytes(plane, 'VmRSS') - before.memory
  report('1,000 idle agents, control-plane memory for each', `${each.toFixed(0)} KB`, '≤ 150 KB')
  report('  control-plane CPU to admit one', `${((connected - before.cpu) / 1000).toFixed(1)} ms`)
  report('  control-plane CPU to keep them all', `${((cpuMs(plane) - connected) / 200).toFixed(1)}% of a core`)
  for (const { session } of links) session.close()
  await stop()
}

/** From adding a database through the API until its schema is stored and served. */
export async function discovery({ createDatabase, start }) {
  const { plane, agent, stop } = await start()
  const discover = (url, tables) => async () => {
    const name = uniqueName('wide')
    await plane.api.post('/databases', { name, agent: agent.id, url })
    const found = (await plane.api.get(`/databases/${name}/schema`)).body.schema.tables.length
    if (found !== tables) throw new Error(`Found ${found} tables, not ${tables}.`)
  }
  const works = {}
  for (const tables of [500, 5000]) works[tables] = discover(await withTables(await createDatabase(), tables), tables)
  const times = await compare(works, { rounds: 5 })
  report('Discovery of 5,000 tables, to 500', ratio(times[5000], times[500]), '≤ 12×')
  await stop()
}

async function withTables(url, count) {
  const client = new pg.Client(url)
  await client.connect()
  for (let n = 1; n <= count; n++) {
    await client.query(`CREATE TABLE t${n} (id int PRIMARY KEY, parent int REFERENCES t${Math.ceil(n / 2)},
      name varchar(80) NOT NULL, amount numeric(12, 2), at timestamptz, paid bool, day date, code char(3))`)
  }
  await client.query('ANALYZE')
  await client.end()
  return url
}
