// What saving a query costs, and what sharing saves: `npm run bench -- saved`.
import { cpus } from 'node:os'
import { setTimeout as sleep } from 'node:timers/promises'
import { cleanUp } from '../tests/support/processes.ts'
import { startAgent, startControlPlane } from '../tests/support/programs.ts'
import { compare, ratio, report, setUp } from './tunnel/rig.ts'

async function runs(api) {
  const sql = 'SELECT * FROM facts WHERE id BETWEEN ${from} AND ${from} + 9'
  const definition = { database: 'db', sql, params: [{ name: 'from', type: 'integer' }] }
  await api.post('/saved-queries', { ...definition, name: 'plain' })
  await api.post('/saved-queries', { ...definition, name: 'cached', cacheSeconds: 600 })
  const tenRows = (path, body) => async () => {
    if ((await api.post(path, body)).body.rows?.length !== 10) throw new Error(`${path} did not give 10 rows.`)
  }
  const works = {
    query: tenRows('/query', { database: 'db', sql: sql.replaceAll('${from}', () => '$1'), params: [1] }),
    plain: tenRows('/saved-queries/plain/run', { params: { from: 1 } }),
    cached: tenRows('/saved-queries/cached/run', { params: { from: 1 } }),
  }
  const times = await compare(works, { rounds: 500, warmUp: 300 })
  report('Ten-row saved query, to /query', ratio(times.plain, times.query))
  report('  from the cache', ratio(times.cached, times.query))
}

/** Each poll gives another result, so the distinct results that watchers get count the polls. */
async function watches(api) {
  await api.post('/saved-queries', { name: 'live', database: 'db', sql: 'SELECT random()', pollSeconds: 0.5 })
  async function pollsFor(watchers) {
    const controller = new AbortController()
    const open = () => api.raw('GET', '/saved-queries/live/watch', undefined, controller)
    const replies = await Promise.all(Array.from({ length: watchers }, open))
    const seen = new Set()
    async function read({ status, body }) {
      if (status !== 200) throw new Error(`A watch answered ${status}.`)
      try {
        for await (const text of body.pipeThrough(new TextDecoderStream())) {
          for (const [rows] of text.matchAll(/\[\[.*?\]\]/g)) seen.add(rows)
        }
      } catch (error) {
        if (!controller.signal.aborted) throw error
      }
    }
    const reading = Promise.all(replies.map(read))
    await sleep(2000)
    const before = seen.size
    await sleep(10_000)
    controller.abort()
    await reading
    return seen.size - before
  }
  const [one, many] = [await pollsFor(1), await pollsFor(500)]
  report('Polls in 10 s for 500 watchers, and for one', `${many} and ${one}`)
}

console.log(`Node ${process.version}, ${cpus().length} × ${cpus()[0].model}\n`)
try {
  const { url, createDatabase } = await setUp()
  const plane = await startControlPlane({ storeUrl: await createDatabase() })
  await startAgent(plane, { databases: { db: url } })
  await runs(plane.api)
  await watches(plane.api)
} finally {
  await cleanUp()
}
