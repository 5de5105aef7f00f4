import type { Action } from './actions.ts'
import type { Caller } from './caller.ts'

/** What a key, a token or an issuer is limited to. Null or absent is no limit. */
export interface Scope {
  databases?: string[] | null
  actions?: Action[] | null
}

/** As a caller has it: what `own` allows, less what `outer` does not. */
export function scopeOf(own: Scope, outer: Scope = {}): Pick<Caller, 'databases' | 'actions'> {
  return { databases: inBoth(own.databases, outer.databases), actions: inBoth(own.actions, outer.actions) }
}

function inBoth<Item>(one?: Item[] | null, other?: Item[] | null): Item[] | undefined {
  return one && other ? one.filter((item) => other.includes(item)) : (one ?? other ?? undefined)
}
