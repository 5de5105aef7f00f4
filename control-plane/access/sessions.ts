import { PosternError } from '../../shared/errors.ts'
import type { Secret } from '../store/secret.ts'
import type { Store } from '../store/store.ts'
import type { Caller, MemberRole } from './caller.ts'
import { daysFromNow, newToken } from './tokens.ts'
import type { User } from './users.ts'

export const sessionDays = { idle: 7, longest: 30 }

interface Membership {
  id: string
  name: string
  role: MemberRole
}

export interface Session {
  user: Pick<User, 'id' | 'email' | 'name'>
  /** In the order joined. An account ends with its last membership. */
  workspaces: [Membership, ...Membership[]]
}

export function callerOf({ user }: Session, { id: workspaceId, role }: Membership): Caller {
  return {
    id: `user:${user.id}`,
    name: user.email,
    userId: user.id,
    isSignedIn: true,
    workspaceId,
    role: role === 'owner' ? 'admin' : role,
  }
}

/** Sessions are read from the store on every request, so a change of role or a removal holds at once. */
export function createSessions(store: Store, secret: Secret) {
  return {
    async start({ id, passwordHash }: User): Promise<string> {
      const token = newToken()
      // A sign-in that was under way while the password changed must not outlive the change.
      const unchanged = store
        .selectFrom('users')
        .select(({ val }) => [val(secret.hash(token)).as('hash'), 'id'])
        .where((where) => where.and({ id, passwordHash }))
        .forShare()
      const started = await store
        .insertInto('sessions')
        .columns(['hash', 'userId'])
        .expression(unchanged)
        .returning('userId')
        .executeTakeFirst()
      if (!started) throw new PosternError('unauthorized', 'The password has just been changed. Sign in again.')
      await store.deleteFrom('sessions').where('usedAt', '<', daysFromNow(-sessionDays.idle)).execute()
      return token
    },

    async find(token: string): Promise<Session | undefined> {
      const hash = secret.hash(token)
      const [first, ...others] = await store
        .selectFrom('sessions')
        .innerJoin('users', 'users.id', 'sessions.userId')
        .innerJoin('members', 'members.userId', 'users.id')
        .innerJoin('workspaces', 'workspaces.id', 'members.workspaceId')
        .select(['usedAt', 'users.id as userId', 'email', 'users.name as userName'])
        .select(['workspaces.id', 'workspaces.name', 'role'])
        .where('hash', '=', hash)
        .where('usedAt', '>', daysFromNow(-sessionDays.idle))
        .where('sessions.createdAt', '>', daysFromNow(-sessionDays.longest))
        .orderBy('members.createdAt')
        .execute()
      if (!first) return undefined
      if (first.usedAt < daysFromNow(-1 / 24)) {
        await store.updateTable('sessions').set({ usedAt: new Date() }).where('hash', '=', hash).execute()
      }
      const membership = ({ id, name, role }: Membership) => ({ id, name, role })
      return {
        user: { id: first.userId, email: first.email, name: first.userName },
        workspaces: [membership(first), ...others.map(membership)],
      }
    },

    async end(token: string): Promise<void> {
      await store.deleteFrom('sessions').where('hash', '=', secret.hash(token)).execute()
    },
  }
}
