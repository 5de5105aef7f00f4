// The tunnel's speed and memory, each beside its baseline: `npm run bench`, or `npm run bench -- tunnel PART…`.
import { cpus } from 'node:os'
import { cleanUp } from '../tests/support/processes.ts'
import { discovery, idleAgents } from './tunnel/fleet.ts'
import { latency } from './tunnel/latency.ts'
import { rowFilter } from './tunnel/row-filter.ts'
import { setUp } from './tunnel/rig.ts'
import { memory, throughput } from './tunnel/streams.ts'

const parts = { throughput, latency, rowFilter, memory, idleAgents, discovery }
const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(parts)

console.log(`Node ${process.version}, ${cpus().length} × ${cpus()[0].model}\n`)
try {
  const rig = await setUp()
  for (const name of chosen) await parts[name](rig)
} finally {
  await cleanUp()
}
