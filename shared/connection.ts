import { z } from 'zod'
import { PosternError } from './errors.ts'
import { engineNames, type EngineName } from './schema/schema.ts'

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

/** A connection as separate fields, which spares people the escaping of a URL. */
export const connectionFields = z.strictObject({
  engine: z.enum(engineNames),
  host: z.string().min(1).optional(),
  port: z.int().min(1).max(65535).optional(),
  user: z.string().optional(),
  password: z.string().optional(),
  database: z.string().optional(),
  /** TLS with the certificate verified. Postgres has finer choices in `sslmode`. */
  tls: z.boolean().optional(),
  sslmode: z.string().optional(),
  project: z.string().min(1).optional(),
  dataset: z.string().optional(),
  location: z.string().optional(),
  /** Any other parameters of the engine's URL. */
  options: z.record(z.string(), z.string()).optional(),
})

export function urlOfFields(fields: z.infer<typeof connectionFields>): string {
  const { engine, port, user = '', password, sslmode, location } = fields
  const [needed, host] = engine === 'bigquery' ? ['project', fields.project] : ['host', fields.host]
  if (!host) throw new PosternError('invalid_request', `A ${engine} connection needs a ${needed}.`)

  const encode = encodeURIComponent
  const scheme = engine === 'clickhouse' && fields.tls ? 'clickhouses' : engine
  const login = user || password ? `${encode(user)}${password ? `:${encode(password)}` : ''}@` : ''
  const address = /^[\da-f]*:[\da-f.]*:[\da-f:.]*$/i.test(host) ? `[${host}]` : encode(host)
  const tlsMode = engine === 'postgres' && fields.tls ? 'verify-full' : undefined
  const query = Object.entries({ sslmode: sslmode ?? tlsMode, location, ...fields.options })
    .flatMap(([name, value]) => (value === undefined ? [] : `${encode(name)}=${encode(value)}`))
    .join('&')
  const path = encode(fields.dataset ?? fields.database ?? '')
  return `${scheme}://${login}${address}${port ? `:${port}` : ''}/${path}${query && `?${query}`}`
}
