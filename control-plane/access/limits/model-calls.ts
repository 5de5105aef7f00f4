import { keyOf, refusal, type Meter } from './meters.ts'
import type { Tallies } from './tallies.ts'

/** A call of a model. It tells `charge` what it has cost, also when it fails. */
export type ModelCall<Reply> = (charge: (tokens: number) => void) => Promise<Reply>

interface UnderWay {
  keys: string[]
  estimate: number
  ended: Promise<unknown>
}

/**
 * What a call costs is known only afterwards, so a burst could pass a quota many times over. A call therefore waits
 * while those under way are likely to use up what is left.
 */
export function createModelCalls(tallies: Tallies, onError: (error: unknown) => void) {
  const underWay = new Set<UnderWay>()

  function inTheWay(meter: Meter): UnderWay[] {
    const key = keyOf(meter)
    const calls = [...underWay].filter(({ keys }) => keys.includes(key))
    return calls.reduce((sum, { estimate }) => sum + estimate, 0) >= tallies.left(meter) ? calls : []
  }

  return async <Reply>(meters: Meter[], estimate: number, call: ModelCall<Reply>): Promise<Reply> => {
    if (!tallies.spent(meters)) await tallies.settle(meters)
    for (;;) {
      const spent = tallies.spent(meters)
      if (spent) throw refusal(spent)
      const ahead = meters.flatMap(inTheWay)
      if (ahead.length === 0) break
      await Promise.race(ahead.map(({ ended }) => ended))
    }
    const reply = call((tokens) => tallies.add(meters, tokens)).finally(() => underWay.delete(own))
    const own: UnderWay = { keys: meters.map(keyOf), estimate, ended: Promise.allSettled([reply]) }
    underWay.add(own)
    return reply.finally(() => tallies.settle(meters).catch(onError))
  }
}
