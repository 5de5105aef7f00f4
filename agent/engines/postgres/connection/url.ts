import { closest, distance } from 'fastest-levenshtein'
import { PosternError } from '../../../../shared/errors.ts'

/** The parameters of libpq that Postern follows. */
const keywords = [
  'host',
  'port',
  'user',
  'password',
  'passfile',
  'dbname',
  'options',
  'application_name',
  'connect_timeout',
  'target_session_attrs',
  'load_balance_hosts',
  'channel_binding',
  'sslmode',
  'sslnegotiation',
  'sslrootcert',
  'sslcert',
  'sslkey',
  'sslpassword',
] as const

/** Found in URLs written for other clients, and with no bearing on where Postern connects or how safely. */
const ignored = [
  'client_encoding',
  'fallback_application_name',
  'keepalives',
  'keepalives_count',
  'keepalives_idle',
  'keepalives_interval',
  'tcp_user_timeout',
  'pgbouncer',
  'connection_limit',
  'pool_timeout',
]

export type Keyword = (typeof keywords)[number]
/** As in libpq, `host` and `port` are lists with commas. */
export type Parameters = Partial<Record<Keyword, string>>

const startOfQuery = new RegExp(`\\?(?:${[...keywords, ...ignored, 'ssl'].join('|')})=`)

/** No value from the URL may go into the message: in a mistyped URL, any part could be the password. */
export function invalidUrl(message: string): PosternError {
  return new PosternError('invalid_request', message, { reason: 'invalid_url' })
}

/** Reads a URL as libpq does. `URL` cannot: it knows neither several hosts nor a password with a bare `#` or `/`. */
export function parseUrl(url: string): Parameters {
  const rest = url.trim().replace(/^postgres(?:ql)?:\/\//i, '')
  if (rest === url.trim()) throw invalidUrl('A Postgres URL looks like postgres://user:password@host:5432/database.')

  const at = (rest.split(startOfQuery, 1)[0] ?? '').lastIndexOf('@')
  const [user, password] = cut(rest.slice(0, Math.max(at, 0)), ':')
  const [location, query] = cut(rest.slice(at + 1), '?')
  const [authority, dbname] = cut(location, '/')
  const hosts = authority.split(',').map(splitHost)
  const entries: [string, string][] = [
    ['user', user],
    ['password', password],
    ['dbname', dbname],
    ['host', hosts.map(([host]) => host).join()],
    ['port', hosts.map(([, port]) => port).join()],
    ...query.split('&').map((pair) => cut(pair, '=')),
  ]

  const parameters: Parameters = {}
  for (const [name, value] of entries) {
    if (value !== '') Object.assign(parameters, parameter(name, decode(value)))
  }
  return parameters
}

function parameter(name: string, value: string): Parameters {
  if (value.includes('\0')) throw invalidUrl('A Postgres URL cannot hold a NUL character.')
  if (keywords.some((keyword) => keyword === name)) return { [name]: value }
  if (name === 'ssl' && /^(true|false)$/.test(value)) return { sslmode: value === 'true' ? 'require' : 'disable' }
  if (ignored.includes(name) || (name === 'gssencmode' && value !== 'require')) return {}
  const meant = closest(name.toLowerCase(), keywords)
  const hint = distance(name.toLowerCase(), meant) <= 2 ? `Did you mean ${meant}?` : `It takes ${keywords.join(', ')}.`
  throw invalidUrl(`The Postgres URL has a parameter that Postern does not know. ${hint}`)
}

function splitHost(text: string): [host: string, port: string] {
  const [, address, port = ''] = /^\[(.+)\](?::(.*))?$/.exec(text) ?? []
  return address === undefined ? cut(text, ':') : [address, port]
}

function cut(text: string, separator: string): [string, string] {
  const at = text.indexOf(separator)
  return at < 0 ? [text, ''] : [text.slice(0, at), text.slice(at + 1)]
}

/** Text that is not valid percent-encoding, such as the password `100%`, was never encoded. */
function decode(text: string): string {
  try {
    return decodeURIComponent(text)
  } catch {
    return text
  }
}
