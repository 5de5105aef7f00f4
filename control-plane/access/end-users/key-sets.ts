import { createLocalJWKSet, errors, type JWTVerifyGetKey } from 'jose'
import { z } from 'zod'
import { PosternError, messageOf, systemCodeOf } from '../../../shared/errors.ts'

type Fetch = (url: URL, init: RequestInit) => Promise<Response>
type KeySet = ReturnType<typeof createLocalJWKSet>

const timeoutMs = 5000
/** The least time between two fetches, whatever tokens arrive and however the last one went. */
const coolDownMs = 10_000
const freshMs = 10 * 60_000
/** How long keys serve while their issuer cannot be reached. It may have withdrawn one meanwhile. */
const usableMs = 60 * 60_000

const document = z.object({
  keys: z
    .array(z.looseObject({ kty: z.string() }))
    .min(1)
    .max(200),
})

/** What it throws says why, and quotes nothing of the reply. */
export async function fetchKeySet(url: URL, fetch: Fetch): Promise<KeySet> {
  const signal = AbortSignal.timeout(timeoutMs)
  const headers = { accept: 'application/jwk-set+json, application/json', 'user-agent': 'postern' }
  const response = await fetch(url, { headers, signal }).catch((error: unknown) => {
    if (error instanceof PosternError) throw error
    const why = signal.aborted ? `no reply in ${timeoutMs / 1000} s` : (systemCodeOf(error) ?? messageOf(error))
    throw new Error(`It cannot be reached (${why}).`, { cause: error })
  })
  if (response.status !== 200) {
    const redirect = response.headers.has('location') ? ', and redirects are not followed' : ''
    throw new Error(`It answered ${response.status}${redirect}.`)
  }
  const text = await response.text()
  if (text.length > 256 * 1024) throw new Error('Its reply is over 256 KiB.')
  try {
    return createLocalJWKSet(document.parse(JSON.parse(text)))
  } catch {
    throw new Error('Its reply is not {"keys": […]}. An OpenID provider gives the right URL as "jwks_uri".')
  }
}

/**
 * An issuer's keys, fetched when first needed, when they are old and when a token names an unknown one. jose's own
 * remote set has no cool-down after a failure, so anybody's tokens could have us flood an issuer that is down.
 */
export function cachedKeySet(load: () => Promise<KeySet>, now = Date.now): JWTVerifyGetKey {
  let held: { keys: KeySet; at: number } | undefined
  let attempt = { at: -Infinity, done: Promise.resolve() }
  let failure = ''
  const age = () => now() - (held?.at ?? -Infinity)

  function refresh(): Promise<void> {
    if (now() - attempt.at < coolDownMs) return attempt.done
    const done = load().then(
      (keys) => void (held = { keys, at: now() }),
      (error: unknown) => void (failure = messageOf(error)),
    )
    attempt = { at: now(), done }
    return done
  }

  function keys(): KeySet {
    if (held && age() < usableMs) return held.keys
    throw new PosternError('unavailable', `The JWKS of the token's issuer cannot be used. ${failure}`, {
      retryAfterSeconds: coolDownMs / 1000,
    })
  }

  return async (header, token) => {
    if (age() >= usableMs) await refresh()
    else if (age() >= freshMs) void refresh()
    try {
      return await keys()(header, token)
    } catch (error) {
      if (!(error instanceof errors.JWKSNoMatchingKey)) throw error
      await refresh()
      return keys()(header, token)
    }
  }
}
