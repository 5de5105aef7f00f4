import { networkAt, refusal, type Meter } from './meters.ts'
import type { OperatorLimits } from './operator.ts'
import type { Tallies } from './tallies.ts'

/** Bounds on clients that belong to no workspace, since they have not said who they are or have said it wrongly. */
export function createAddressLimits(tallies: Tallies, { openRequestsPerMinute, failuresPerMinute }: OperatorLimits) {
  const perMinute =
    (counter: string, max: number) =>
    (address: string): Meter[] => [
      { ...networkAt(address), counter, owner: 'The', rule: { per: 'ip', unit: 'requests', max, period: 'minute' } },
    ]
  const open = perMinute('open', openRequestsPerMinute)
  const failures = perMinute('failures', failuresPerMinute)

  return {
    async admitOpen(address: string): Promise<void> {
      const spent = await tallies.take(open(address))
      if (spent) throw refusal(spent, 'requests without credentials')
    },

    /** Throws if the address has failed too often. It does not wait for the store. */
    admitAttempt(address: string): void {
      const spent = tallies.spent(failures(address))
      if (spent) throw refusal(spent, 'failed authentications')
    },

    countFailure: (address: string) => tallies.add(failures(address), 1),
  }
}
