// The agent binary's size, time to connect and idle memory, beside the Node inside it: `npm run bench -- binary`.
import { execFileSync } from 'node:child_process'
import { readFileSync, statSync } from 'node:fs'
import { loadavg } from 'node:os'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { startEmbeddedPostgres } from '../control-plane/store/embedded/server.ts'
import { fetchNode } from '../installers/binary/cache.js'
import { fileOf, thisMachine } from '../installers/binary/targets.js'
import { atCleanUp, cleanUp, root, start, temporaryFolder, until } from '../tests/support/processes.ts'
import { startControlPlane } from '../tests/support/programs.ts'
import { megabytes, report } from './tunnel/rig.ts'

const rounds = 9
const binary = join(root, 'release', fileOf(thisMachine()))
const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1]

/** The median time until a program says that it is ready, and one more of it, left running. */
async function timeToStart(command, args, ready) {
  const times = []
  for (;;) {
    const started = performance.now()
    const running = start(command, args)
    await running.says(ready)
    times.push(performance.now() - started)
    const [, userTicks, systemTicks] = /^(?:\S+ ){13}(\d+) (\d+)/.exec(
      readFileSync(`/proc/${running.pid}/stat`, 'utf8'),
    )
    if (times.length === rounds) return { ms: median(times), cpuMs: (+userTicks + +systemTicks) * 10, running }
    await running.stop()
  }
}

try {
  execFileSync(process.execPath, [join(root, 'installers/binary/build.js')], { stdio: ['ignore', 'ignore', 'inherit'] })
  const postgres = await startEmbeddedPostgres(temporaryFolder())
  atCleanUp(postgres.stop)
  const { api } = await startControlPlane()
  const { token } = (await api.post('/agents', { name: 'bench' })).body

  const bare = await timeToStart(
    fetchNode(thisMachine()),
    ['-e', 'console.log("up"); setInterval(() => {}, 1e6)'],
    /up/,
  )
  const agent = await timeToStart(binary, ['--token', token, '--database', `db=${postgres.url}`], /Connected to/)
  await until(async () => (await api.post('/query', { database: 'db', sql: 'SELECT 1' })).status === 200)
  await sleep(30_000)
  const [idle, bareIdle] = [agent, bare].map(({ running }) => megabytes(running, 'VmRSS'))

  console.log(`Load average ${loadavg()[0].toFixed(1)}\n`)
  report('Compressed size', `${(statSync(`${binary}.gz`).size / 1e6).toFixed(1)} MB`, '≤ 60 MB')
  report('Start to connected', `${agent.ms.toFixed(0)} ms`, '≤ 1000 ms')
  report('  CPU time', `${agent.cpuMs} ms`)
  report('  to the start of bare Node', `${(agent.ms / bare.ms).toFixed(1)}×`)
  report('Resident memory, 30 s after a query on Postgres', `${idle.toFixed(0)} MB`, '≤ 130 MB')
  report('  to bare Node', `${(idle / bareIdle).toFixed(1)}×`)
} finally {
  await cleanUp()
}
