// `postern/client`: the typed client, for Node and browsers. The CLI and the dashboard reach the API through nothing else.
import { exactJson } from './exact.ts'
import { reconnecting } from './reconnect.ts'
import type { Arguments, Body, CallOptions, Item, ListPath, Method, Reply, Shapes, Verb } from './routes.ts'
import { bytesOf, rowsOf, stepsOf, watchOf, wholeOf, type RowEvent, type Step, type WatchEvent } from './streams.ts'
import { createTransport, type AnyInit, type ClientOptions } from './transport.ts'

export { PosternApiError, type ErrorCode, type Problem } from './errors.ts'
export type { components, paths } from './generated/api.ts'
export type { Body, CallOptions, Reply, Shapes } from './routes.ts'
export { resultOf, type Progress, type RowEvent, type Step, type WatchEvent } from './streams.ts'
export type { ClientOptions } from './transport.ts'

type Stream<Each> = AsyncGenerator<Each, void, void>
type Query = Body<'/api/v1/query'>
type Run = NonNullable<Body<'/api/v1/saved-queries/{name}/run'>>

interface Watch extends Pick<Run, 'params' | 'maxRows'> {
  /** The columns that tell rows apart, in place of the saved query's own key. */
  key?: string[]
}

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
  saved: {
    rows: (name: string, run?: Run, options?: CallOptions) => Stream<RowEvent>
    csv: (name: string, run?: Run, options?: CallOptions) => Stream<Uint8Array>
    /** A saved query's result, and then each change to it. It reconnects when dropped, and ends only by throwing. */
    watch: (name: string, watch?: Watch, options?: CallOptions) => Stream<WatchEvent>
  }
}

interface Format<Each> {
  accept: string
  read: (reply: Response, signal?: AbortSignal) => Stream<Each>
}

const ndjson = { accept: 'application/x-ndjson', read: rowsOf }
const csv = { accept: 'text/csv', read: bytesOf }
const events = <Each>(read: Format<Each>['read']) => ({ accept: 'text/event-stream', read })

/** An `AbortController` will do as options, but spreading one loses its signal. */
const own = ({ signal, headers }: CallOptions = {}) => ({ signal, headers })

export function createClient(options: ClientOptions): Client {
  const send = createTransport(options)

  const call = async (method: Method, path: string, init?: AnyInit) =>
    wholeOf(await send(method, path, init), init?.signal)

  // The one place where a reply is trusted to be what the OpenAPI document says.
  const verb = <M extends Method>(method: M) => ((path: string, init?: AnyInit) => call(method, path, init)) as Verb<M>
  const post = verb('post')

  async function* stream<Each>({ accept, read }: Format<Each>, method: Method, path: string, init: AnyInit) {
    yield* read(await send(method, path, { ...init, accept }), init.signal)
  }

  const streamed =
    <Each>(path: string, format: Format<Each>) =>
    (body: unknown, options?: CallOptions) =>
      stream(format, 'post', path, { ...own(options), body })

  const savedRun =
    <Each>(format: Format<Each>) =>
    (name: string, body: Run = {}, options?: CallOptions) =>
      stream(format, 'post', '/api/v1/saved-queries/{name}/run', { ...own(options), params: { path: { name } }, body })

  async function* watch(name: string, { params, key, maxRows }: Watch = {}, options?: CallOptions) {
    const query = { params: params && exactJson(params), key: key?.join(','), maxRows }
    const init = { ...own(options), params: { path: { name }, query } }
    yield* reconnecting(() => stream(events(watchOf), 'get', '/api/v1/saved-queries/{name}/watch', init), init.signal)
  }

  async function* list(path: string, init: AnyInit = {}) {
    let query = init.params?.query
    for (;;) {
      const page = await call('get', path, { ...own(init), params: { ...init.params, query } })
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
    ask: streamed('/api/v1/ask', events(stepsOf<Shapes['Answer']>)),
    translate: streamed('/api/v1/translate', events(stepsOf<Shapes['Translation']>)),
    rows: streamed('/api/v1/query', ndjson),
    csv: streamed('/api/v1/query', csv),
    saved: { rows: savedRun(ndjson), csv: savedRun(csv), watch },

    async *pages(query, options) {
      let { cursor } = query
      do {
        const page = await post('/api/v1/query', { ...own(options), body: { ...query, cursor } })
        yield page
        cursor = page.next
      } while (cursor !== undefined)
    },
  }
}
