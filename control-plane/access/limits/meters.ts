import { PosternError } from '../../../shared/errors.ts'
import type { Origin } from '../call.ts'
import { networkOf } from '../counters.ts'
import { kindOf, type Rule } from './rules.ts'

/** Rules that count together, such as those of a workspace or of one saved query. */
export interface RuleSet {
  id: string
  /** Whose they are, as in "the workspace's limit". */
  owner: string
  rules: Rule[]
}

/** Whom a rule counts for. */
interface Subject {
  subject: string
  name: string
}

/** One rule as it applies to one subject. */
export interface Meter extends Subject {
  counter: string
  owner: string
  rule: Rule
}

export const keyOf = ({ counter, subject }: Meter) => `${counter}/${subject}`

export const counterOf = ({ id }: RuleSet, rule: Rule) => `${id}/${kindOf(rule)}`

const subjects: Record<Rule['per'], (origin: Pick<Origin, 'caller' | 'address'>) => Subject | undefined> = {
  workspace: () => ({ subject: '', name: '' }),
  key: ({ caller: { keyId } }) => (keyId === undefined ? undefined : { subject: keyId, name: keyId }),
  user: ({ caller }) =>
    caller.isSignedIn || caller.claims ? { subject: caller.id, name: caller.name ?? caller.id } : undefined,
  ip: ({ address }) => (address === undefined ? undefined : networkAt(address)),
}

export function networkAt(address: string): Subject {
  const network = networkOf(address)
  return { subject: network, name: network }
}

/** The name of the one subject that a rule is for. */
export function singledOut({ per, only }: Rule): string | undefined {
  if (only === undefined || per === 'user') return only
  return per === 'ip' ? networkOf(only) : only.toLowerCase()
}

export function metersOf(set: RuleSet, unit: Rule['unit'], origin: Pick<Origin, 'caller' | 'address'>): Meter[] {
  const meters = new Map<string, Meter>()
  for (const rule of set.rules) {
    const who = rule.unit === unit && subjects[rule.per](origin)
    if (!who) continue
    const counter = counterOf(set, rule)
    const applies = rule.only === undefined ? !meters.has(counter) : singledOut(rule) === who.name
    if (applies) meters.set(counter, { ...who, counter, owner: set.owner, rule })
  }
  return [...meters.values()]
}

/** A meter with nothing left until `endsAt`. */
export interface Spent {
  meter: Meter
  endsAt: number
}

const whom = { workspace: '', key: ' for this key', user: ' for this user', ip: ' for this IP address' }

export function refusal({ meter: { owner, rule }, endsAt }: Spent, what?: string): PosternError {
  const { per, unit, max, period } = rule
  const retryAfterSeconds = Math.max(1, Math.ceil((endsAt - Date.now()) / 1000))
  const things = what ?? `${unit === 'tokens' ? 'model token' : 'request'}${max === 1 ? '' : 's'}`
  const limit = `${max.toLocaleString('en')} ${things} per ${period}${whom[per]}`
  return new PosternError(
    'rate_limited',
    `${owner} limit of ${limit} is used up. Try again in ${span(retryAfterSeconds)}.`,
    {
      retryAfterSeconds,
      extra: { limit: { per, unit, max, period }, retryAfterSeconds },
    },
  )
}

const spans = [
  ['day', 86_400],
  ['hour', 3600],
  ['minute', 60],
] as const

function span(seconds: number): string {
  const [unit, length] = spans.find(([, length]) => seconds >= 2 * length) ?? ['second', 1]
  const count = Math.ceil(seconds / length)
  return `${count} ${unit}${count === 1 ? '' : 's'}`
}
