import { PosternError } from '../../shared/errors.ts'
import type { Secret } from '../store/secret.ts'
import type { Store } from '../store/store.ts'
import { hashNewPassword } from './passwords.ts'
import { changeMembership } from './rank.ts'
import { daysFromNow, newToken } from './tokens.ts'
import { addUser, type User } from './users.ts'

interface FirstOwner {
  token: string
  email: string
  name: string
  password: string
}

/** The one-time link that makes the first workspace's owner. */
export function createSetup(store: Store, secret: Secret, workspaceId: string) {
  async function isNeeded(within = store): Promise<boolean> {
    const owners = within.selectFrom('members').where((where) => where.and({ workspaceId, role: 'owner' }))
    return !(await owners.select('userId').executeTakeFirst())
  }

  async function requireLink(token: string, within = store): Promise<void> {
    if (!(await isNeeded(within))) throw new PosternError('conflict', 'Postern already has an owner. Sign in instead.')
    const link = await within
      .selectFrom('setupLinks')
      .select('hash')
      .where('hash', '=', secret.hash(token))
      .where('expiresAt', '>', new Date())
      .executeTakeFirst()
    if (!link) throw new PosternError('not_found', 'This link is wrong or has expired. Restart Postern for a new one.')
  }

  return {
    isNeeded,

    /** Earlier links stay good, since other replicas have printed them. The first to be used ends them all. */
    async newToken(): Promise<string | undefined> {
      if (!(await isNeeded())) return undefined
      const token = newToken()
      await store
        .insertInto('setupLinks')
        .values({ hash: secret.hash(token), expiresAt: daysFromNow(1) })
        .execute()
      return token
    },

    async createOwner({ token, email, name, password }: FirstOwner): Promise<User> {
      // Checked twice: first so that strangers cannot make us hash, then so that only one of two at once succeeds.
      await requireLink(token)
      const passwordHash = await hashNewPassword(password)
      return changeMembership(store, async (within) => {
        await requireLink(token, within)
        await within.deleteFrom('setupLinks').execute()
        const user = await addUser(within, { email, name, passwordHash })
        await within.insertInto('members').values({ workspaceId, userId: user.id, role: 'owner' }).execute()
        return user
      })
    },
  }
}
