import { decodeProtectedHeader } from 'jose'
import { z } from 'zod'
import type { Store } from '../store/store.ts'
import { actions } from './actions.ts'
import { roles, type Caller } from './caller.ts'
import type { IssuedTokens } from './end-users/issued-tokens.ts'
import { looksMinted, type MintedTokens } from './end-users/minted-tokens.ts'
import { expired, refusal } from './end-users/refusals.ts'
import type { Keys } from './keys.ts'
import { roleOf } from './rank.ts'

export type Callers = ReturnType<typeof createCallers>

interface Dependencies {
  store: Store
  keys: Keys
  mintedTokens: MintedTokens
  issuedTokens: IssuedTokens
}

/** Reads back a caller that was kept as JSON. Pass it through `current` before it does anything. */
export const keptCaller: z.ZodType<Caller> = z.object({
  id: z.string(),
  name: z.string().optional(),
  workspaceId: z.string(),
  keyId: z.string().optional(),
  role: z.enum(roles),
  userId: z.string().optional(),
  isSignedIn: z.boolean().optional(),
  address: z.string().optional(),
  claims: z.record(z.string(), z.unknown()).optional(),
  databases: z.array(z.string()).optional(),
  actions: z.array(z.enum(actions)).optional(),
  mintsTokens: z.boolean().optional(),
  expiresAt: z.number().optional(),
  mintedBy: z.lazy(() => keptCaller).optional(),
  issuedBy: z.object({ id: z.string(), revision: z.int() }).optional(),
} satisfies Record<keyof Caller, z.ZodType>)

function isJwt(credential: string): boolean {
  if (!credential.includes('.')) return false
  try {
    decodeProtectedHeader(credential)
    return true
  } catch {
    return false
  }
}

export function createCallers({ store, keys, mintedTokens, issuedTokens }: Dependencies) {
  async function identify(credential: string, workspaceId?: string): Promise<Caller | undefined> {
    if (looksMinted(credential)) return mintedTokens.authenticate(credential)
    if (!isJwt(credential)) return keys.authenticate(credential)
    return issuedTokens.authenticate(credential, workspaceId).catch(async (error: unknown) => {
      // The operator may have chosen a JWT for POSTERN_ADMIN_KEY.
      const key = await keys.authenticate(credential)
      if (key) return key
      throw error
    })
  }

  return {
    /** From a key or a token. `workspaceId` counts only for an issuer's token: the others know their own. */
    async authenticate(credential: string, workspaceId?: string): Promise<Caller> {
      const caller = await identify(credential, workspaceId)
      if (!caller) throw refusal('The API key is wrong, or it was revoked.')
      return unexpired(caller)
    },

    /** The caller with the rights that it has now, for what outlives its request: a link, a stream, a delivery. */
    async current(caller: Caller): Promise<Caller> {
      unexpired(caller)
      if (caller.issuedBy) return issuedTokens.current(caller)
      if (caller.keyId && caller.claims) return mintedTokens.underKey(caller.keyId, caller)
      if (caller.keyId) {
        const key = await keys.find(caller.keyId)
        if (!key) throw refusal('The API key that this was made for has been revoked.')
        return { ...key, address: caller.address }
      }
      const [, userId] = /^user:(.+)/.exec(caller.id) ?? []
      const role = userId && (await roleOf(store, caller.workspaceId, userId))
      if (!role) throw refusal('The person that this was made for is no longer a member.')
      return role === 'member' ? { ...caller, role } : caller
    },
  }
}

function unexpired(caller: Caller): Caller {
  if (caller.expiresAt !== undefined && caller.expiresAt <= Date.now()) throw expired()
  return caller
}
