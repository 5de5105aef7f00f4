import { PosternError } from '../../../shared/errors.ts'

export interface Address {
  /** The HTTP interface, with no credential in it. */
  origin: URL
  username: string
  password: string
  /** Absent for every database that the user can see. */
  database?: string
}

/** The URL is never quoted back, since it can hold a password. */
const invalid = (problem: string) =>
  new PosternError(
    'invalid_request',
    `${problem} Write it as clickhouse://user:password@host:8123/database, or clickhouses:// for TLS, with special characters percent-encoded.`,
    { reason: 'invalid_url' },
  )

export function parseAddress(text: string): Address {
  const url = URL.parse(text)
  // An "@" further on means that a "/" in the password was taken for the end of the host.
  if (!url?.hostname || url.hash || url.pathname.includes('@')) throw invalid('The ClickHouse URL cannot be read.')
  if (url.search) throw invalid('A ClickHouse URL takes no parameters; settings belong in the profile of its user.')
  const [protocol, defaultPort] = url.protocol === 'clickhouses:' ? ['https', 8443] : ['http', 8123]
  const origin = URL.parse(`${protocol}://${url.hostname}:${url.port || defaultPort}`)
  if (!origin) throw invalid('The host in the ClickHouse URL cannot be read.')
  try {
    return {
      origin,
      username: decodeURIComponent(url.username) || 'default',
      password: decodeURIComponent(url.password),
      database: decodeURIComponent(url.pathname.slice(1)) || undefined,
    }
  } catch {
    throw invalid('The ClickHouse URL has a "%" that starts no escape.')
  }
}
