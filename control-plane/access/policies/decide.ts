import type { Value } from '../../../shared/result.ts'
import type { Caller } from '../caller.ts'
import { kindOf, type Facts } from './cel.ts'
import type { Compiled } from './compile.ts'

export interface Restricted {
  access: 'restricted'
  by: Compiled
  /** For the `:name` in its row filters. */
  values: Record<string, Value>
}

interface Denied {
  access: 'denied'
  by?: Compiled
  /** For an admin: it can tell of the policies. */
  reason: string
  /** For the caller, if it is meant to have the database and only its token falls short. */
  advice?: string
}

export type Decision = { access: 'full' } | Restricted | Denied

/** An admin can rewrite the policies, so to hold one to them would only lock out who must repair them. */
export const isExempt = ({ role, claims }: Caller) => role === 'admin' && !claims

/** The first policy that matches decides. With none, an end user gets nothing, and a member or a key everything. */
export function decide(policies: Compiled[], caller: Caller, database: string): Decision {
  const kind = kindOf(caller)
  if (isExempt(caller)) return { access: 'full' }
  if (caller.mintedBy && decide(policies, caller.mintedBy, database).access !== 'full') {
    const advice = 'The token was made by a key that is itself under a policy for this database. Make it with another.'
    return { access: 'denied', reason: advice, advice }
  }
  const facts = { caller, database }
  for (const by of policies) {
    if (!(by.policy.appliesTo ?? ['endUser']).includes(kind)) continue
    const { value, failure } = by.when.evaluate(facts)
    // It may have been meant for this caller, and a later one may show more.
    if (failure !== undefined) return { access: 'denied', by, reason: `Its "when" could not be evaluated. ${failure}.` }
    if (value) return bind(by, facts)
  }
  return kind === 'endUser' ? { access: 'denied', reason: 'No policy matches.' } : { access: 'full' }
}

function bind(by: Compiled, facts: Facts): Decision {
  const { claims = {} } = facts.caller
  const values: [string, Value][] = []
  for (const { name, expression, takesList } of by.placeholders) {
    const given = expression ? expression.evaluate(facts).value : Object.hasOwn(claims, name) ? claims[name] : undefined
    const value = Array.isArray(given) && takesList ? listOf(given) : scalarOf(given)
    if (value === undefined) {
      const advice = `The ${expression ? 'value' : 'claim'} "${name}" ${faultOf(given, takesList)}.`
      return { access: 'denied', by, reason: advice, advice }
    }
    values.push([name, value])
  }
  return { access: 'restricted', by, values: Object.fromEntries(values) }
}

function scalarOf(given: unknown): Value | undefined {
  const value = typeof given === 'bigint' ? Number(given) : given
  // A longer number was rounded when the token was read, perhaps to another tenant's id.
  if (typeof value === 'number') return Math.abs(value) <= Number.MAX_SAFE_INTEGER ? value : undefined
  return typeof value === 'string' || typeof value === 'boolean' ? value : undefined
}

function listOf(given: unknown[]): Value | undefined {
  const values = given.map(scalarOf)
  return values.every((value) => value !== undefined) ? values : undefined
}

function faultOf(given: unknown, takesList: boolean): string {
  if (given === undefined || given === null) return 'is missing'
  if (Array.isArray(given) && !takesList) return 'is a list, and must be one value'
  return 'must be text, a boolean, a number of at most 15 digits, or a list of those'
}
