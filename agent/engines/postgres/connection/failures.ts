import { PosternError, messageOf, systemCodeOf, type ErrorReason } from '../../../../shared/errors.ts'
import type { Server, Target } from './target.ts'

interface Cause {
  reason: ErrorReason
  /** Tested against the error's code and its message. PgBouncer gives every failure one code, so its words count. */
  sign: RegExp
  say(facts: { where: string; host: string; target: Target; said: string }): string
}

const tlsSign = /^(?:ERR_(?:TLS|SSL|OSSL)_|\w*CERT|UNABLE_TO_|INVALID_CA|EPROTO)|^ .*\b(?:SSL|TLS) connection/

const causes: Cause[] = [
  {
    reason: 'wrong_password',
    sign: /^28P01|^08P01 .*(?:authentication failed|no such user)/,
    say: ({ where, target }) => `Postgres at ${where} refused the password for user "${target.user}".`,
  },
  {
    reason: 'unknown_database',
    sign: /^3D000|^08P01 (?:no such database|database .* does not exist)/,
    say: ({ where, target }) => `Postgres at ${where} has no database "${target.dbname}".`,
  },
  {
    reason: 'permission_denied',
    sign: /^(?:28000|42501)/,
    say: ({ where, said }) => `Postgres at ${where} refused the connection: ${said}`,
  },
  {
    reason: 'unknown_host',
    sign: /^(?:ENOTFOUND|EAI_)/,
    say: ({ host }) => `The host "${host}" is not known. Check its spelling, and that the agent can resolve it.`,
  },
  {
    reason: 'connection_refused',
    sign: /^(?:ECONNREFUSED|ENOENT)/,
    say: ({ where }) => `The connection to ${where} was refused. Check that Postgres is running and listens there.`,
  },
  {
    reason: 'connection_timeout',
    sign: /^(?:ETIMEDOUT|EHOSTUNREACH|ENETUNREACH| timeout expired)/,
    say: ({ where }) => `${where} did not answer. Check the address, and any firewall between it and the agent.`,
  },
  {
    reason: 'tls_failed',
    sign: new RegExp(`${tlsSign.source}|^08P01 SSL required`),
    say: ({ where, target, said }) => `TLS with ${where} failed under sslmode=${target.sslmode}: ${said}`,
  },
  {
    reason: 'connection_lost',
    sign: /^(?:ECONNRESET|EPIPE| Connection terminated)/,
    say: ({ where }) => `${where} closed the connection before the login was done. Check that it is a Postgres server.`,
  },
]

const signOf = (error: unknown) => `${systemCodeOf(error) ?? ''} ${messageOf(error)}`

export const isTlsFailure = (error: unknown): boolean => tlsSign.test(signOf(error))

/** Says why a server could not be reached or logged in to. */
export function connectFailure(error: unknown, target: Target, { host, port }: Server): PosternError {
  if (error instanceof PosternError) return error
  const where = `${host.includes(':') ? `[${host}]` : host}:${port}`
  const said = messageOf(error).trim()
  const cause = causes.find(({ sign }) => sign.test(signOf(error)))
  const message = cause?.say({ where, host, target, said }) ?? `Cannot connect to Postgres at ${where}: ${said}`
  return new PosternError('database_unavailable', message, { reason: cause?.reason, cause: error })
}
