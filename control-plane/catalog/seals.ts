import { randomUUID } from 'node:crypto'
import { z } from 'zod'
import type { Connection } from '../../shared/connection.ts'
import { PosternError } from '../../shared/errors.ts'
import { readJson } from '../../shared/tunnel/operations.ts'
import { seal } from '../../shared/tunnel/sealing.ts'
import type { Agent } from '../fleet/agents.ts'
import type { Route } from '../fleet/directory.ts'
import type { Fleet } from '../fleet/fleet.ts'
import type { Database, Databases } from './databases.ts'

/** Seals a connection to each of the agent's tokens. After this, the control plane cannot read it. */
export async function sealFor(fleet: Fleet, agent: Agent, databaseId: string, connection: Connection) {
  const tokens = await fleet.agents.tokensOf([agent.id])
  if (tokens.length === 0) {
    throw new PosternError('conflict', `Agent "${agent.name}" has no token to seal the connection to. Create one.`)
  }
  const seals: Database['seals'] = {}
  for (const { id, publicKey } of tokens) {
    seals[id] = Buffer.from(await seal(connection, databaseId, publicKey)).toString('base64')
  }
  return seals
}

const resealed = z.object({ sealed: z.base64().max(256 * 1024) })

/** An agent with a new token, and the old one beside it, seals the connection again for itself. */
export async function reseal(databases: Databases, database: Database, route: Route): Promise<void> {
  const { id, name } = database
  for (const [tokenId, sealed] of Object.entries(database.seals)) {
    const request = {
      traceId: randomUUID(),
      database: { id, name, sealed: Buffer.from(sealed, 'base64') },
      operation: { case: 'reseal', value: {} } as const,
    }
    const reply = await readJson(route.call(request, AbortSignal.timeout(10_000)), resealed).catch(() => undefined)
    if (reply) return databases.addSeal(id, { [tokenId]: sealed }, { [route.tokenId]: reply.sealed })
  }
  await databases.update(id, { failure: 'cannot_unseal' })
}
