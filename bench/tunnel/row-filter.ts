import { json } from 'node:stream/consumers'
import { compare, post, ratio, report } from './rig.ts'

export async function rowFilter({ start }) {
  const { plane, stop } = await start()
  const policies = [
    { when: "claims.role == 'rep'", tables: { facts: { rows: 'name <> :rival' } } },
    { when: "claims.role == 'auditor'", tables: { facts: {} } },
  ]
  const saved = await plane.api.put('/databases/db/policies', { policies })
  if (saved.status !== 200) throw new Error(saved.text)
  const tokenFor = async (claims) => (await plane.api.post('/tokens', { claims })).body.token

  // The text differs each time, so that no rewrite is ever found in a cache. Each caller gets the same number of rows.
  let from = 0
  const tenRows = (key?) => async () => {
    const sql = `SELECT * FROM facts WHERE id BETWEEN ${++from} AND ${from + 9}`
    const { rows } = await json(await post(`${plane.url}/api/v1/query`, { database: 'db', sql }, undefined, key))
    if (rows.length !== 10) throw new Error(`Got ${rows.length} rows, not 10.`)
  }
  const works = {
    admin: tenRows(),
    unfiltered: tenRows(await tokenFor({ role: 'auditor' })),
    filtered: tenRows(await tokenFor({ role: 'rep', rival: 'customer 49999' })),
  }
  const { admin, unfiltered, filtered } = await compare(works, { rounds: 2000, warmUp: 1000 })
  report("Ten-row /query with a row filter, to an admin's", ratio(filtered, admin), '≤ 1.25×')
  report("  to an end user's with no row filter", ratio(filtered, unfiltered))

  const sameText = (work) => () => ((from = 0), work())
  const again = await compare({ admin: sameText(works.admin), filtered: sameText(works.filtered) }, { rounds: 2000 })
  report("  with the same text each time, to an admin's", ratio(again.filtered, again.admin), '≤ 1.25×')
  await stop()
}
