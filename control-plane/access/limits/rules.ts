import { z } from 'zod'

const periods = ['second', 'minute', 'hour', 'day', 'month'] as const
type Period = (typeof periods)[number]

export const limitRule = z.strictObject({
  per: z
    .enum(['workspace', 'key', 'user', 'ip'])
    .describe('Who has an allowance each. A user is a signed-in member or an end user.'),
  unit: z.enum(['requests', 'tokens']),
  max: z.int().min(1).max(1e15),
  period: z
    .enum(periods)
    .describe("Days and months are the calendar's, in UTC. The others start with their first use."),
  only: z
    .string()
    .min(1)
    .max(320)
    .regex(/^[^\0]*$/, 'must not hold a NUL character')
    .optional()
    .describe(
      "A key's id, a member's email, an end user's subject or an IP address. For that one, this rule replaces the general one of the same unit and period.",
    ),
})
export type Rule = z.infer<typeof limitRule>

/** Rules of one kind count the same thing, and differ only in how much they allow to whom. */
export const kindOf = ({ per, unit, period }: Rule) => `${per}/${unit}/${period}`

export const limitRules = z
  .array(limitRule)
  .max(200)
  .superRefine((rules, context) => {
    for (const [at, rule] of rules.entries()) {
      const fault = faultOf(rule, rules.slice(0, at))
      if (fault) context.addIssue({ code: 'custom', path: [at], message: fault })
    }
  })

function faultOf(rule: Rule, earlier: Rule[]): string | undefined {
  const { per, only, unit, period } = rule
  if (earlier.some((other) => kindOf(other) === kindOf(rule) && other.only === only)) {
    return `Another rule limits the ${unit} per ${period} of ${only ?? `each ${per}`}. Keep one of them.`
  }
  if (only === undefined) return undefined
  if (per === 'workspace') return '"only" goes with a rule per key, user or ip.'
  if (per === 'key' && !z.guid().safeParse(only).success)
    return '"only" must be the id of a key, not its name or the key.'
  if (per === 'ip' && !z.union([z.ipv4(), z.ipv6()]).safeParse(only).success) return '"only" must be one IP address.'
  return undefined
}

/** They stop a runaway program and nothing else: no replica can serve a key this fast. */
export const defaultRules: Rule[] = [
  { per: 'workspace', unit: 'requests', max: 3_000_000, period: 'minute' },
  { per: 'key', unit: 'requests', max: 1_200_000, period: 'minute' },
  { per: 'user', unit: 'requests', max: 120_000, period: 'minute' },
  { per: 'user', unit: 'tokens', max: 50_000_000, period: 'day' },
]

const endings: Record<Period, (now: Date) => number> = {
  second: (now) => now.getTime() + 1000,
  minute: (now) => now.getTime() + 60_000,
  hour: (now) => now.getTime() + 3_600_000,
  day: (now) => Date.UTC(now.getUTCFullYear(), now.getUTCMonth(), now.getUTCDate() + 1),
  month: (now) => Date.UTC(now.getUTCFullYear(), now.getUTCMonth() + 1),
}

/** When a period ends that is first used now. */
export const endOf = ({ period }: Rule, now: number) => endings[period](new Date(now))

export const isQuota = ({ period }: Rule) => period === 'day' || period === 'month'
