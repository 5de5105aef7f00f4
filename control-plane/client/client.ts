// The typed client, for Node and browsers. The CLI and the dashboard reach the API through nothing else.
import createFetchClient, {
  type Client as FetchClient,
  type ClientPathsWithMethod,
  type MaybeOptionalInit,
  type MethodResponse,
} from 'openapi-fetch'
import { PosternApiError, errorIn } from './errors.ts'
import type { paths } from './generated/api.ts'
import { bytesOf, rowsOf, stepsOf } from './streams.ts'

export { PosternApiError, type Problem } from './errors.ts'
export type { components, paths } from './generated/api.ts'
export { resultOf, type Progress, type RowEvent, type Step } from './streams.ts'

export interface ClientOptions {
  /** The control plane, such as `https://postern.example.com`. */
  url: string
  /** An API key, or an end user's token. */
  apiKey?: string
  headers?: Record<string, string>
  fetch?: (request: Request) => Promise<Response>
}

type Method = 'get' | 'post' | 'put' | 'patch' | 'delete'
type Typed = FetchClient<paths, 'application/json'>
type PathOf<M extends Method> = ClientPathsWithMethod<Typed, M>

/** What a route replies with. */
export type Reply<M extends Method, Path extends PathOf<M>> = MethodResponse<Typed, M, Path>

/** What a POST route takes. */
export type Body<Path extends PathOf<'post'>> = paths[Path]['post'] extends {
  requestBody?: { content: { 'application/json': infer Json } }
}
  ? Json
  : never

type Verb<M extends Method> = <Path extends PathOf<M>>(
  path: Path,
  ...init: undefined extends MaybeOptionalInit<paths[Path], M>
    ? [init?: MaybeOptionalInit<paths[Path], M>]
    : [init: MaybeOptionalInit<paths[Path], M>]
) => Promise<Reply<M, Path>>

export interface CallOptions {
  signal?: AbortSignal
}

export type Client = ReturnType<typeof createClient>

/** Every call resolves with the reply's body, or throws a `PosternApiError`. */
export function createClient({ url, apiKey, headers: extraHeaders, fetch = globalThis.fetch }: ClientOptions) {
  const baseUrl = url.replace(/\/+$/, '')
  const headers = { ...(apiKey && { authorization: `Bearer ${apiKey}` }), ...extraHeaders }

  async function send(request: Request): Promise<Response> {
    const response = await fetch(request).catch((cause: unknown) => {
      const detail = `Cannot reach Postern at ${baseUrl}. Is it running?`
      throw request.signal.aborted ? cause : new PosternApiError({ code: 'unreachable', detail }, { cause })
    })
    if (!response.ok) throw await errorIn(response)
    return response
  }

  const typed = createFetchClient<paths>({ baseUrl, headers, fetch: send })
  // The library's types describe `{ data, error }`. Errors are thrown here, so only the data is left.
  const request = typed.request as (method: Method, path: string, init: unknown) => Promise<{ data: unknown }>
  const verb = <M extends Method>(method: M) =>
    (async (path: string, init: unknown) => (await request(method, path, init)).data) as Verb<M>

  async function open(path: PathOf<'post'>, accept: string, json: unknown, signal?: AbortSignal) {
    const init = { method: 'POST', body: JSON.stringify(json), signal }
    const all = { ...headers, accept, 'content-type': 'application/json' }
    return (await send(new Request(baseUrl + path, { ...init, headers: all }))).body
  }

  const steps = <Path extends '/api/v1/ask' | '/api/v1/translate'>(path: Path) =>
    async function* (body: Body<Path>, { signal }: CallOptions = {}) {
      yield* stepsOf<Reply<'post', Path>>(await open(path, 'text/event-stream', body, signal), signal)
    }

  return {
    get: verb('get'),
    post: verb('post'),
    put: verb('put'),
    patch: verb('patch'),
    delete: verb('delete'),
    /** Asks a question: its progress, and last the answer. */
    ask: steps('/api/v1/ask'),
    translate: steps('/api/v1/translate'),

    /** Streams a result of any size. */
    async *rows(body: Body<'/api/v1/query'>, { signal }: CallOptions = {}) {
      yield* rowsOf(await open('/api/v1/query', 'application/x-ndjson', body, signal), signal)
    },

    async *csv(body: Body<'/api/v1/query'>, { signal }: CallOptions = {}) {
      yield* bytesOf(await open('/api/v1/query', 'text/csv', body, signal), signal)
    },
  }
}
