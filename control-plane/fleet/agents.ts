import { randomUUID } from 'node:crypto'
import { sql, type Selectable } from 'kysely'
import { PosternError } from '../../shared/errors.ts'
import { deriveSealingKeys } from '../../shared/tunnel/sealing.ts'
import { credentialOf, formatToken, newToken, sealingSeedOf } from '../../shared/tunnel/token.ts'
import type { Secret } from '../store/secret.ts'
import { conflict, isUuid, type Page, type Store } from '../store/store.ts'
import type { Tables } from '../store/tables.ts'

export type Agent = Selectable<Tables['agents']>
export type Agents = ReturnType<typeof createAgents>

/** Whom a credential belongs to. */
export interface Identity {
  workspaceId: string
  agentId: string
  agentName: string
  tokenId: string
}

/** What a new token tells its agent to dial, and to trust. */
export interface Endpoint {
  address: string
  authority?: Uint8Array
}

interface Dependencies {
  store: Store
  secret: Secret
  endpointFor: (transport: Agent['transport']) => Endpoint
  onRevoked: (tokenIds: string[]) => void
}

/** The records of agents and their tokens. */
export function createAgents({ store, secret, endpointFor, onRevoked }: Dependencies) {
  const activeTokens = () => store.selectFrom('agentTokens').where('revokedAt', 'is', null)

  /** The token's secret is returned and forgotten: only a hash and a public key are kept. */
  async function issueToken(agent: Agent, within = store) {
    const token = newToken({ id: randomUUID(), ...endpointFor(agent.transport) })
    const { publicKey } = await deriveSealingKeys(sealingSeedOf(token))
    await within
      .insertInto('agentTokens')
      .values({
        id: token.id,
        workspaceId: agent.workspaceId,
        agentId: agent.id,
        credentialHash: secret.hash(credentialOf(token)),
        publicKey: Buffer.from(publicKey),
      })
      .execute()
    return { tokenId: token.id, token: formatToken(token) }
  }

  /** Oldest first. */
  function tokensOf(agentIds: string[]) {
    return activeTokens()
      .select(['id', 'agentId', 'publicKey', 'createdAt'])
      .where('agentId', '=', sql<string>`ANY(${agentIds})`)
      .orderBy('createdAt')
      .execute()
  }

  return {
    issueToken,
    tokensOf,

    create(workspaceId: string, fields: Pick<Agent, 'name' | 'transport'>) {
      return store.transaction().execute(async (within) => {
        const agent = await within
          .insertInto('agents')
          .values({ workspaceId, ...fields })
          .returningAll()
          .executeTakeFirstOrThrow()
          .catch(conflict(`There is already an agent named "${fields.name}". Choose another name.`))
        return { agent, ...(await issueToken(agent, within)) }
      })
    },

    list(workspaceId: string, { limit, after = '' }: Page): Promise<Agent[]> {
      return store
        .selectFrom('agents')
        .selectAll()
        .where('workspaceId', '=', workspaceId)
        .where('name', '>', after)
        .orderBy('name')
        .limit(limit)
        .execute()
    },

    async find(workspaceId: string, nameOrId: string): Promise<Agent> {
      const agent = await store
        .selectFrom('agents')
        .selectAll()
        .where('workspaceId', '=', workspaceId)
        .where((where) => where.or({ name: nameOrId, ...(isUuid(nameOrId) && { id: nameOrId }) }))
        .executeTakeFirst()
      if (agent) return agent
      throw new PosternError('not_found', `There is no agent "${nameOrId}". GET /api/v1/agents lists them.`)
    },

    /** Its databases stay, with their schemas and knowledge, until they are deleted or given another agent. */
    async remove(agent: Agent): Promise<void> {
      const tokens = await tokensOf([agent.id])
      await store.deleteFrom('agents').where('id', '=', agent.id).execute()
      onRevoked(tokens.map(({ id }) => id))
    },

    async revokeToken(agent: Agent, tokenId: string): Promise<void> {
      if (!(await tokensOf([agent.id])).some(({ id }) => id === tokenId)) {
        throw new PosternError('not_found', `Agent "${agent.name}" has no token with the id "${tokenId}".`)
      }
      await store.updateTable('agentTokens').set({ revokedAt: new Date() }).where('id', '=', tokenId).execute()
      onRevoked([tokenId])
    },

    identify(credential: string): Promise<Identity | undefined> {
      return activeTokens()
        .innerJoin('agents', 'agents.id', 'agentId')
        .select(['agents.workspaceId', 'agentId', 'agents.name as agentName', 'agentTokens.id as tokenId'])
        .where('credentialHash', '=', secret.hash(credential))
        .executeTakeFirst()
    },

    async revokedAmong(tokenIds: string[]): Promise<string[]> {
      const rows = await activeTokens()
        .select('id')
        .where('id', '=', sql<string>`ANY(${tokenIds})`)
        .execute()
      const active = new Set(rows.map(({ id }) => id))
      return tokenIds.filter((id) => !active.has(id))
    },

    async markSeen(agentId: string): Promise<void> {
      await store.updateTable('agents').set({ lastSeenAt: new Date() }).where('id', '=', agentId).execute()
    },
  }
}
