import { LRUCache } from 'lru-cache'
import type { Database } from './databases.ts'

const [second, minute] = [1000, 60_000]

/** Each failure in a row doubles the wait. Many servers lock an account after a few wrong passwords. */
const retries = {
  wrong_password: { firstMs: 30 * second, mostMs: 30 * minute },
  other: { firstMs: 2 * second, mostMs: 30 * second },
}

interface History {
  /** No reading for a doubt starts before this. */
  restUntil: number
  failures: number
}

/** Says when each database is to be read again. It has no timers, and reads nothing itself. */
export function createSchedule(intervalMs: number, now = Date.now) {
  const histories = new LRUCache<string, History>({ max: 100_000 })
  const doubts = new Set<string>()
  const historyOf = (id: string) => histories.get(id) ?? { restUntil: 0, failures: 0 }

  return {
    /** The doubt stands until a reading that starts after it comes to a verdict. */
    doubt: (id: string) => doubts.add(id),
    doubted: () => [...doubts],
    forget: (id: string) => doubts.delete(id),
    isDoubtDue: (id: string) => doubts.has(id) && now() >= historyOf(id).restUntil,

    isDue({ id, failure, checkedAt }: Pick<Database, 'id' | 'failure' | 'checkedAt'>): boolean {
      const { restUntil, failures } = historyOf(id)
      if (now() < restUntil) return false
      if (!checkedAt) return true
      const { firstMs, mostMs } = retries[failure === 'wrong_password' ? failure : 'other']
      const waitMs = failure ? Math.min(firstMs * 2 ** Math.max(failures - 1, 0), mostMs) : intervalMs
      return now() - checkedAt.getTime() >= waitMs
    },

    begin(id: string) {
      const [started, { failures }, wasDoubted] = [now(), historyOf(id), doubts.delete(id)]
      histories.set(id, { restUntil: Infinity, failures })
      return {
        end(outcome: 'read' | 'failed' | 'interrupted') {
          if (outcome === 'interrupted' && wasDoubted) doubts.add(id)
          // Anyone's typo is a doubt, so a large schema rests longer: ten times as long as it took to read.
          const restMs = outcome === 'read' ? Math.min(10 * (now() - started), 5 * minute) : 0
          const inARow = { read: 0, failed: failures + 1, interrupted: failures }[outcome]
          histories.set(id, { restUntil: now() + Math.max(restMs, second), failures: inARow })
        },
      }
    },
  }
}
