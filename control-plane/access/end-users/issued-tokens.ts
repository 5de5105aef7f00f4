import { decodeJwt, jwtVerify } from 'jose'
import { z } from 'zod'
import { briefCache } from '../../store/brief-cache.ts'
import { isUuid } from '../../store/store.ts'
import type { Caller } from '../caller.ts'
import { scopeOf } from '../scope.ts'
import { identityOf, subject } from './identity.ts'
import type { Issuers } from './issuers.ts'
import { refusal, refuseToken } from './refusals.ts'

export type IssuedTokens = ReturnType<typeof createIssuedTokens>

const workspaceAudience = 'urn:postern:workspace:'
/** For an issuer whose clock is ahead. It gives no token a longer life, since `expiresAt` is held to exactly. */
const clockToleranceSeconds = 60
/** An expiry given in milliseconds is past this, and would never come. */
const latestExpiry = Date.UTC(9999, 0) / 1000

const unverified = z.object({
  iss: z.string().regex(/^\P{Cc}{1,500}$/u),
  aud: z.union([z.array(z.string()), z.string().transform((one) => [one])]).catch([]),
})

/** Tokens that an application's own issuer signs. */
export function createIssuedTokens(issuers: Issuers, firstWorkspaceId: string) {
  const verified = briefCache<Caller>()

  /**
   * Any workspace can name any issuer and audience. If those settings decided where a token belongs, one workspace
   * could draw another's users to itself, or make them ambiguous. So only the request and the token decide.
   */
  async function issuerOf(token: string, named?: string) {
    const claims = unverified.safeParse(await Promise.resolve(token).then(decodeJwt).catch(refuseToken)).data
    if (!claims) throw refusal('The token has no valid "iss" claim, which is required.')
    const addressed = claims.aud.find((one) => one.startsWith(workspaceAudience))?.slice(workspaceAudience.length)
    const workspaceId = named ?? addressed ?? firstWorkspaceId
    const issuer = isUuid(workspaceId) && (await issuers.find(workspaceId, claims.iss))
    if (issuer) return issuer
    const remedy = (named ?? addressed) ? '' : ", or name the token's workspace in the header x-postern-workspace"
    throw refusal(`The token's issuer ("iss") is not one of this workspace's. Add it under End users${remedy}.`)
  }

  return {
    async authenticate(token: string, named?: string): Promise<Caller | undefined> {
      const issuer = await issuerOf(token, named)
      const { id, revision, workspaceId } = issuer
      return verified.get(`${id}/${revision}/${token}`, async () => {
        const { key, algorithms } = issuers.keyOf(issuer)
        const { payload: claims } = await jwtVerify<{ exp: number }>(token, key, {
          algorithms,
          issuer: issuer.issuer,
          audience: issuer.audiences,
          requiredClaims: ['exp', 'sub'],
          clockTolerance: clockToleranceSeconds,
        }).catch(refuseToken)
        const sub = subject.safeParse(claims.sub).data
        if (sub === undefined) throw refusal(`The token's "sub" claim must be text that is not empty, or an integer.`)
        if (claims.exp > latestExpiry) throw refusal(`The token's "exp" claim must be in seconds since 1970.`)
        return {
          ...identityOf(id, sub),
          ...scopeOf(issuer),
          workspaceId,
          role: 'member',
          claims,
          expiresAt: claims.exp * 1000,
          issuedBy: { id, revision },
        }
      })
    },

    /** The token is no longer at hand to check again, so any change to its issuer ends what was granted on it. */
    async current(caller: Caller): Promise<Caller> {
      const { workspaceId, claims, issuedBy } = caller
      const issuer = await issuers.find(workspaceId, String(claims?.iss))
      if (issuer && issuer.id === issuedBy?.id && issuer.revision === issuedBy.revision) return caller
      throw refusal('The issuer of the token that this was made for has been changed or removed.')
    },
  }
}
