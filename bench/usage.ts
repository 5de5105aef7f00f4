// What limits cost a small query, and how a large history reads: `npm run bench -- usage`.
import { cpus } from 'node:os'
import { json } from 'node:stream/consumers'
import pg from 'pg'
import { cleanUp } from '../tests/support/processes.ts'
import { apiOf, startAgent, startControlPlane } from '../tests/support/programs.ts'
import { compare, ratio, report, setUp } from './tunnel/rig.ts'

async function limits(plane) {
  const newKey = async (name) => (await plane.api.post('/keys', { name })).body
  const [free, far, near] = [await newKey('free'), await newKey('far'), await newKey('near')]
  const rule = ({ id }, max, period) => ({ per: 'key', only: id, unit: 'requests', max, period })
  await plane.api.put('/limits', { rules: [rule(far, 1_200_000, 'minute'), rule(near, 1000, 'second')] })

  let from = 0
  const tenRows = ({ key }) => {
    const api = apiOf(plane.url, key)
    return async () => {
      const sql = `SELECT * FROM facts WHERE id BETWEEN ${++from} AND ${from + 9}`
      const { rows } = await json((await api.raw('POST', '/query', { database: 'db', sql })).body)
      if (rows?.length !== 10) throw new Error('Did not get 10 rows.')
    }
  }
  const works = { free: tenRows(free), far: tenRows(far), near: tenRows(near) }
  const times = await compare(works, { rounds: 600, warmUp: 300 })
  report('Ten-row /query far from a limit, to no limit', ratio(times.far, times.free))
  report('  within 1,000 of one', ratio(times.near, times.free))
}

async function history(plane, storeUrl) {
  const store = new pg.Client(storeUrl)
  await store.connect()
  await store.query(`
    INSERT INTO history OVERRIDING USER VALUE
    SELECT id, workspace_id, at - n * interval '2 s', kind, caller_id, caller_name, surface, database, outcome,
           elapsed_ms, row_count, input_tokens, output_tokens, details
    FROM (SELECT * FROM history WHERE kind = 'query' LIMIT 1) one, generate_series(1, 200000) n;
    ANALYZE history`)
  await store.end()

  const get = (path) => async () => {
    const { status } = await plane.api.get(path)
    if (status !== 200) throw new Error(`${path} answered ${status}.`)
  }
  const deep = `${Date.now() - 4 * 86_400_000}-1`
  const works = { first: get('/history'), deep: get(`/history?after=${deep}`), usage: get('/history/usage') }
  const times = await compare(works, { rounds: 9 })
  report('Of 200,000 entries, a deep page to the first', ratio(times.deep, times.first))
  report('  the sums by day, to the first page', ratio(times.usage, times.first))
}

console.log(`Node ${process.version}, ${cpus().length} × ${cpus()[0].model}\n`)
try {
  const { url, createDatabase } = await setUp()
  const storeUrl = await createDatabase()
  const plane = await startControlPlane({ storeUrl })
  await startAgent(plane, { databases: { db: url } })
  await limits(plane)
  await history(plane, storeUrl)
} finally {
  await cleanUp()
}
