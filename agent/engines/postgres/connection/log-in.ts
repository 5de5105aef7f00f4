import { Socket } from 'node:net'
import type { Duplex } from 'node:stream'
import type { ConnectionOptions } from 'node:tls'
import pg from 'pg'
import { PosternError, systemCodeOf } from '../../../../shared/errors.ts'
import { isSocketFolder, passwordFromFile } from './ambient.ts'
import { sendCancel } from './cancel.ts'
import { connectFailure, isTlsFailure } from './failures.ts'
import type { Server, Target } from './target.ts'
import { tlsTries } from './tls.ts'

export interface Route extends Server {
  /** What the host resolved to. */
  address: string
}

/** An authenticated connection that `pg` no longer reads. */
export interface Login {
  socket: Duplex
  /** Asks the server, on a connection of its own, to stop what this one is running. Never fails. */
  cancel: () => Promise<void>
}

const refusedByHostRules = '28000'

/** Connects and authenticates, with TLS or without as `sslmode` says. */
export async function logIn(target: Target, route: Route, signal: AbortSignal): Promise<Login> {
  const failures: unknown[] = []
  for (const tls of tlsTries(target, route.host)) {
    try {
      return await tryLogIn(target, route, tls, signal)
    } catch (error) {
      signal.throwIfAborted()
      failures.push(error)
      if (!isTlsFailure(error) && systemCodeOf(error) !== refusedByHostRules && !/SSL required/.test(String(error)))
        break
    }
  }
  // What the server said is of more use than that one of two tries had no TLS.
  throw connectFailure(failures.findLast((error) => !isTlsFailure(error)) ?? failures[0], target, route)
}

class Client extends pg.Client {
  declare processID: number
  declare secretKey: number
  startup: Record<string, string> = {}

  /** Replaces `pg`'s own, which fills every gap from PG* variables. */
  getStartupConf(): Record<string, string> {
    return this.startup
  }
}

async function tryLogIn(target: Target, route: Route, tls: ConnectionOptions | false, signal: AbortSignal) {
  signal.throwIfAborted()
  const { user, dbname, options, application_name = 'postern', sslnegotiation } = target
  const tcp = new Socket()
  let isBound = false
  const requireBinding = () => {
    if (target.channel_binding !== 'require' || isBound) return
    const message = 'The URL has channel_binding=require, but the server did not offer SCRAM over TLS.'
    throw new PosternError('database_unavailable', message, { reason: 'tls_failed' })
  }

  const client = new Client({
    host: route.address,
    port: route.port,
    user,
    // A function, so that `pg` never looks in the environment or in .pgpass.
    password: () => (requireBinding(), passwordOf(target, route)),
    ssl: tls && { ...tls },
    sslnegotiation: tls ? sslnegotiation : 'postgres',
    enableChannelBinding: tls && target.channel_binding !== 'disable',
    stream: () => tcp,
    keepAlive: true,
    keepAliveInitialDelayMillis: 15_000,
    connectionTimeoutMillis: target.connect_timeout * 1000,
  })
  client.startup = { user, database: dbname, application_name, ...(options && { options }) }
  client.connection.on('authenticationSASL', ({ mechanisms }: { mechanisms: string[] }) => {
    isBound = tls && mechanisms.includes('SCRAM-SHA-256-PLUS')
  })
  // Whoever reads the socket from here on hears of the same failures.
  client.on('error', () => undefined)

  const hangUp = () => tcp.destroy()
  signal.addEventListener('abort', hangUp)
  try {
    await client.connect()
    requireBinding()
  } catch (error) {
    hangUp()
    throw error
  } finally {
    signal.removeEventListener('abort', hangUp)
  }

  const { address, port } = route
  const endpoint = isSocketFolder(address) ? { path: `${address}/.s.PGSQL.${port}` } : { host: address, port }
  return {
    socket: client.connection.stream.removeAllListeners('data'),
    cancel: () =>
      sendCancel({ endpoint, tls, direct: sslnegotiation === 'direct' }, client.processID, client.secretKey),
  }
}

function passwordOf({ password, passfile, dbname, user }: Target, { host, port }: Server): string {
  const found = password ?? (passfile && passwordFromFile(passfile, [host, String(port), dbname, user]))
  if (found) return found
  const message = `Postgres asks for the password of "${user}", and the connection has none.`
  throw new PosternError('database_unavailable', message, { reason: 'wrong_password' })
}
