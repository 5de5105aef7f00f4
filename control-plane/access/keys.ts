import { randomBytes } from 'node:crypto'
import { sql } from 'kysely'
import { PosternError } from '../../shared/errors.ts'
import { briefCache } from '../store/brief-cache.ts'
import type { Secret } from '../store/secret.ts'
import { isUuid, type Page, type Store } from '../store/store.ts'
import type { Caller, Role } from './caller.ts'

export type Keys = ReturnType<typeof createKeys>

export const newApiKey = () => `pst_key_${randomBytes(24).toString('base64url')}`

/** What the store keeps of a key. A short one, which only an operator can choose, gets no hint. */
export const storedKey = (secret: Secret, key: string) => ({
  hash: secret.hash(key),
  hint: key.length >= 24 ? key.slice(-4) : '',
})

/** A key never outranks its maker: it loses its admin role while the maker does. */
const role = sql<Role>`CASE members.role WHEN 'member' THEN 'member' ELSE api_keys.role END`.as('role')

export function createKeys(store: Store, secret: Secret) {
  const callers = briefCache<Caller>()
  const active = () =>
    store
      .selectFrom('apiKeys')
      .leftJoin('members', (join) =>
        join.onRef('members.workspaceId', '=', 'apiKeys.workspaceId').onRef('userId', '=', 'makerId'),
      )
      .where('revokedAt', 'is', null)

  return {
    authenticate(key: string): Promise<Caller | undefined> {
      const hash = secret.hash(key)
      return callers.get(hash, async () => {
        const row = await active()
          .select(['id', 'apiKeys.workspaceId', role, 'makerId'])
          .where('hash', '=', hash)
          .executeTakeFirst()
        if (!row) return undefined
        const { id, makerId, ...scope } = row
        return { id: `key:${id}`, userId: makerId ?? undefined, ...scope }
      })
    },

    /** Makes a change to keys or their makers hold at once on this replica. */
    changed: () => callers.clear(),

    async create(workspaceId: string, fields: { name: string; role: Role; makerId?: string }) {
      const key = newApiKey()
      const row = await store
        .insertInto('apiKeys')
        .values({ workspaceId, ...fields, ...storedKey(secret, key) })
        .returning(['id', 'name', 'role', 'hint', 'createdAt'])
        .executeTakeFirstOrThrow()
      return { ...row, key }
    },

    list(workspaceId: string, { limit, after }: Page) {
      return active()
        .leftJoin('users', 'users.id', 'makerId')
        .select(['apiKeys.id', 'apiKeys.name', role, 'hint', 'apiKeys.createdAt', 'email as madeBy'])
        .where('apiKeys.workspaceId', '=', workspaceId)
        .$if(after !== undefined && isUuid(after), (query) => query.where('apiKeys.id', '>', after ?? ''))
        .orderBy('apiKeys.id')
        .limit(limit)
        .execute()
    },

    async revoke(workspaceId: string, id: string): Promise<void> {
      const revoked =
        isUuid(id) &&
        (await store
          .updateTable('apiKeys')
          .set({ revokedAt: new Date() })
          .where((where) => where.and({ workspaceId, id }))
          .where('revokedAt', 'is', null)
          .returning('id')
          .executeTakeFirst())
      if (!revoked) throw new PosternError('not_found', `There is no API key with the id "${id}".`)
      callers.clear()
    },
  }
}
