import { randomBytes } from 'node:crypto'
import pg from 'pg'
import { inject } from 'vitest'

/** Runs SQL on a connection of its own, and returns the last statement's rows. */
export async function run(url, sql, params?) {
  const client = new pg.Client(url)
  await client.connect()
  try {
    return [await client.query(sql, params)].flat().at(-1).rows
  } finally {
    await client.end()
  }
}

/** Makes a database in the run's Postgres and returns the superuser's URL for it. */
export async function createDatabase(setupSql = '') {
  const url = new URL(inject('postgresUrl'))
  const name = `test_${randomBytes(6).toString('hex')}`
  await run(url.href, `CREATE DATABASE ${name}`)
  url.pathname = name
  if (setupSql) await run(url.href, setupSql)
  return url.href
}
