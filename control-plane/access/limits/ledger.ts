// The counts that replicas share.
import { createHash } from 'node:crypto'
import { sql } from 'kysely'
import type { Store } from '../../store/store.ts'
import { storable } from '../../store/text.ts'
import type { Meter } from './meters.ts'
import { endOf } from './rules.ts'

export interface Count {
  used: number
  endsAt: number
}

/** An end user's id is its issuer's choice, and an index takes neither every character nor every length. */
const digest = (subject: string) => createHash('sha256').update(subject).digest('base64url')

/** Adds to each meter, in a new period where the last has ended. Returns the totals in the same order. */
export async function addTo(store: Store, amounts: { meter: Meter; amount: number }[], now: number): Promise<Count[]> {
  const rows = amounts.map(({ meter: { counter, subject, name, rule }, amount }) => ({
    counter,
    subject: digest(subject),
    name: storable(name, 320),
    used: String(amount),
    endsAt: new Date(endOf(rule, now)),
  }))
  const keyOf = (row: { counter: string; subject: string }) => row.counter + row.subject
  const isCurrent = sql`tallies.ends_at > ${new Date(now)}`
  const totals = await store
    .insertInto('tallies')
    // Every replica locks rows in the same order, so none can deadlock.
    .values(rows.toSorted((one, other) => (keyOf(one) < keyOf(other) ? -1 : 1)))
    .onConflict((clash) =>
      clash.columns(['counter', 'subject']).doUpdateSet({
        used: sql`excluded.used + CASE WHEN ${isCurrent} THEN tallies.used ELSE 0 END`,
        endsAt: sql`CASE WHEN ${isCurrent} THEN tallies.ends_at ELSE excluded.ends_at END`,
      }),
    )
    .returning(['counter', 'subject', 'used', 'endsAt'])
    .execute()
  const counts = new Map(totals.map((row) => [keyOf(row), { used: Number(row.used), endsAt: row.endsAt.getTime() }]))
  return rows.flatMap((row) => counts.get(keyOf(row)) ?? [])
}

/** Who has used the most of a counter, in periods that are still running. */
export async function heaviest(store: Store, counter: string, { only, except }: { only?: string; except: string[] }) {
  const rows = await store
    .selectFrom('tallies')
    .select(['name', 'used', 'endsAt'])
    .where('counter', '=', counter)
    .where('endsAt', '>', new Date())
    .where('used', '>', '0')
    .where(only === undefined ? sql<boolean>`name <> ALL(${except})` : sql<boolean>`name = ${only}`)
    .orderBy('used', 'desc')
    .limit(5)
    .execute()
  return rows.map(({ name, used, endsAt }) => ({ who: name, used: Number(used), resetsAt: endsAt }))
}

/** Skipping what is locked, it waits for nobody and so cannot deadlock. */
export async function dropEnded(store: Store): Promise<void> {
  await sql`
    DELETE FROM tallies WHERE (counter, subject) IN
      (SELECT counter, subject FROM tallies WHERE ends_at < ${new Date()} FOR UPDATE SKIP LOCKED)
  `.execute(store)
}
