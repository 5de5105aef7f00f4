import { json } from 'node:stream/consumers'
import { setTimeout as sleep } from 'node:timers/promises'
import { root, start as startProcess } from '../../tests/support/processes.ts'
import { compare, million, post, ratio, report, stream } from './rig.ts'

const bareEndpoint = `
  const pool = new (require('pg').Pool)({ connectionString: process.env.URL })
  const server = require('node:http').createServer((request, response) => {
    let body = ''
    request.on('data', (chunk) => (body += chunk)).on('end', async () => {
      const { rows } = await pool.query(JSON.parse(body).sql)
      response.end(JSON.stringify({ rows }))
    })
  })
  server.listen(0, '127.0.0.1', () => console.log('port', server.address().port))`

export async function latency({ url, start }) {
  const { plane, stop } = await start()
  const bare = startProcess(process.execPath, ['-e', bareEndpoint], { env: { URL: url }, cwd: root })
  const [, port] = await bare.says(/port (\d+)/)

  // The text differs each time, so that nothing which remembers a statement is flattered.
  let from = 0
  const tenRows = (endpoint) => async () => {
    const sql = `SELECT * FROM facts WHERE id BETWEEN ${++from} AND ${from + 9}`
    const { rows } = await json(await post(endpoint, { database: 'db', sql }))
    if (rows.length !== 10) throw new Error(`Got ${rows.length} rows, not 10.`)
  }
  const works = { bare: tenRows(`http://127.0.0.1:${port}`), postern: tenRows(`${plane.url}/api/v1/query`) }
  const usual = await compare(works, { rounds: 2000, warmUp: 1000 })
  report('Ten-row /query, to node:http + pg', ratio(usual.postern, usual.bare), '≤ 5×')

  const stalled = await stream(plane, million)
  await sleep(1000)
  const beside = await compare(works, { rounds: 2000 })
  report('  beside a stalled export, to its usual', ratio(beside.postern, usual.postern), '≤ 2×')
  stalled.destroy()
  await Promise.all([stop(), bare.stop()])
}
