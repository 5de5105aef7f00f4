import { z } from 'zod'
import { PosternError } from '../../shared/errors.ts'
import { roles } from '../access/caller.ts'
import { roleOf } from '../access/rank.ts'
import type { Secret } from '../store/secret.ts'
import type { Store } from '../store/store.ts'

const grant = z.object({
  caller: z.object({ id: z.string(), workspaceId: z.string(), role: z.enum(roles) }),
  database: z.string(),
  databaseId: z.string(),
  sql: z.string(),
})
type Grant = z.infer<typeof grant>

const purpose = 'result link'
const lifetimeMs = 15 * 60_000
/** What proxies commonly take in a request line. */
const maxTokenLength = 8000

/**
 * A token that lets its holder run one query as its caller. It is authenticated and encrypted, since URLs are logged
 * and SQL holds values, and it is stored nowhere, so any replica can serve it. Undefined for SQL too long for a URL.
 */
export function issueResultToken(secret: Secret, given: Grant, now = Date.now()): string | undefined {
  const token = secret.encrypt(JSON.stringify({ ...given, expiresAt: now + lifetimeMs }), purpose)
  return token.length <= maxTokenLength ? token : undefined
}

export async function redeemResultToken(
  { secret, store }: { secret: Secret; store: Store },
  token: string,
): Promise<Grant> {
  const opened = open(secret, token)
  if (!opened) throw new PosternError('unauthorized', 'This link is not valid. Check that all of it was copied.')
  if (opened.expiresAt < Date.now())
    throw new PosternError('unauthorized', 'This link has expired. Ask again for a new one.')

  return { ...opened, caller: await asOfNow(store, opened.caller) }
}

/** A link must not outlast its caller's rights. */
async function asOfNow(store: Store, caller: Grant['caller']): Promise<Grant['caller']> {
  const [, kind, id = ''] = /^(\w+):(.+)/.exec(caller.id) ?? []
  if (kind === 'user') {
    const role = await roleOf(store, caller.workspaceId, id)
    if (role) return role === 'member' ? { ...caller, role } : caller
    throw new PosternError('unauthorized', 'The person that this link was made for is no longer a member.')
  }
  const activeKeys = store.selectFrom('apiKeys').select('id').where('revokedAt', 'is', null)
  if (kind === 'key' && !(await activeKeys.where('id', '=', id).executeTakeFirst())) {
    throw new PosternError('unauthorized', 'The API key that this link was made for has been revoked.')
  }
  return caller
}

function open(secret: Secret, token: string) {
  try {
    return grant.extend({ expiresAt: z.number() }).parse(JSON.parse(secret.decrypt(token, purpose)))
  } catch {
    return undefined
  }
}
