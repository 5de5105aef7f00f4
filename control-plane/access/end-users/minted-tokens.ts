import { createSecretKey, randomUUID } from 'node:crypto'
import { SignJWT, jwtVerify } from 'jose'
import { PosternError } from '../../../shared/errors.ts'
import { briefCache } from '../../store/brief-cache.ts'
import type { Secret } from '../../store/secret.ts'
import type { Caller } from '../caller.ts'
import type { Keys } from '../keys.ts'
import { scopeOf, type Scope } from '../scope.ts'
import { identityOf, subject } from './identity.ts'
import { refusal, refuseToken } from './refusals.ts'

export type MintedTokens = ReturnType<typeof createMintedTokens>

/** Its `typ` tells ours from an issuer's. */
const header = { alg: 'HS256', typ: 'postern+jwt' }
const start = `${Buffer.from(JSON.stringify(header)).toString('base64url')}.`

/** Whether a credential claims to be one of these tokens, which all have the same header. */
export const looksMinted = (credential: string): boolean => credential.startsWith(start)

interface Order extends Scope {
  claims: Record<string, unknown>
  ttlSeconds: number
}

/** The application's claims are nested, so that none of them can pass for one of ours. */
interface Payload extends Scope {
  claims: Record<string, unknown>
  key: string
  jti: string
  exp: number
}

type EndUser = Omit<Caller, 'workspaceId' | 'role'>

/** Tokens that a key makes for its application's end users. They are stored nowhere. */
export function createMintedTokens(secret: Secret, keys: Keys) {
  const signingKey = createSecretKey(secret.key('end-user tokens'))
  const verified = briefCache<{ keyId: string; endUser: EndUser }>()

  async function verify(token: string) {
    const { payload } = await jwtVerify<Payload>(token, signingKey, { algorithms: ['HS256'] }).catch(refuseToken)
    const { claims, key, jti, exp } = payload
    // With no subject, nothing says that two tokens are one person's.
    const identity = identityOf(key, subject.safeParse(claims.sub).data ?? jti)
    return { keyId: key, endUser: { ...identity, claims, expiresAt: exp * 1000, ...scopeOf(payload) } }
  }

  /** An end user as far as the key, as it is now, still vouches for it. */
  async function underKey(keyId: string, endUser: EndUser): Promise<Caller> {
    const key = await keys.find(keyId)
    if (!key) throw refusal('The API key that made this token has been revoked.')
    if (!key.mintsTokens) throw refusal('The API key that made this token may no longer make tokens.')
    return { ...endUser, ...scopeOf(endUser, key), workspaceId: key.workspaceId, role: 'member', keyId, mintedBy: key }
  }

  return {
    underKey,

    async mint(key: Caller, { claims, ttlSeconds, databases, actions }: Order) {
      if (!key.keyId || !key.mintsTokens) {
        throw new PosternError('forbidden', 'This needs an admin key, or a key that was made with "mintsTokens".')
      }
      const beyond =
        databases?.find((name) => key.databases?.includes(name) === false) ??
        actions?.find((action) => key.actions?.includes(action) === false)
      if (beyond)
        throw new PosternError('forbidden', `A token cannot exceed its key, which does not allow "${beyond}".`)

      const exp = Math.round(Date.now() / 1000) + ttlSeconds
      const payload = { claims, databases, actions, key: key.keyId, jti: randomUUID(), exp } satisfies Payload
      const token = await new SignJWT(payload).setProtectedHeader(header).sign(signingKey)
      return { token, expiresAt: new Date(exp * 1000) }
    },

    async authenticate(token: string): Promise<Caller | undefined> {
      const holder = await verified.get(token, () => verify(token))
      return holder && underKey(holder.keyId, holder.endUser)
    },
  }
}
