import { run } from './postgres.ts'

export const ndjson = { headers: { accept: 'application/x-ndjson' } }

export const linesOf = (text) => text.trimEnd().split('\n').map(JSON.parse)

/** How many queries whose text holds `marker` the database has open. */
export async function runningWith(url, marker) {
  const sql = `SELECT count(*)::int AS n FROM pg_stat_activity
               WHERE state <> 'idle' AND pid <> pg_backend_pid() AND strpos(query, $1) > 0`
  return (await run(url, sql, [marker]))[0].n
}

/** A query that produces rows for as long as they are read. */
export const endless = (marker) => `SELECT generate_series(1, 2000000000) AS n, repeat('x', 100) AS ${marker}`
