import createFetchClient from 'openapi-fetch'
import { PosternApiError, errorIn } from './errors.ts'
import { requireExactValues } from './exact.ts'
import type { CallOptions, Method } from './routes.ts'
import { keepToken } from './token.ts'

export interface ClientOptions {
  /** The control plane, such as `https://postern.example.com`. */
  url: string
  /** An API key, or a token that will outlast this client. Never give a key to a browser. */
  apiKey?: string
  /**
   * Fetches an end user's short-lived token. It is called again shortly before that one expires, and when it is
   * refused. The client keeps the token, so make a new client when the user changes.
   */
  getToken?: () => string | Promise<string>
  /** Sent with every request. */
  headers?: Record<string, string>
  fetch?: (request: Request) => Promise<Response>
}

export interface AnyInit extends CallOptions {
  params?: { path?: Record<string, unknown>; query?: Record<string, unknown> }
  body?: unknown
  accept?: string
}

/** Resolves with a successful reply whose body is still to be read. */
export type Send = (method: Method, path: string, init?: AnyInit) => Promise<Response>

/** A URL drops these segments, and the request would go to another route. */
const vanishing: unknown[] = [undefined, null, '', '.', '..']

export function createTransport({ url, apiKey, getToken, headers, fetch }: ClientOptions): Send {
  if (!/^https?:\/\/[^/]/i.test(url)) throw new TypeError('url must start with http:// or https://.')
  if (apiKey && getToken) throw new TypeError('Give either apiKey or getToken, not both.')
  const baseUrl = url.replace(/\/+$/, '')

  async function exchange(request: Request): Promise<Response> {
    const response = await (fetch ?? globalThis.fetch)(request).catch((cause: unknown) => {
      request.signal.throwIfAborted()
      const detail = `Cannot reach Postern at ${baseUrl}. Is it running?`
      throw new PosternApiError({ code: 'unreachable', detail }, { cause })
    })
    if (!response.ok) throw await errorIn(response)
    return response
  }

  // The routes' types are applied by the client, in a form that needs no other package's declarations.
  const build = createFetchClient({ baseUrl, headers, fetch: exchange }).request as (
    method: Method,
    path: string,
    init: AnyInit & { parseAs: 'stream' },
  ) => Promise<{ response: Response }>

  const currentToken = getToken && keepToken(getToken)

  return async (method, path, init = {}) => {
    for (const [, name = ''] of path.matchAll(/\{(\w+)\}/g)) {
      const value = init.params?.path?.[name]
      if (!vanishing.includes(value)) continue
      throw new PosternApiError({ code: 'invalid_request', detail: `The ${name} cannot be ${JSON.stringify(value)}.` })
    }
    requireExactValues(init.body)
    const sendWith = async (credential?: string) => {
      const headers = new Headers(init.headers)
      if (init.accept) headers.set('accept', init.accept)
      if (credential) headers.set('authorization', `Bearer ${credential}`)
      return (await build(method, path, { ...init, signal: init.signal, headers, parseAs: 'stream' })).response
    }
    if (!currentToken) return sendWith(apiKey)

    const token = await unlessAborted(currentToken(), init.signal)
    return sendWith(token).catch(async (error: unknown) => {
      // A request is authenticated before it does anything, so it is safe to send again.
      if (!(error instanceof PosternApiError && error.code === 'unauthorized')) throw error
      return sendWith(await unlessAborted(currentToken(token), init.signal))
    })
  }
}

function unlessAborted<T>(work: Promise<T>, signal?: AbortSignal): Promise<T> {
  return new Promise((resolve, reject) => {
    const abort = () => reject(signal?.reason as Error)
    if (signal?.aborted) abort()
    signal?.addEventListener('abort', abort)
    void work.then(resolve, reject).finally(() => signal?.removeEventListener('abort', abort))
  })
}
