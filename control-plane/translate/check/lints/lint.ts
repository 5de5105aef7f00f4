import type { ValueLookUps } from '../../../../shared/operations.ts'
import type { EngineName } from '../../../../shared/schema/schema.ts'
import type { Block, Origin } from '../names/model.ts'
import type { Facts } from './facts.ts'

/** A kind of SQL that runs and is likely wrong. */
export interface Lint {
  code: string
  /** Absent for all. */
  engines?: EngineName[]
  /** Looks at one SELECT. A message says what will go wrong and how to mend it. */
  find(block: Block, facts: Facts): Iterable<string | Doubt>
}

/** A warning that depends on whether a column holds a value, or a NULL. */
export interface Doubt {
  origin: Origin
  value: string | null
  /** There is no answer without an agent, and one has no `held` when the table is too long to tell. */
  judge(answer?: ValueLookUps[number]): string | undefined
}
