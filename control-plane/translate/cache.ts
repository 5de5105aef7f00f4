import { LRUCache } from 'lru-cache'
import type { Candidate } from './candidate.ts'

interface Remembered extends Candidate {
  attempts: number
}

/** Spares the model, and holds SQL but no rows. Each replica has its own. */
export type TranslationCache = LRUCache<string, Remembered>

export function createTranslationCache(): TranslationCache {
  return new LRUCache({ ttl: 3_600_000, maxSize: 16_000_000, sizeCalculation: (entry) => JSON.stringify(entry).length })
}
