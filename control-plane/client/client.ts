// `postern/client`: the typed client, for Node and browsers. The CLI and the dashboard reach the API through nothing else.
import type { Arguments, Body, CallOptions, Item, ListPath, Method, Reply, Shapes, Verb } from './routes.ts'
import { bytesOf, rowsOf, stepsOf, wholeOf, type RowEvent, type Step } from './streams.ts'
import { createTransport, type AnyInit, type ClientOptions } from './transport.ts'

export { PosternApiError, type ErrorCode, type Problem } from './errors.ts'
export type { components, paths } from './generated/api.ts'
export type { Body, CallOptions, Reply, Shapes } from './routes.ts'
export { resultOf, type Progress, type RowEvent, type Step } from './streams.ts'
export type { ClientOptions } from './transport.ts'

type Stream<Each> = AsyncGenerator<Each, void, void>
type Query = Body<'/api/v1/query'>

/** Only a question that allows it is asked back. */
interface Question<Request, Result> {
  (body: Request & { allowClarification?: false }, options?: CallOptions): Stream<Step<Result>>
  (body: Request, options?: CallOptions): Stream<Step<Result | Shapes['Clarification']>>
}

/**
 * Every call resolves with the reply's body, or throws a `PosternApiError`. An iterator sends its request when it is
 * first read, and hangs up when its loop is left.
 */
export interface Client {
  get: Verb<'get'>
  post: Verb<'post'>
  put: Verb<'put'>
  patch: Verb<'patch'>
  delete: Verb<'delete'>
  /** Every item of a list. Pages are fetched as they are needed. */
  list: <Path extends ListPath>(path: Path, ...init: Arguments<'get', Path>) => Stream<Item<Path>>
  /** Asks a question: its progress, and last the answer. */
  ask: Question<Body<'/api/v1/ask'>, Shapes['Answer']>
  /** Turns a question into checked SQL: its progress, and last the translation. */
  translate: Question<Body<'/api/v1/translate'>, Shapes['Translation']>
  /** Streams a result of any size: its columns, each row, and its end. */
  rows: (query: Query, options?: CallOptions) => Stream<RowEvent>
  /** Streams a result of any size as the bytes of a CSV file. */
  csv: (query: Query, options?: CallOptions) => Stream<Uint8Array>
  /** Every page of a query by `table`, from its `cursor` on. */
  pages: (query: Query & { table: string }, options?: CallOptions) => Stream<Reply<'post', '/api/v1/query'>>
}

export function createClient(options: ClientOptions): Client {
  const send = createTransport(options)

  const call = async (method: Method, path: string, init?: AnyInit) =>
    wholeOf(await send(method, path, init), init?.signal)

  // The one place where a reply is trusted to be what the OpenAPI document says.
  const verb = <M extends Method>(method: M) => ((path: string, init?: AnyInit) => call(method, path, init)) as Verb<M>
  const post = verb('post')

  const streamed = <Each>(
    path: string,
    accept: string,
    read: (reply: Response, signal?: AbortSignal) => Stream<Each>,
  ) =>
    async function* (body: unknown, { signal, headers }: CallOptions = {}) {
      yield* read(await send('post', path, { body, signal, headers, accept }), signal)
    }

  async function* list(path: string, init: AnyInit = {}) {
    let query = init.params?.query
    for (;;) {
      const page = await call('get', path, { ...init, params: { ...init.params, query } })
      const { data, next } = page as { data: unknown[]; next?: string }
      yield* data
      if (next === undefined) return
      query = { ...query, after: next }
    }
  }

  return {
    get: verb('get'),
    post,
    put: verb('put'),
    patch: verb('patch'),
    delete: verb('delete'),
    list: list as Client['list'],
    ask: streamed('/api/v1/ask', 'text/event-stream', stepsOf<Shapes['Answer']>),
    translate: streamed('/api/v1/translate', 'text/event-stream', stepsOf<Shapes['Translation']>),
    rows: streamed('/api/v1/query', 'application/x-ndjson', rowsOf),
    csv: streamed('/api/v1/query', 'text/csv', bytesOf),

    async *pages(query, options) {
      let { cursor } = query
      do {
        const page = await post('/api/v1/query', { ...options, body: { ...query, cursor } })
        yield page
        cursor = page.next
      } while (cursor !== undefined)
    },
  }
}
