import { LRUCache } from 'lru-cache'

export interface BriefCache<T> {
  /** Absence and failure are not kept. */
  get(key: string, load: () => Promise<T | undefined>): Promise<T | undefined>
  clear(): void
}

/**
 * Keeps the store off the path of a busy caller. An entry lasts half a second, so a change made on any replica
 * reaches all within one, with no message that could be lost.
 */
export function briefCache<T>(): BriefCache<T> {
  const entries = new LRUCache<string, Promise<T | undefined>>({ max: 10_000, ttl: 500, ttlResolution: 0 })
  return {
    get(key, load) {
      const cached = entries.get(key)
      if (cached) return cached
      const loading = load()
      const drop = () => entries.delete(key)
      entries.set(key, loading)
      loading.then((value) => value === undefined && drop(), drop)
      return loading
    },
    clear: () => entries.clear(),
  }
}
