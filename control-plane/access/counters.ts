import ipaddr from 'ipaddr.js'
import { CompiledQuery } from 'kysely'
import { RateLimiterPostgres } from 'rate-limiter-flexible'
import type { Store } from '../store/store.ts'

/** Allows so many `points` a key in each `duration` of seconds. It counts in the store, so replicas count together. */
export function sharedCounter(store: Store, limit: { keyPrefix: string; points: number; duration: number }) {
  const storeClient = {
    async query({ text, values }: { text: string; values?: unknown[] }) {
      const { rows, numAffectedRows } = await store.executeQuery(CompiledQuery.raw(text, values))
      return { rows, rowCount: Number(numAffectedRows ?? rows.length) }
    },
  }
  return new RateLimiterPostgres({
    ...limit,
    storeClient,
    storeType: 'pool',
    tableName: 'counters',
    tableCreated: true,
  })
}

/** What counts as one client. Whoever has an IPv6 address has its whole /64. */
export function networkOf(address: string): string {
  if (!ipaddr.isValid(address)) return 'unknown'
  const parsed = ipaddr.process(address)
  return parsed instanceof ipaddr.IPv6 ? `${parsed.toNormalizedString().split(':', 4).join(':')}::` : parsed.toString()
}
