/** Enough for a request to arrive before its token expires. */
const marginMs = 30_000

/** Never, for a token that does not say: that one is kept until it is refused. */
function expiryOf(token: string): number {
  try {
    const payload = token.split('.')[1] ?? ''
    const { exp } = JSON.parse(atob(payload.replaceAll('-', '+').replaceAll('_', '/'))) as { exp?: unknown }
    return typeof exp === 'number' ? exp * 1000 : Infinity
  } catch {
    return Infinity
  }
}

/** Keeps a token while it lasts. Calls that need a new one at the same time share one request for it. */
export function keepToken(getToken: () => string | Promise<string>): (refused?: string) => Promise<string> {
  let kept: { token: string; expiresAt: number } | undefined
  let coming: Promise<string> | undefined

  async function renew(): Promise<string> {
    const token: unknown = await getToken()
    if (typeof token !== 'string' || !token) throw new TypeError('getToken must return the token, as a string.')
    kept = { token, expiresAt: expiryOf(token) }
    return token
  }

  /** Gives the current token, unless that is the one that was `refused`. */
  return async function current(refused?: string): Promise<string> {
    if (kept && kept.token !== refused && Date.now() < kept.expiresAt - marginMs) return kept.token
    kept = undefined
    return (coming ??= renew().finally(() => (coming = undefined)))
  }
}
