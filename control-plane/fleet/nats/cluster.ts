import { randomBytes } from 'node:crypto'
import { Events } from 'nats'
import type { Logger } from 'pino'
import { atMost } from '../../../shared/deadline.ts'
import { PosternError } from '../../../shared/errors.ts'
import { isLoopback } from '../../../shared/loopback.ts'
import type { Secret } from '../../store/secret.ts'
import type { Admission } from '../admission.ts'
import type { Agents, Endpoint } from '../agents.ts'
import type { Authority } from '../authority.ts'
import type { Directory } from '../directory.ts'
import { answerAuthCallout } from './auth-callout.ts'
import { connectToNats } from './connection.ts'
import { gossip } from './gossip.ts'
import { natsKeys } from './keys.ts'
import { listenForNats } from './listener.ts'
import { createRelay, type Relay } from './relay.ts'

export interface NatsSettings {
  urls: URL[]
  /** Where agents reach NATS, if not at the first of `urls`. */
  publicUrl?: URL
  allowPlaintext: boolean
}

interface Dependencies {
  secret: Secret
  authority: Authority
  identify: Agents['identify']
  admission: Admission
  directory: Directory
  log: Logger
}

export type Cluster = Awaited<ReturnType<typeof joinCluster>>

/** All that NATS is for: a carrier for agents, and the bus between control-plane replicas. */
export async function joinCluster(settings: NatsSettings, dependencies: Dependencies) {
  const { secret, authority, identify, admission, directory, log } = dependencies
  const keys = natsKeys(secret)
  const { connection: nats, isPinned, usesTls } = await connectToNats(settings.urls, keys.user, authority)
  if (!usesTls && !settings.allowPlaintext && !settings.urls.every(({ hostname }) => isLoopback(hostname))) {
    await nats.close()
    throw new PosternError(
      'forbidden',
      'NATS_URL is off this machine and has no TLS. Set it up with `postern nats-config`, or add --allow-plaintext.',
    )
  }
  if (!nats.info?.auth_required) {
    log.warn(
      'NATS has no authentication, so whoever reaches it can read and run queries. That is for development only: see `postern nats-config`.',
    )
  }

  // Named after the secret, so that two installations on one NATS server stay apart.
  const base = `postern.cluster.${secret.key('nats subjects').toString('hex', 0, 12)}`
  const self = randomBytes(8).toString('hex')
  const onBug = (error: unknown) => log.error({ err: error }, 'could not relay a request')
  const subjectsOf = (replica: string) => `${base}.replica.${replica}`
  const onUnreachable = (replica: string) => news.forget(replica)
  const relay: Relay = createRelay({ nats, directory, self, subjectsOf, onUnreachable, onBug })
  const news = gossip({ nats, subject: `${base}.news`, self, directory, relay, onRevoked: admission.disconnect })
  const entrances = [answerAuthCallout(nats, keys.issuer, identify), listenForNats(nats, identify, admission.admit)]

  let isConnected = true
  void (async () => {
    for await (const { type } of nats.status()) {
      if (type !== Events.Disconnect && type !== Events.Reconnect) continue
      isConnected = type === Events.Reconnect
      log.warn(isConnected ? 'reconnected to NATS' : 'lost the connection to NATS')
    }
  })()
  await nats.flush()

  const address = settings.publicUrl ?? new URL(`${usesTls ? 'tls' : 'nats'}://${settings.urls[0]?.host}`)
  const isSecure = usesTls || address.protocol === 'tls:'
  const endpoint: Endpoint = {
    address: `${isSecure ? 'tls' : 'nats'}://${address.host}`,
    authority: isPinned ? authority.der : undefined,
  }

  return {
    endpoint,
    revoked: news.revoked,
    isConnected: () => isConnected,
    stopAccepting: () => entrances.forEach((subscription) => subscription.unsubscribe()),
    async close() {
      news.leave()
      for (const session of relay.sessions()) session.close()
      await atMost(1000, nats.flush()).catch(() => undefined)
      await nats.close()
    },
  }
}
