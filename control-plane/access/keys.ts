import { randomBytes } from 'node:crypto'
import { sql } from 'kysely'
import { PosternError } from '../../shared/errors.ts'
import { briefCache } from '../store/brief-cache.ts'
import type { Secret } from '../store/secret.ts'
import { isUuid, type Page, type Store } from '../store/store.ts'
import type { Caller, Role } from './caller.ts'
import { scopeOf, type Scope } from './scope.ts'

export type Keys = ReturnType<typeof createKeys>

export const newApiKey = () => `pst_key_${randomBytes(24).toString('base64url')}`

/** What the store keeps of a key. A short one, which only an operator can choose, gets no hint. */
export const storedKey = (secret: Secret, key: string) => ({
  hash: secret.hash(key),
  hint: key.length >= 24 ? key.slice(-4) : '',
})

/** A key never outranks its maker: it loses its admin role while the maker does. */
const role = sql<Role>`CASE members.role WHEN 'member' THEN 'member' ELSE api_keys.role END`.as('role')

/** Nor can it mint tokens meanwhile, since whoever mints them chooses their claims. */
const mintsTokens = sql<boolean>`
  (api_keys.role = 'admin' OR mints_tokens) AND members.role IS DISTINCT FROM 'member'`.as('mintsTokens')

interface NewKey extends Scope {
  name: string
  role: Role
  mintsTokens?: boolean
  makerId?: string
}

export function createKeys(store: Store, secret: Secret) {
  const callers = briefCache<Caller>()
  const active = () =>
    store
      .selectFrom('apiKeys')
      .leftJoin('members', (join) =>
        join.onRef('members.workspaceId', '=', 'apiKeys.workspaceId').onRef('userId', '=', 'makerId'),
      )
      .select(['apiKeys.id', 'apiKeys.name', role, 'databases', 'actions', mintsTokens])
      .where('revokedAt', 'is', null)

  const callerBy = (column: 'hash' | 'id', value: string) =>
    callers.get(`${column}/${value}`, async () => {
      const row = await active().select(['apiKeys.workspaceId', 'makerId']).where(column, '=', value).executeTakeFirst()
      if (!row) return undefined
      return {
        id: `key:${row.id}`,
        name: row.name,
        workspaceId: row.workspaceId,
        keyId: row.id,
        userId: row.makerId ?? undefined,
        role: (row.databases ?? row.actions) ? 'member' : row.role,
        mintsTokens: row.mintsTokens,
        ...scopeOf(row),
      }
    })

  const shown = (workspaceId: string) =>
    active()
      .leftJoin('users', 'users.id', 'makerId')
      .select(['hint', 'apiKeys.createdAt', 'email as madeBy'])
      .where('apiKeys.workspaceId', '=', workspaceId)

  return {
    authenticate: (key: string) => callerBy('hash', secret.hash(key)),

    /** A key that is still in force, as a caller. */
    find: (id: string) => callerBy('id', id),

    /** Makes a change to keys or their makers hold at once on this replica. */
    changed: () => callers.clear(),

    async create(workspaceId: string, fields: NewKey) {
      const key = newApiKey()
      const { id } = await store
        .insertInto('apiKeys')
        .values({ workspaceId, ...fields, ...storedKey(secret, key) })
        .returning('id')
        .executeTakeFirstOrThrow()
      return { ...(await shown(workspaceId).where('apiKeys.id', '=', id).executeTakeFirstOrThrow()), key }
    },

    list(workspaceId: string, { limit, after }: Page) {
      return shown(workspaceId)
        .$if(after !== undefined && isUuid(after), (query) => query.where('apiKeys.id', '>', after ?? ''))
        .orderBy('apiKeys.id')
        .limit(limit)
        .execute()
    },

    async revoke(workspaceId: string, id: string): Promise<{ name: string }> {
      const revoked =
        isUuid(id) &&
        (await store
          .updateTable('apiKeys')
          .set({ revokedAt: new Date() })
          .where((where) => where.and({ workspaceId, id }))
          .where('revokedAt', 'is', null)
          .returning('name')
          .executeTakeFirst())
      if (!revoked) throw new PosternError('not_found', `There is no API key with the id "${id}".`)
      callers.clear()
      return revoked
    },
  }
}
