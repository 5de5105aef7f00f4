import type { Foundation } from '../foundation.ts'

export type Policies = ReturnType<typeof createPolicies>

export function createPolicies(_dependencies: Foundation) {
  return {}
}
