import { z } from 'zod'
import type { Connection } from '../../../../shared/connection.ts'
import { ambientParameters, refuseAmbient } from './ambient.ts'
import { invalidUrl, parseUrl, type Parameters } from './url.ts'

const oneOf = <const Values extends [string, ...string[]]>(...values: Values) =>
  z.enum(values, `must be one of ${values.join(', ')}`)

const choices = z.object({
  sslmode: oneOf('disable', 'allow', 'prefer', 'require', 'verify-ca', 'verify-full'),
  sslnegotiation: oneOf('postgres', 'direct').default('postgres'),
  channel_binding: oneOf('disable', 'prefer', 'require').default('prefer'),
  target_session_attrs: oneOf('any', 'read-write', 'read-only', 'primary', 'standby', 'prefer-standby').default('any'),
  load_balance_hosts: oneOf('disable', 'random').default('disable'),
  connect_timeout: z.coerce.number('must be a number of seconds').max(3600, 'must be at most 3600').default(10),
  user: z.string('is missing: write postgres://user:password@host/database'),
})

export interface Server {
  /** A name, an address, or the folder of a socket. */
  host: string
  port: number
}

/** Where and how to connect, under libpq's names. */
export type Target = Omit<Parameters, keyof z.infer<typeof choices>> &
  z.infer<typeof choices> & { servers: Server[]; dbname: string; ca?: string }

export function targetOf({ url, ca }: Connection, allowAmbient: boolean): Target {
  const parameters = { ...(allowAmbient ? ambientParameters() : {}), ...parseUrl(url) }
  if (!allowAmbient) refuseAmbient(parameters)

  const systemRoots = parameters.sslrootcert === 'system'
  // Whoever gives an authority means the server to be checked against it.
  const defaultMode = systemRoots ? 'verify-full' : ca ? 'verify-ca' : 'prefer'
  const { data, error } = choices.safeParse({ sslmode: defaultMode, ...parameters })
  if (error) {
    const faults = error.issues.map(({ path, message }) => `${path.join()} ${message}`)
    throw invalidUrl(`In the Postgres URL, ${faults.join('; ')}.`)
  }

  if (ca && !ca.includes('-----BEGIN CERTIFICATE-----')) throw invalidUrl('`ca` must be a certificate in PEM form.')
  if (systemRoots && data.sslmode !== 'verify-full') throw invalidUrl('sslrootcert=system needs sslmode=verify-full.')
  if (data.sslmode === 'verify-ca' && !ca && !parameters.sslrootcert) {
    throw invalidUrl('sslmode=verify-ca needs a certificate authority: give `ca` or sslrootcert, or use verify-full.')
  }
  if (data.sslnegotiation === 'direct' && ['disable', 'allow', 'prefer'].includes(data.sslmode)) {
    throw invalidUrl('sslnegotiation=direct needs sslmode=require, verify-ca or verify-full.')
  }
  return { ...parameters, ...data, servers: serversOf(parameters), dbname: parameters.dbname ?? data.user, ca }
}

function serversOf(parameters: Parameters): Server[] {
  const hosts = (parameters.host ?? '').split(',')
  const ports = (parameters.port ?? '').split(',').map((port) => (/^\d*$/.test(port) ? Number(port || 5432) : 0))
  if (hosts.includes('')) throw invalidUrl('The Postgres URL names no host: write postgres://user@host/database.')
  return hosts.map((host, index) => {
    const port = ports[ports.length === 1 ? 0 : index]
    if (port && port <= 65535) return { host, port }
    throw invalidUrl('In the Postgres URL, each host needs a port from 1 to 65535, or none.')
  })
}
