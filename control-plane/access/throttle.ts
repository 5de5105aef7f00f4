import { createHash } from 'node:crypto'
import { RateLimiterRes } from 'rate-limiter-flexible'
import { PosternError } from '../../shared/errors.ts'
import type { Store } from '../store/store.ts'
import { networkOf, sharedCounter } from './counters.ts'

const keyPrefix = 'guesses'

/** Hashed, because people type passwords into the wrong field. */
const accountOf = (email: string) => createHash('sha256').update(email).digest('base64url')

/** Limits wrong passwords. It never looks at who has an account, so its refusals say nothing about that. */
export function createThrottle(store: Store) {
  const counter = (points: number, minutes: number) =>
    sharedCounter(store, { keyPrefix, points, duration: minutes * 60 })
  const [byNetwork, byBoth, byAccount] = [counter(100, 15), counter(10, 15), counter(100, 60)]

  return async function throttled(email: string, address: string, isRight: () => Promise<boolean>): Promise<boolean> {
    const [account, network] = [accountOf(email), networkOf(address)]
    // In this order, one client is stopped long before it could lock somebody else out.
    const counts = [
      [byNetwork, network],
      [byBoth, `${account}:${network}`],
      [byAccount, account],
    ] as const
    // Counted beforehand and given back, so that guesses sent all at once are limited too.
    for (const [counter, key] of counts) await counter.consume(key).catch(refuse)
    if (!(await isRight())) return false
    await Promise.all(counts.map(([counter, key]) => counter.reward(key)))
    return true
  }
}

export async function forgetGuesses(store: Store, email: string): Promise<void> {
  await store
    .deleteFrom('counters')
    .where('key', '^@', `${keyPrefix}:${accountOf(email)}`)
    .execute()
}

function refuse(refusal: unknown): never {
  if (!(refusal instanceof RateLimiterRes)) throw refusal
  const retryAfterSeconds = Math.ceil(refusal.msBeforeNext / 1000)
  const minutes = Math.ceil(retryAfterSeconds / 60)
  const wait = minutes > 1 ? `${minutes} minutes` : 'a minute'
  throw new PosternError('rate_limited', `Too many wrong passwords. Try again in ${wait}.`, { retryAfterSeconds })
}
