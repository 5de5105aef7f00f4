import type { Logger } from 'pino'
import { atMost } from '../../shared/deadline.ts'
import { PosternError } from '../../shared/errors.ts'
import type { Secret } from '../store/secret.ts'
import type { Store } from '../store/store.ts'
import { createAdmission, type Claim } from './admission.ts'
import { createAgents, type Endpoint } from './agents.ts'
import { createAuthority } from './authority.ts'
import { createDirectory } from './directory.ts'
import { listenForGrpc, type GrpcListener } from './grpc-listener.ts'
import type { Cluster, NatsSettings } from './nats/cluster.ts'

export interface TunnelSettings {
  host: string
  port: number
  /** What agents dial, given the port that was bound. */
  addressFor: (port: number) => string
  /** `own` is a certificate from the control plane's own authority. `authority` is DER, for tokens to pin. */
  tls: 'own' | 'none' | { cert: string; key: string; authority?: Uint8Array }
  maxLinkAgeMs?: number
  nats?: NatsSettings
}

interface Dependencies {
  store: Store
  secret: Secret
  claim: Claim
  log: Logger
}

export type Fleet = ReturnType<typeof createFleet>

/** The agents: their records, their links, and the carriers that the links come in on. */
export function createFleet(settings: TunnelSettings, { store, secret, claim, log }: Dependencies) {
  let listener: GrpcListener | undefined
  let grpcEndpoint: Endpoint | undefined
  let cluster: Cluster | undefined
  let sweeping: NodeJS.Timeout | undefined

  const directory = createDirectory()
  const agents = createAgents({
    store,
    secret,
    endpointFor(transport) {
      const endpoint = transport === 'grpc' ? grpcEndpoint : cluster?.endpoint
      if (endpoint) return endpoint
      throw new PosternError('invalid_request', 'This control plane has no NATS. Start it with NATS_URL, or use grpc.')
    },
    onRevoked(tokenIds) {
      admission.disconnect(tokenIds)
      cluster?.revoked(tokenIds)
    },
  })
  const admission = createAdmission({ agents, directory, claim, log, maxLinkAgeMs: settings.maxLinkAgeMs })

  return {
    agents,
    directory,
    isBusReady: () => cluster?.isConnected() ?? true,

    /** Opens the carriers, and returns the address that gRPC agents dial. */
    async listen(): Promise<string> {
      const { host, port, tls } = settings
      const { identify } = agents
      const authority = await createAuthority(secret)
      const certificate = tls === 'own' ? { ...(await authority.issue(['localhost'])), authority: authority.der } : tls
      const secure = certificate === 'none' ? undefined : certificate
      listener = await listenForGrpc({ host, port, tls: secure, identify, admit: admission.admit })
      log.info({ tunnelPort: listener.port }, 'listening for agents')
      grpcEndpoint = { address: settings.addressFor(listener.port), authority: secure?.authority }
      if (settings.nats) {
        const { joinCluster } = await import('./nats/cluster.ts')
        cluster = await joinCluster(settings.nats, { secret, authority, identify, admission, directory, log })
      }
      sweeping = setInterval(() => void admission.dropRevoked().catch(() => undefined), 10_000)
      return grpcEndpoint.address
    },

    /** Sends the agents to other replicas, and gives the requests that those relay here time to finish. */
    async close(patienceMs: number): Promise<void> {
      clearInterval(sweeping)
      listener?.stopAccepting()
      cluster?.stopAccepting()
      const sessions = admission.sessions()
      const allClosed = Promise.all(sessions.map((session) => session.closed))
      if (cluster) {
        for (const session of sessions) session.send({ case: 'goAway', value: {} })
        await atMost(1000, allClosed)
      }
      for (const { linkId } of directory.local()) directory.remove(linkId, { mayReturn: true })
      for (const session of sessions) session.closeWhenIdle()
      await atMost(patienceMs, allClosed)
      for (const session of sessions) session.close()
      await cluster?.close()
      listener?.close()
    },
  }
}
