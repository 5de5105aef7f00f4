import { PosternError } from '../../shared/errors.ts'
import type { Secret } from '../store/secret.ts'
import { conflict, isUuid, type Page, type Store } from '../store/store.ts'
import type { Caller, MemberRole } from './caller.ts'
import { hashNewPassword } from './passwords.ts'
import { changeMembership, requireRankOver, roleOf } from './rank.ts'
import { daysFromNow, newToken } from './tokens.ts'
import { addUser, userWith, type User, type Users } from './users.ts'

interface Acceptance {
  token: string
  name?: string
  password?: string
  address: string
  /** Whoever is signed in already. */
  userId?: string
}

const lifetimeDays = 7
const shown = ['id', 'email', 'role', 'expiresAt', 'createdAt'] as const

export function createInvitations(store: Store, secret: Secret, users: Users) {
  async function find(token: string, within = store) {
    const invitation = await within
      .selectFrom('invitations')
      .innerJoin('workspaces', 'workspaces.id', 'workspaceId')
      .select(['invitations.id', 'workspaceId', 'name as workspaceName', 'email', 'role'])
      .where('hash', '=', secret.hash(token))
      .where('expiresAt', '>', new Date())
      .executeTakeFirst()
    if (invitation) return invitation
    throw new PosternError('not_found', 'This invitation was used, revoked or has expired. Ask for a new one.')
  }

  /** Whoever made the link holds it too, so it never stands in for the password of an account that exists. */
  async function prove(user: User, { password, address, userId }: Acceptance): Promise<User> {
    if (user.id === userId) return user
    const verified = password !== undefined && (await users.verify({ email: user.email, password, address }))
    if (verified) return verified
    throw new PosternError('forbidden', `${user.email} already has an account. Enter its password to join.`)
  }

  async function newcomer(email: string, { name, password = '' }: Acceptance) {
    return { email, name: name ?? email.slice(0, email.indexOf('@')), passwordHash: await hashNewPassword(password) }
  }

  /** Deletes the one that matches, if there is one. An admin cannot undo an owner's invitation of an owner. */
  async function withdraw(within: Store, caller: Caller, match: { id: string } | { email: string }) {
    const withdrawn = await within
      .deleteFrom('invitations')
      .where((where) => where.and({ workspaceId: caller.workspaceId, ...match }))
      .returning(['email', 'role'])
      .executeTakeFirst()
    if (withdrawn) await requireRankOver(within, caller, withdrawn.role)
    return withdrawn
  }

  return {
    find,

    /** Replaces an earlier invitation of the same email. */
    create(caller: Caller, { email, role }: { email: string; role: MemberRole }) {
      const { workspaceId, userId: makerId } = caller
      const token = newToken()
      return changeMembership(store, async (within) => {
        await requireRankOver(within, caller, role)
        const user = await userWith(within, email)
        if (user && (await roleOf(within, workspaceId, user.id))) {
          throw new PosternError('conflict', `${email} is already a member. Change the role there instead.`)
        }
        await withdraw(within, caller, { email })
        const invitation = await within
          .insertInto('invitations')
          .values({ workspaceId, makerId, email, role, hash: secret.hash(token), expiresAt: daysFromNow(lifetimeDays) })
          .returning(shown)
          .executeTakeFirstOrThrow()
        return { ...invitation, token }
      })
    },

    list: (workspaceId: string, { limit, after = '' }: Page) =>
      store
        .selectFrom('invitations')
        .select(shown)
        .where('workspaceId', '=', workspaceId)
        .where('email', '>', after)
        .orderBy('email')
        .limit(limit)
        .execute(),

    async revoke(caller: Caller, id: string): Promise<{ email: string }> {
      const withdrawn = isUuid(id) && (await changeMembership(store, (within) => withdraw(within, caller, { id })))
      if (withdrawn) return withdrawn
      throw new PosternError('not_found', `There is no invitation with the id "${id}".`)
    },

    async accept(acceptance: Acceptance): Promise<{ user: User; workspaceId: string }> {
      const { email } = await find(acceptance.token)
      const existing = await userWith(store, email)
      // Hashing is slow, so it is done before the others have to wait.
      const joiner = existing ? { proven: await prove(existing, acceptance) } : await newcomer(email, acceptance)
      return changeMembership(store, async (within) => {
        const { id, workspaceId, role } = await find(acceptance.token, within)
        await within.deleteFrom('invitations').where('id', '=', id).execute()
        const user = 'proven' in joiner ? joiner.proven : await addUser(within, joiner)
        await within
          .insertInto('members')
          .values({ workspaceId, userId: user.id, role })
          .execute()
          .catch(conflict(`${email} is already a member.`))
        return { user, workspaceId }
      })
    },
  }
}
