import { randomUUID } from 'node:crypto'
import { sql } from 'kysely'
import { LRUCache } from 'lru-cache'
import { PosternError } from '../../../shared/errors.ts'
import type { Caller } from '../../access/caller.ts'
import type { Foundation } from '../../access/foundation.ts'
import { isValidName } from '../../catalog/names.ts'
import { conflict, isUuid, type Page } from '../../store/store.ts'
import { webhookSettings, type WebhookDefinition, type WebhookSettings } from './definition.ts'
import { openSecrets, sealSecrets, type Secrets } from './secrets.ts'

export type Records = ReturnType<typeof createRecords>

export interface Webhook extends WebhookDefinition {
  id: string
  workspaceId: string
  /** Where its saved query runs, or its question is asked. */
  database: string
  secrets: Secrets
  /** Whoever last saw its secrets is no longer an admin. */
  isOrphaned: boolean
  lastRefusal?: { at: Date; reason: string }
  createdAt: Date
}

export interface Fields {
  name: string
  savedQueryId: string | null
  databaseId: string | null
  settings: WebhookSettings
}

const taken = (name: string) => conflict(`There is already a webhook named "${name}". Choose another name.`)

const isOrphaned = sql<boolean>`w.maker_id IS NOT NULL AND coalesce(members.role, 'member') = 'member'`.as('isOrphaned')

/** The records of webhooks. */
export function createRecords({ store, secret }: Foundation) {
  const refusedLately = new LRUCache<string, true>({ max: 10_000, ttl: 2000 })

  const all = () =>
    store
      .selectFrom('webhooks as w')
      .leftJoin('savedQueries as q', 'q.id', 'w.savedQueryId')
      .innerJoin('databases as d', (join) => join.on('d.id', '=', sql<string>`coalesce(w.database_id, q.database_id)`))
      .leftJoin('members', (join) =>
        join.onRef('members.workspaceId', '=', 'w.workspaceId').onRef('userId', '=', 'makerId'),
      )
      .select(['w.id', 'w.workspaceId', 'w.name', 'q.name as savedQuery', 'd.name as database', 'w.settings'])
      .select(['encryptedSecrets', isOrphaned, 'refusedAt', 'refusal', 'w.createdAt'])

  async function read(query: ReturnType<typeof all>): Promise<Webhook[]> {
    return (await query.execute()).map(({ settings, encryptedSecrets, savedQuery, refusedAt, refusal, ...row }) => ({
      ...row,
      ...webhookSettings.parse(settings),
      savedQuery: savedQuery ?? undefined,
      secrets: openSecrets(secret, row.id, encryptedSecrets),
      lastRefusal: refusedAt && refusal ? { at: refusedAt, reason: refusal } : undefined,
    }))
  }

  const within = (workspaceId: string) => all().where('w.workspaceId', '=', workspaceId)
  const change = (id: string) => store.updateTable('webhooks').where('id', '=', id)
  const secretColumns = (id: string, secrets: Secrets, maker: Caller) => ({
    encryptedSecrets: sealSecrets(secret, id, secrets),
    makerId: maker.userId ?? null,
  })

  return {
    byId: async (id: string) => (isUuid(id) ? (await read(all().where('w.id', '=', id)))[0] : undefined),

    find: async (workspaceId: string, name: string): Promise<Webhook> => {
      const [found] = isValidName(name) ? await read(within(workspaceId).where('w.name', '=', name)) : []
      if (found) return found
      throw new PosternError('not_found', `There is no webhook "${name}". GET /api/v1/webhooks lists them.`)
    },

    list: (workspaceId: string, { limit, after = '' }: Page) =>
      read(within(workspaceId).where('w.name', '>', after).orderBy('w.name').limit(limit)),

    async create(maker: Caller, { settings, ...fields }: Fields, secrets: Secrets): Promise<void> {
      const id = randomUUID()
      const row = { id, workspaceId: maker.workspaceId, ...fields, ...secretColumns(id, secrets, maker) }
      await store
        .insertInto('webhooks')
        .values({ ...row, settings: JSON.stringify(settings) })
        .execute()
        .catch(taken(fields.name))
    },

    async replace(id: string, { settings, ...fields }: Fields): Promise<void> {
      await change(id)
        .set({ ...fields, settings: JSON.stringify(settings) })
        .execute()
        .catch(taken(fields.name))
    },

    async setSecrets(id: string, secrets: Secrets, maker: Caller): Promise<void> {
      await change(id)
        .set(secretColumns(id, secrets, maker))
        .execute()
    },

    /** Anyone can send a bad signature, so only the last is kept, and not every one is written. */
    async noteRefusal(id: string, refusal: string): Promise<void> {
      if (refusedLately.has(id)) return
      refusedLately.set(id, true)
      await change(id).set({ refusal, refusedAt: new Date() }).execute()
    },

    remove: async ({ id }: Webhook): Promise<void> => {
      await store.deleteFrom('webhooks').where('id', '=', id).execute()
    },
  }
}
