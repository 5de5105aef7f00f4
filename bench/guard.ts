// Whether the guard accepts real queries, and what guarding, refusing and rewriting cost.
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { parseSync } from 'libpg-query'
import { limits } from '../shared/limits.ts'
import { engineNames } from '../shared/schema/schema.ts'
import { loadGuard } from '../shared/sql/guard.ts'
import { rewriteTables } from '../shared/sql/rewrite.ts'
import { keepWasmUnoptimized } from '../shared/wasm.ts'

keepWasmUnoptimized()

const [folder] = process.argv.slice(2)
if (!folder) {
  console.error('usage: bench/guard.ts DATA_FOLDER')
  process.exit(2)
}

const queriesOf = (engine: string): string[] =>
  readFileSync(join(folder, `sql/${engine}.jsonl`), 'utf8')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line).sql)

function errorOf(work: () => unknown) {
  try {
    work()
  } catch (error) {
    return error
  }
}

/** CPU time, the best of five runs, so that other work on the machine does not count. */
function milliseconds(work: () => unknown): number {
  const times = Array.from({ length: 5 }, () => {
    const start = process.cpuUsage()
    errorOf(work)
    const { user, system } = process.cpuUsage(start)
    return (user + system) / 1000
  })
  return Math.min(...times)
}

const median = (queries: string[], work: (sql: string) => unknown) =>
  queries.map((sql) => milliseconds(() => work(sql))).sort((a, b) => a - b)[queries.length >> 1]

const filled = (head: string, link: string) => head + link.repeat((limits.sqlBytes - 1000) / link.length)
const overLimits = [
  `SELECT '${'a'.repeat(10 * limits.sqlBytes)}'`,
  filled('SELECT ', '('),
  filled('SELECT ', 'CASE WHEN a THEN '),
  // The worst case: nothing is wrong until the very end.
  filled('SELECT 1', ',1') + '('.repeat(limits.sqlDepth + 1),
]
const source = { filter: { sql: 'region = :region', values: { region: 'EU' } } }

await loadGuard('postgres')
const baseline = median(queriesOf('postgres'), parseSync)
console.log(`Baseline: Postgres's parser alone takes a median of ${baseline.toFixed(3)} ms on its queries.`)

const figures = {}
for (const engine of engineNames) {
  const guard = await loadGuard(engine)
  const queries = queriesOf(engine)
  const refused = queries.filter((sql) => errorOf(() => guard(sql, { restricted: true })))
  for (const sql of refused) console.log(`Refused for ${engine}: ${sql}`)
  if (refused.length > 0) process.exitCode = 1
  if (overLimits.some((sql) => errorOf(() => guard(sql))?.code !== 'too_large')) throw new Error('A limit did not hold')
  const guarding = median(queries, guard)
  figures[engine] = {
    accepted: `${queries.length - refused.length} of ${queries.length}`,
    'median ms': guarding.toFixed(3),
    '× baseline': (guarding / baseline).toFixed(1),
    'with a row filter, ms': median(queries, (sql) => rewriteTables(guard(sql), () => source)).toFixed(3),
    'slowest refusal, ms': Math.max(...overLimits.map((sql) => milliseconds(() => guard(sql)))).toFixed(0),
  }
}
console.table(figures)
