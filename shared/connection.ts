import { z } from 'zod'
import { PosternError } from './errors.ts'
import type { EngineName } from './schema/schema.ts'

/** All that an agent needs to reach a database. It is what gets sealed. */
export const connection = z.object({
  url: z.string(),
  /** A certificate authority to trust, as PEM. */
  ca: z.string().optional(),
  /** A BigQuery service-account key, as JSON text. */
  credentials: z.string().optional(),
})

export type Connection = z.infer<typeof connection>

const engineOfScheme = new Map<string, EngineName>([
  ['postgres', 'postgres'],
  ['postgresql', 'postgres'],
  ['clickhouse', 'clickhouse'],
  ['clickhouses', 'clickhouse'],
  ['bigquery', 'bigquery'],
])

export function engineOf(url: string): EngineName {
  const engine = engineOfScheme.get(/^(\w+):\/\//.exec(url)?.[1]?.toLowerCase() ?? '')
  if (engine) return engine
  // The URL is not quoted back, since it can hold a password.
  throw new PosternError(
    'invalid_request',
    'A database URL starts with postgres://, clickhouse://, clickhouses:// or bigquery://.',
    { reason: 'invalid_url' },
  )
}
