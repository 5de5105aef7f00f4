import { hostname } from 'node:os'
import { engineOf } from '../shared/connection.ts'
import { protocolVersion } from '../shared/tunnel/link.ts'
import { version } from '../shared/version.ts'
import type { ConnectOptions } from './link/connect.ts'
import type { DatabaseSettings } from './policy/policy.ts'

/** With an empty `replicaId` the link is a probe, and the control plane routes nothing to it. */
export function helloOf(replicaId: string, databases: DatabaseSettings[]): ConnectOptions['hello'] {
  return {
    protocolVersion,
    agentVersion: version,
    replicaId,
    hostname: hostname(),
    platform: `${process.platform}-${process.arch}`,
    databases: databases.map(({ name, connection }) => ({ name, engine: engineOf(connection.url) })),
  }
}
