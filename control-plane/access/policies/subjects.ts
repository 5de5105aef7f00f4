import { z } from 'zod'
import { PosternError } from '../../../shared/errors.ts'
import { isUuid } from '../../store/store.ts'
import type { Accounts } from '../accounts.ts'
import type { Caller } from '../caller.ts'
import type { Foundation } from '../foundation.ts'

/** Whom a preview is for. */
export const subject = z.union([
  z.strictObject({ claims: z.record(z.string(), z.unknown()).describe("Those of an end user's token.") }),
  z.strictObject({ member: z.string().describe("A member's id.") }),
  z.strictObject({ key: z.string().describe("An API key's id.") }),
])

type Dependencies = Pick<Foundation, 'store'> & Pick<Accounts, 'keys'>

/** That caller, for policies to judge. It must not be given to anything that acts in a caller's name. */
export async function impersonate(
  given: z.infer<typeof subject>,
  workspaceId: string,
  { store, keys }: Dependencies,
): Promise<Caller> {
  if ('claims' in given) {
    const { claims } = given
    const name = typeof claims.sub === 'string' ? claims.sub : undefined
    return { id: 'end-user:preview', name, workspaceId, role: 'member', claims }
  }
  if ('key' in given) {
    const key = isUuid(given.key) ? await keys.find(given.key) : undefined
    if (key?.workspaceId === workspaceId) return key
    throw new PosternError('not_found', `There is no API key with the id "${given.key}".`)
  }
  const member =
    isUuid(given.member) &&
    (await store
      .selectFrom('members')
      .innerJoin('users', 'users.id', 'userId')
      .select(['users.id', 'email', 'role'])
      .where((where) => where.and({ workspaceId, userId: given.member }))
      .executeTakeFirst())
  if (!member) throw new PosternError('not_found', `There is no member with the id "${given.member}".`)
  const { id, email, role } = member
  return { id: `user:${id}`, name: email, workspaceId, role: role === 'member' ? role : 'admin', isSignedIn: true }
}
