import { errors } from 'jose'
import { PosternError, messageOf } from '../../../shared/errors.ts'

export const refusal = (why: string) => new PosternError('unauthorized', why)

export const expired = () => refusal('The token has expired. Get a new one.')

const failedClaims: Record<string, string> = {
  aud: `The token's audience ("aud") is not one of those that are set for its issuer.`,
  nbf: `The token is not valid yet ("nbf"). Check its issuer's clock.`,
}

const failedChecks: Record<string, string> = {
  [errors.JWSSignatureVerificationFailed.code]: "The token's signature is wrong.",
  [errors.JOSEAlgNotAllowed.code]:
    `The token's algorithm ("alg") is not allowed: a shared secret takes HS256, HS384 or HS512, ` +
    'and a JWKS takes RSA, ECDSA or EdDSA.',
  [errors.JWKSNoMatchingKey.code]: `The issuer's JWKS has no key for the token's "kid" and "alg".`,
  [errors.JWKSMultipleMatchingKeys.code]: `The issuer's JWKS has several keys, so the token must name one as "kid".`,
}

/** Says which check a token failed. For `.catch`. */
export function refuseToken(error: unknown): never {
  if (error instanceof errors.JWTExpired) throw expired()
  if (error instanceof errors.JWTClaimValidationFailed) {
    const { claim, reason } = error
    if (reason === 'missing') throw refusal(`The token has no "${claim}" claim, which is required.`)
    throw refusal((reason === 'check_failed' && failedClaims[claim]) || `The token's "${claim}" claim is not valid.`)
  }
  if (error instanceof errors.JOSEError) {
    throw refusal(failedChecks[error.code] ?? `The token cannot be read: ${error.message}.`)
  }
  if (error instanceof PosternError) throw error
  // What jose and WebCrypto say of a key that is malformed or too weak has no class of its own.
  throw refusal(`The issuer's key cannot be used: ${messageOf(error)}.`)
}
