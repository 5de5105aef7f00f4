import { serialize } from 'pg-protocol'
import type { z } from 'zod'
import { dialects } from '../../../shared/sql/dialect.ts'
import { serverError } from './errors.ts'
import { Reply, type Wire } from './wire.ts'

/** A connection, and the messages that start each of its transactions. */
export interface Channel {
  wire: Wire
  opening: Buffer
}

/** A query of Postern's own, and the shape of its rows. */
export interface CatalogQuery<Row> {
  sql: string
  params?: string[]
  row: z.ZodType<Row>
}

/** None of these changes what a query means. The time zone and lc_monetary would, so they stay the database's own. */
const fixedSettings = {
  client_encoding: 'UTF8',
  // The server must read a backslash as the guard did.
  standard_conforming_strings: 'on',
  array_nulls: 'on',
  // Sets the output alone: the database's order of day and month still holds for input.
  DateStyle: 'ISO',
  IntervalStyle: 'iso_8601',
  bytea_output: 'hex',
  extra_float_digits: '3',
}

/** Parse, Bind and Execute. Parse takes one statement and no more, which a simple Query would not ensure. */
export function statement(text: string, values: (string | null)[] = []): Buffer[] {
  return [serialize.parse({ text }), serialize.bind({ values }), serialize.execute()]
}

const closing = Buffer.concat([...statement('ROLLBACK'), serialize.sync()])

/**
 * Settings are local, because PgBouncer hands this session to the next client. They are set by a query, because after
 * its first query a transaction can no longer be made writable. A standby refuses the default of SERIALIZABLE.
 */
export function opening(settings: Record<string, string>): Buffer {
  const calls = Object.entries({ ...fixedSettings, ...settings }).map(
    ([name, value]) => `pg_catalog.set_config('${name}', ${dialects.postgres.string(value)}, true)`,
  )
  return Buffer.concat([
    ...statement('BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY'),
    ...statement(`SELECT ${calls.join(', ')}`),
  ])
}

/**
 * Sends a whole read-only transaction, from BEGIN to ROLLBACK, in one round trip, and reads up to the replies to
 * `messages`. There is one Sync, at the end, so the server skips all that follows an error: nothing runs unless BEGIN did.
 */
export async function transact({ wire, opening }: Channel, messages: Buffer[]): Promise<void> {
  await settle(wire)
  wire.send([opening, ...messages, closing])
  await expect(wire, [Reply.complete])
  await expect(wire, [Reply.complete])
}

/** Reads on to the next message of one of these types. Throws an error that the server sends first. */
export async function expect(wire: Wire, types: number[], { positioned = false } = {}) {
  for (;;) {
    const message = wire.take()
    if (!message) await wire.arrival()
    else if (types.includes(message.type)) return message
    else if (message.type === Reply.error) throw serverError(message.body, { positioned })
    else if (message.type === Reply.ready) throw new Error('Postgres ended its reply early.')
  }
}

/** Drops the rest of the reply, and rolls back if an error made the server skip that. */
export async function settle(wire: Wire): Promise<void> {
  while (wire.state !== 'idle') {
    if (wire.state === 'in transaction') wire.send([closing])
    if (!wire.take()) await wire.arrival()
  }
}

/** The rows of the next statement, which has one column and no nulls. */
export async function readTexts(wire: Wire): Promise<string[]> {
  const firstCell = 6
  const texts: string[] = []
  for (;;) {
    const { type, body } = await expect(wire, [Reply.row, Reply.complete])
    if (type === Reply.complete) return texts
    texts.push(body.toString('utf8', firstCell))
  }
}

export async function select<Row>(channel: Channel, { sql, params, row }: CatalogQuery<Row>): Promise<Row[]> {
  await transact(channel, [
    // The planner overrates catalog queries, and would spend longer compiling them than running them.
    ...statement('SET LOCAL jit = off'),
    ...statement(`SELECT pg_catalog.row_to_json(found) FROM (${sql}) found`, params),
  ])
  await expect(channel.wire, [Reply.complete])
  return (await readTexts(channel.wire)).map((text) => row.parse(JSON.parse(text)))
}

/** For a query that always gives one row. */
export async function selectOne<Row>(channel: Channel, query: CatalogQuery<Row>): Promise<Row> {
  const [row] = await select(channel, query)
  if (row === undefined) throw new Error('A catalog query gave no row.')
  return row
}
