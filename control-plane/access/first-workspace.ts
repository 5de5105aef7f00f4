import { sql } from 'kysely'
import { PosternError } from '../../shared/errors.ts'
import type { Secret } from '../store/secret.ts'
import type { Store } from '../store/store.ts'
import { newApiKey, storedKey } from './keys.ts'

export interface FirstWorkspace {
  id: string
  /** Only on the very first start, and only when the operator chose no key. */
  generatedKey?: string
}

export const secretCheckOf = (secret: Secret) => secret.key('secret check').toString('hex')

/** Makes sure that there is a workspace with an admin key, and that the secret is the one it was made with. */
export function ensureFirstWorkspace(store: Store, secret: Secret, adminKey?: string): Promise<FirstWorkspace> {
  const secretCheck = secretCheckOf(secret)
  return store.transaction().execute(async (store) => {
    // Replicas that start together must not each make one.
    await sql`SELECT pg_advisory_xact_lock(hashtext('postern first workspace'))`.execute(store)
    const existing = await store.selectFrom('workspaces').selectAll().orderBy('createdAt').limit(1).executeTakeFirst()
    if (existing && existing.secretCheck !== secretCheck) {
      throw new PosternError(
        'conflict',
        'This store was set up with another secret. Set POSTERN_SECRET to it, or use the data folder that holds it.',
      )
    }
    const { id } =
      existing ??
      (await store
        .insertInto('workspaces')
        .values({ name: 'Default', secretCheck })
        .returning('id')
        .executeTakeFirstOrThrow())

    const key = adminKey ?? (existing ? undefined : newApiKey())
    if (!key) return { id }
    const stored = storedKey(secret, key)
    // Changing the variable retires the key that it held before.
    await store.deleteFrom('apiKeys').where('fromEnvironment', '=', true).where('hash', '!=', stored.hash).execute()
    const name = adminKey ? 'POSTERN_ADMIN_KEY' : 'First admin key'
    await store
      .insertInto('apiKeys')
      .values({ workspaceId: id, name, role: 'admin', fromEnvironment: adminKey !== undefined, ...stored })
      .onConflict((clash) => clash.column('hash').doNothing())
      .execute()
    return { id, generatedKey: adminKey ? undefined : key }
  })
}
