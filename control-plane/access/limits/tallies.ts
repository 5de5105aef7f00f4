import { LRUCache } from 'lru-cache'
import type { Store } from '../../store/store.ts'
import { batched } from './batched.ts'
import { addTo, type Count } from './ledger.ts'
import { keyOf, type Meter, type Spent } from './meters.ts'
import { endOf, isQuota } from './rules.ts'

export type Tallies = ReturnType<typeof createTallies>

/** What this replica knows of a meter. `used` includes `unsent`, which the store has not been told of. */
interface Tally extends Count {
  meter: Meter
  unsent: number
  /** Sent, and not yet answered for. */
  underWay: number
  /** Whether the store has been asked in this period. */
  isKnown: boolean
}

/** With this much or less left, each request is settled in the store. */
const exactWithin = 1000
/** The share of what is left that a replica may admit before it tells the store. */
const slack = 0.01
const rowsPerStatement = 1000

/** Counts in memory while a limit is far off, and in the store when it is near. */
export function createTallies(store: Store) {
  const tallies = new LRUCache<string, Tally>({ max: 100_000 })
  const changed = new Set<Tally>()

  function tallyOf(meter: Meter): Tally {
    const [key, now] = [keyOf(meter), Date.now()]
    const known = tallies.get(key)
    // The rule may have been changed since.
    if (known && known.endsAt > now) return Object.assign(known, { meter })
    const fresh = { meter, used: 0, unsent: 0, underWay: 0, endsAt: endOf(meter.rule, now), isKnown: false }
    tallies.set(key, fresh)
    return fresh
  }

  function count(tally: Tally, amount: number): void {
    tally.used += amount
    tally.unsent += amount
    changed.add(tally)
  }

  function isFarOff({ meter: { rule }, used, unsent, underWay, isKnown }: Tally): boolean {
    const left = rule.max - used
    return left > exactWithin && unsent + underWay + 1 <= left * slack && (isKnown || !isQuota(rule))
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
    for (const tally of all) Object.assign(tally, { unsent: 0, underWay: tally.underWay + tally.unsent })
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
    } finally {
      for (const { tally, amount } of amounts) tally.underWay -= amount
    }
  }

  /** Admits requests in their order, for as long as the store's own counts leave room for them. */
  async function takeExactly(requests: Meter[][]): Promise<(Spent | undefined)[]> {
    const needs = requests.map((meters) => meters.map(tallyOf))
    let verdicts = needs.map(spentOf)
    const all = [...new Set(needs.filter((_, at) => !verdicts[at]).flat())]
    if (all.length === 0) return verdicts
    await send(all, (amounts) =>
      store.transaction().execute(async (store) => {
        const now = Date.now()
        const counts = await addTo(store, amounts, now)
        const locked = new Map(all.map((tally, at) => [tally, { ...tally, ...counts[at], amount: 0 }]))
        verdicts = needs.map((tallies) => {
          const own = tallies.map((tally) => locked.get(tally) ?? { ...tally, amount: 0 })
          const spent = spentOf(own)
          if (!spent) for (const one of own) Object.assign(one, { used: one.used + 1, amount: one.amount + 1 })
          return spent
        })
        return addTo(store, [...locked.values()], now)
      }),
    )
    return verdicts
  }
  const takeInTurn = batched(takeExactly)

  return {
    /** Takes one from each meter, unless one of them is spent. */
    async take(meters: Meter[]): Promise<Spent | undefined> {
      const spent = spentOf(meters.map(tallyOf))
      if (spent) return spent
      const near = meters.filter((meter) => !isFarOff(tallyOf(meter)))
      const spentInStore = near[0] && (await takeInTurn(keyOf(near[0]), near))
      if (!spentInStore) for (const meter of meters) if (!near.includes(meter)) count(tallyOf(meter), 1)
      return spentInStore
    },

    /** Counts what has happened, whether or not there was room for it. */
    add(meters: Meter[], amount: number): void {
      for (const meter of meters) count(tallyOf(meter), amount)
    },

    /** Like `spent`, as far as this replica knows. */
    left: (meter: Meter) => meter.rule.max - tallyOf(meter).used,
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
