import { unescape } from 'node:querystring'
import { setTimeout as sleep } from 'node:timers/promises'
import { connect, type ConnectionOptions, type NatsConnection } from 'nats'
import { PosternError, messageOf, systemCodeOf } from '../../../shared/errors.ts'
import type { Authority } from '../authority.ts'
import type { NatsKey } from './keys.ts'

export interface Nats {
  connection: NatsConnection
  /** Whether the server's certificate is from our own authority, which agent tokens must then pin. */
  isPinned: boolean
  usesTls: boolean
}

const patienceMs = 8000

/** Connects as the control plane. Once connected, it reconnects for as long as it takes. */
export async function connectToNats(urls: URL[], user: NatsKey, authority: Authority): Promise<Nats> {
  const [{ username = '', password = '', protocol = '' } = {}] = urls
  // Unlike `decodeURIComponent`, `unescape` keeps a bare `%`.
  const login: ConnectionOptions = !username
    ? { authenticator: (nonce) => (nonce ? { nkey: user.publicKey, sig: user.sign(nonce) } : undefined) }
    : password
      ? { user: unescape(username), pass: unescape(password) }
      : { token: unescape(username) }
  const options: ConnectionOptions = {
    ...login,
    servers: urls.map(({ host }) => host),
    name: 'postern control plane',
    timeout: 5000,
    maxReconnectAttempts: -1,
    reconnectTimeWait: 250,
    reconnectJitterTLS: 250,
    ignoreAuthErrorAbort: true,
    pingInterval: 8000,
  }
  // The pinned authority signs for this one control plane's servers, by whatever name they are reached.
  const pinned = { ca: authority.pem, checkServerIdentity: () => undefined }

  async function attempt(): Promise<Nats> {
    try {
      return { connection: await connect({ ...options, tls: pinned }), isPinned: true, usesTls: true }
    } catch (error) {
      if (!/CERT|UNABLE_TO_VERIFY|SERVER_OPT_NA/.test(systemCodeOf(error) ?? '')) throw error
      const connection = await connect({ ...options, tls: protocol === 'tls:' ? {} : undefined })
      const { tls_required: required = false, tls_available: available = false } = connection.info ?? {}
      return { connection, isPinned: false, usesTls: required || available }
    }
  }

  // NATS may be starting beside us.
  for (const started = performance.now(); ; await sleep(250)) {
    try {
      return await attempt()
    } catch (error) {
      const isRefusal = systemCodeOf(error) === 'AUTHORIZATION_VIOLATION'
      if (!isRefusal && performance.now() - started < patienceMs) continue
      const why = isRefusal
        ? 'it refused this control plane. Write its config with `postern nats-config`, under the same POSTERN_SECRET'
        : messageOf(error)
      throw new PosternError('unavailable', `Cannot use NATS at ${urls.map(({ host }) => host).join(', ')}: ${why}.`)
    }
  }
}
