import { LRUCache } from 'lru-cache'
import type { Store } from '../../store/store.ts'
import { addTo, type Count } from './ledger.ts'
import type { Meter, Spent } from './meters.ts'
import { endOf, isQuota } from './rules.ts'

export type Tallies = ReturnType<typeof createTallies>

/** What this replica knows of a meter. `used` includes `unsent`, which the store has not been told of. */
interface Tally extends Count {
  meter: Meter
  unsent: number
  /** Whether the store has been asked in this period. */
  isKnown: boolean
}

/** With this much or less left, each request is settled in the store. */
const exactWithin = 1000
/** The share of what is left that a replica may admit before it tells the store. */
const slack = 0.01
const rowsPerStatement = 1000

const keyOf = ({ counter, subject }: Meter) => `${counter}/${subject}`

/** Counts in memory while a limit is far off, and in the store when it is near. */
export function createTallies(store: Store) {
  const tallies = new LRUCache<string, Tally>({ max: 100_000 })
  const changed = new Set<Tally>()
  const queues = new Map<string, Promise<unknown>>()

  function tallyOf(meter: Meter): Tally {
    const [key, now] = [keyOf(meter), Date.now()]
    const known = tallies.get(key)
    // The rule may have been changed since.
    if (known && known.endsAt > now) return Object.assign(known, { meter })
    const fresh = { meter, used: 0, unsent: 0, endsAt: endOf(meter.rule, now), isKnown: false }
    tallies.set(key, fresh)
    return fresh
  }

  function count(tally: Tally, amount: number): void {
    tally.used += amount
    tally.unsent += amount
    changed.add(tally)
  }

  function isFarOff({ meter: { rule }, used, unsent, isKnown }: Tally): boolean {
    const left = rule.max - used
    return left > exactWithin && unsent + 1 <= left * slack && (isKnown || !isQuota(rule))
  }

  /** Of several, the one to wait longest for. */
  const spentOf = (all: Tally[]): Spent | undefined =>
    all.filter(({ used, meter }) => used >= meter.rule.max).sort((one, other) => other.endsAt - one.endsAt)[0]

  /** Hands what is unsent to `write`, and learns the totals from it. Nothing is lost if it fails. */
  async function send(
    all: Tally[],
    write = (amounts: Parameters<typeof addTo>[1]) => addTo(store, amounts, Date.now()),
  ) {
    const amounts = all.map((tally) => ({ tally, meter: tally.meter, amount: tally.unsent }))
    for (const tally of all) tally.unsent = 0
    try {
      for (const [at, { used, endsAt }] of (await write(amounts)).entries()) {
        const tally = all[at]
        if (!tally) continue
        // Replies can overtake one another.
        const atLeast = tally.isKnown && tally.endsAt === endsAt ? tally.used : 0
        Object.assign(tally, { used: Math.max(used + tally.unsent, atLeast), endsAt, isKnown: true })
      }
    } catch (error) {
      for (const { tally, amount } of amounts) {
        tally.unsent += amount
        changed.add(tally)
      }
      throw error
    }
  }

  /** Takes one from each in the store, or from none. */
  async function takeExactly(near: Tally[]): Promise<boolean> {
    let isTaken = false
    await send(near, (amounts) =>
      store.transaction().execute(async (store) => {
        const now = Date.now()
        const after = await addTo(
          store,
          amounts.map(({ meter, amount }) => ({ meter, amount: amount + 1 })),
          now,
        )
        isTaken = amounts.every(({ meter }, at) => (after[at]?.used ?? 0) <= meter.rule.max)
        return isTaken
          ? after
          : addTo(
              store,
              amounts.map(({ meter }) => ({ meter, amount: -1 })),
              now,
            )
      }),
    )
    return isTaken
  }

  async function take(meters: Meter[], isItsTurn = false): Promise<Spent | undefined> {
    const all = meters.map(tallyOf)
    const spent = spentOf(all)
    if (spent) return spent
    const near = all.filter((tally) => !isFarOff(tally))
    const [first] = near
    if (first && !isItsTurn) return inTurn(keyOf(first.meter), () => take(meters, true))
    if (first && !(await takeExactly(near))) return spentOf(near)
    for (const tally of all) if (!near.includes(tally)) count(tally, 1)
    return undefined
  }

  /** A burst on one meter holds one connection, and most of it is refused without any. */
  function inTurn<Result>(key: string, work: () => Promise<Result>): Promise<Result> {
    const done = (queues.get(key) ?? Promise.resolve()).then(work)
    const leave = () => queues.get(key) === last && queues.delete(key)
    const last: Promise<unknown> = done.then(leave, leave)
    queues.set(key, last)
    return done
  }

  return {
    /** Takes one from each meter, unless one of them is spent. */
    take: (meters: Meter[]) => take(meters),

    /** Counts what has happened, whether or not there was room for it. */
    add(meters: Meter[], amount: number): void {
      for (const meter of meters) count(tallyOf(meter), amount)
    },

    /** As far as this replica knows. */
    spent: (meters: Meter[]) => spentOf(meters.map(tallyOf)),

    /** Makes this replica and the store agree on these meters. */
    async settle(meters: Meter[]): Promise<void> {
      if (meters.length > 0) await send(meters.map(tallyOf))
    },

    /** Tells the store of everything that it has not been told of. */
    async flush(): Promise<void> {
      const due = [...changed]
      for (let at = 0; at < due.length; at += rowsPerStatement) {
        const batch = due.slice(at, at + rowsPerStatement)
        for (const tally of batch) changed.delete(tally)
        const current = batch.filter(
          (tally) => tally.unsent > 0 && tally.endsAt > Date.now() && tallies.peek(keyOf(tally.meter)) === tally,
        )
        if (current.length > 0) await send(current)
      }
    },
  }
}
