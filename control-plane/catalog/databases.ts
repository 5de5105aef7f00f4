import { sql } from 'kysely'
import { PosternError } from '../../shared/errors.ts'
import { engineNames } from '../../shared/schema/schema.ts'
import type { Claim } from '../fleet/admission.ts'
import { briefCache } from '../store/brief-cache.ts'
import { conflict, type Page, type Store } from '../store/store.ts'
import { isValidName, nameRule } from './names.ts'

/** A database's record, without its large documents. */
export type Database = Awaited<ReturnType<ReturnType<typeof selectDatabases>['executeTakeFirstOrThrow']>>
export type Databases = ReturnType<typeof createDatabases>

type Settings = Pick<Database, 'agentId' | 'source' | 'seals' | 'modelSees'>

function selectDatabases(store: Store) {
  return store
    .selectFrom('databases as d')
    .leftJoin('agents', 'agents.id', 'd.agentId')
    .leftJoin('policies', 'policies.databaseId', 'd.id')
    .select('policies.version as policyVersion')
    .select(['d.id', 'd.workspaceId', 'd.name', 'd.engine', 'd.agentId', 'agents.name as agentName', 'd.source'])
    .select(['d.seals', 'd.failure', 'd.checkedAt', 'd.schemaVersion', 'd.modelSees', 'd.revision', 'd.createdAt'])
}

export const noDatabase = (name: string) =>
  new PosternError('not_found', `There is no database "${name}". GET /api/v1/databases lists them.`)

/** The records of databases. */
export function createDatabases(store: Store) {
  const cache = briefCache<Database>()

  const byId = (id: string) => selectDatabases(store).where('d.id', '=', id).executeTakeFirst()

  function list(workspaceId: string, { limit, after = '' }: Page): Promise<Database[]> {
    return selectDatabases(store)
      .where('d.workspaceId', '=', workspaceId)
      .where('d.name', '>', after)
      .orderBy('d.name')
      .limit(limit)
      .execute()
  }

  async function find(workspaceId: string, name: string): Promise<Database> {
    const query = () => selectDatabases(store).where('d.workspaceId', '=', workspaceId).where('d.name', '=', name)
    const found = isValidName(name) && (await cache.get(`${workspaceId}/${name}`, () => query().executeTakeFirst()))
    if (found) return found
    throw noDatabase(name)
  }

  /** A name belongs to the first agent that claims it. One that has no agent, or has lost its agent, is free. */
  const claim: Claim = async ({ workspaceId, agentId }, offered) => {
    const warnings: string[] = []
    for (const { name, engine: engineName } of offered) {
      const engine = engineNames.find((known) => known === engineName)
      if (!engine || !isValidName(name)) {
        warnings.push(`Database "${name}" is not served: ${engine ? nameRule : `its engine is unknown here.`}`)
        continue
      }
      const claimed = await store
        .insertInto('databases')
        .values({ workspaceId, name, engine, agentId, source: 'agent' })
        .onConflict((clash) =>
          clash
            .columns(['workspaceId', 'name'])
            .doUpdateSet({ agentId, source: 'agent', seals: '{}' })
            .where('databases.engine', '=', engine)
            .where(sql<boolean>`coalesce(databases.agent_id, ${agentId}) = ${agentId}`),
        )
        .returning('id')
        .executeTakeFirst()
      if (!claimed) {
        warnings.push(`Database "${name}" is not served: the name is taken by another agent or engine. Choose another.`)
      }
    }
    if (offered.length > 0) cache.clear()
    return warnings
  }

  return {
    byId,
    list,
    find,
    claim,

    /** Call after changing a record by other means, so that this replica sees it at once. */
    changed: () => cache.clear(),

    ofAgents(agentIds: string[]): Promise<Database[]> {
      return selectDatabases(store)
        .where('d.agentId', '=', sql<string>`ANY(${agentIds})`)
        .execute()
    },

    async create(fields: Pick<Database, 'id' | 'workspaceId' | 'name' | 'engine'> & Settings): Promise<Database> {
      await store
        .insertInto('databases')
        .values({ ...fields, seals: JSON.stringify(fields.seals) })
        .execute()
        .catch(conflict(`There is already a database named "${fields.name}", or with that id. Choose another.`))
      cache.clear()
      return find(fields.workspaceId, fields.name)
    },

    async update(id: string, fields: Partial<Settings & Pick<Database, 'failure' | 'checkedAt'>>): Promise<void> {
      const seals = fields.seals && JSON.stringify(fields.seals)
      await store
        .updateTable('databases')
        .set({ id, ...fields, seals })
        .where('id', '=', id)
        .execute()
      cache.clear()
    },

    /** Adds a seal made from `from`, unless the connection was replaced meanwhile. */
    async addSeal(id: string, from: Record<string, string>, added: Record<string, string>): Promise<void> {
      await store
        .updateTable('databases')
        .set({ seals: sql`seals || ${JSON.stringify(added)}::jsonb` })
        .where('id', '=', id)
        .where(sql<boolean>`seals @> ${JSON.stringify(from)}::jsonb`)
        .execute()
      cache.clear()
    },

    /** For a revoked token: drops what it could open, wherever another token can open the same connection. */
    async dropSeals(agentId: string, tokenId: string): Promise<void> {
      await store
        .updateTable('databases')
        .set({ seals: sql`seals - ${tokenId}::text` })
        .where('agentId', '=', agentId)
        .where(sql<boolean>`seals - ${tokenId}::text <> '{}'`)
        .execute()
      cache.clear()
    },

    async remove(id: string): Promise<void> {
      await store.deleteFrom('databases').where('id', '=', id).execute()
      cache.clear()
    },
  }
}
