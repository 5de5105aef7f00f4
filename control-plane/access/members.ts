import { PosternError } from '../../shared/errors.ts'
import { isUuid, type Page, type Store } from '../store/store.ts'
import { memberRoles, outranks, type Caller, type MemberRole } from './caller.ts'
import type { Keys } from './keys.ts'
import { changeMembership, requireRankOver } from './rank.ts'

const membersOf = (store: Store, workspaceId: string) =>
  store
    .selectFrom('members')
    .innerJoin('users', 'users.id', 'userId')
    .select(['id', 'email', 'name', 'role', 'members.createdAt'])
    .where('workspaceId', '=', workspaceId)

export function createMembers(store: Store, keys: Keys) {
  return {
    list: (workspaceId: string, { limit, after = '' }: Page) =>
      membersOf(store, workspaceId).where('email', '>', after).orderBy('email').limit(limit).execute(),

    async setRole(caller: Caller, userId: string, role: MemberRole) {
      const { workspaceId } = caller
      const changed = await changeMembership(store, async (within) => {
        await requireRankOver(within, caller, role)
        const member = await find(within, workspaceId, userId)
        await requireRankOver(within, caller, member.role)
        await within
          .updateTable('members')
          .set({ role })
          .where((where) => where.and({ workspaceId, userId }))
          .execute()
        if (member.role === 'owner') await requireAnOwner(within, workspaceId)
        await withdrawInvitations(within, workspaceId, userId, role)
        return { ...member, role }
      })
      keys.changed()
      return changed
    },

    /** The member's keys and invitations go too, and with the last membership the account. Anyone may leave. */
    async remove(caller: Caller, userId: string) {
      const { workspaceId } = caller
      const isLeaving = caller.isSignedIn && caller.userId === userId
      const removed = await changeMembership(store, async (within) => {
        if (!isLeaving) await requireRankOver(within, caller, 'member')
        const member = await find(within, workspaceId, userId)
        if (!isLeaving) await requireRankOver(within, caller, member.role)
        await within
          .deleteFrom('members')
          .where((where) => where.and({ workspaceId, userId }))
          .execute()
        if (member.role === 'owner') await requireAnOwner(within, workspaceId)
        if (!isLeaving) await within.deleteFrom('sessions').where('userId', '=', userId).execute()
        const stillMember = within.selectFrom('members').select('userId').where('userId', '=', userId)
        await within.deleteFrom('users').where('id', '=', userId).where('id', 'not in', stillMember).execute()
        return member
      })
      keys.changed()
      return removed
    },
  }
}

async function find(store: Store, workspaceId: string, id: string) {
  const member = isUuid(id) && (await membersOf(store, workspaceId).where('id', '=', id).executeTakeFirst())
  if (!member) throw new PosternError('not_found', `This workspace has no member with the id "${id}".`)
  return member
}

async function requireAnOwner(within: Store, workspaceId: string): Promise<void> {
  if (await membersOf(within, workspaceId).where('role', '=', 'owner').executeTakeFirst()) return
  throw new PosternError('conflict', 'A workspace needs an owner. Make somebody else an owner first.')
}

/** Those that the maker could not make now. Kept, one would be a way back up under another email. */
async function withdrawInvitations(within: Store, workspaceId: string, makerId: string, role: MemberRole) {
  const beyond = memberRoles.filter((invited) => role === 'member' || outranks(invited, role))
  if (beyond.length === 0) return
  await within
    .deleteFrom('invitations')
    .where((where) => where.and({ workspaceId, makerId }))
    .where('role', 'in', beyond)
    .execute()
}
