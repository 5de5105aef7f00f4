import { hash } from 'node:crypto'
import type { EngineName } from '../../../shared/schema/schema.ts'
import { findPlaceholders, placeholdersForOne } from '../../../shared/sql/placeholders.ts'
import { compileCondition, compileValue, type Expression } from './cel.ts'
import type { KnownColumns, Policy } from './document.ts'

/** A policy, with all that can be worked out before a caller comes. */
export interface Compiled {
  policy: Policy
  /** Its place in the list, from 0. */
  index: number
  known: KnownColumns
  /** Differs whenever what the policy shows could, given the same schema and values. */
  digest: string
  when: Expression<boolean>
  /** Each `:name` of its row filters. Without an `expression` it is the claim of that name. */
  placeholders: { name: string; expression?: Expression<unknown>; takesList: boolean }[]
}

export const digestOf = (parts: unknown) => hash('sha256', JSON.stringify(parts), 'base64url')

export function compilePolicies(policies: Policy[], known: KnownColumns, engine: EngineName): Compiled[] {
  return policies.map((policy, index) => {
    const filters = Object.values(policy.tables).flatMap(({ rows }) => rows ?? [])
    const single = new Set(filters.flatMap((sql) => placeholdersForOne(engine, sql)))
    const bound = new Map(Object.entries(policy.bind ?? {}))
    const names = new Set(filters.flatMap((sql) => findPlaceholders(engine, sql, ':name')))
    return {
      policy,
      index,
      known,
      digest: digestOf([policy, Object.keys(policy.tables).map((table) => known.get(table))]),
      when: compileCondition(policy.when ?? 'true'),
      placeholders: [...names].map((name) => {
        const source = bound.get(name)
        return { name, expression: source ? compileValue(source) : undefined, takesList: !single.has(name) }
      }),
    }
  })
}
