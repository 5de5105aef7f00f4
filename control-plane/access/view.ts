import type { DatabaseOperations } from '../../shared/operations.ts'
import type { Knowledge } from '../../shared/schema/knowledge.ts'
import type { SchemaDocument } from '../../shared/schema/schema.ts'

/** A database as one caller may see it. Every step after authorization gets this and nothing more. */
export interface View {
  id: string
  name: string
  /** The same object until it changes, so what is derived from it can be kept in a `WeakMap`. */
  schema: SchemaDocument
  knowledge: Knowledge
  /** What the schema's table names leave out, where the agent has said. */
  home?: string[]
  /** The most that may be sent to a language model. */
  modelSees: 'schema' | 'samples' | 'results'
  /** Differs whenever the database, its schema, its knowledge or what the caller may see differs. For cache keys. */
  fingerprint: string
  /** Absent unless a policy applies. Then a digest of that policy and its bound values, which no schema edit changes. */
  restriction?: string
  /** Absent for a database with no agent. With an agent that is away, each operation throws `agent_offline`. */
  operations?: DatabaseOperations
}
