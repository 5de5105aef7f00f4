import { z } from 'zod'
import { PosternError } from '../../shared/errors.ts'
import { keptCaller, type Callers } from '../access/callers.ts'
import type { Secret } from '../store/secret.ts'

const grant = z.object({
  caller: keptCaller,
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

/** A link outlasts neither its caller's token nor its rights, and policies see the `address` of its holder. */
export async function redeemResultToken(
  { secret, callers }: { secret: Secret; callers: Callers },
  token: string,
  address?: string,
): Promise<Grant> {
  const opened = open(secret, token)
  if (!opened) throw new PosternError('unauthorized', 'This link is not valid. Check that all of it was copied.')
  if (opened.expiresAt < Date.now())
    throw new PosternError('unauthorized', 'This link has expired. Ask again for a new one.')

  return { ...opened, caller: await callers.current({ ...opened.caller, address }) }
}

function open(secret: Secret, token: string) {
  try {
    return grant.extend({ expiresAt: z.number() }).parse(JSON.parse(secret.decrypt(token, purpose)))
  } catch {
    return undefined
  }
}
