// What each route takes and gives, read off the types that are generated from the OpenAPI document.
import type { components, paths } from './generated/api.ts'

export type Shapes = components['schemas']
export type Method = 'get' | 'post' | 'put' | 'patch' | 'delete'

/** The other APIs, such as OpenAI's, have their own clients and their own shapes of errors. */
type OwnPath = Extract<keyof paths, `/api/v1/${string}` | '/healthz' | '/readyz'>

export type PathOf<M extends Method> = {
  [Path in OwnPath]: paths[Path] extends Record<M, object> ? Path : never
}[OwnPath]

type Operation<M extends Method, Path extends OwnPath> = paths[Path][M]

type JsonIn<Message> = Message extends { content: { 'application/json': infer Json } } ? Json : never

type Success<Of> = Of extends { responses: infer Replies }
  ? Replies[Extract<keyof Replies, 200 | 201 | 202 | 204>]
  : never

type Decoded<Message> = Message extends { content: object }
  ? [JsonIn<Message>] extends [never]
    ? string
    : JsonIn<Message>
  : undefined

/** What a route replies with: its JSON, or else its text. */
export type Reply<M extends Method, Path extends PathOf<M>> = Decoded<Success<Operation<M, Path>>>

type BodyOf<Of> = Of extends { requestBody?: infer Message } ? JsonIn<Message> : never

/** What a route takes as its body. */
export type Body<Path extends PathOf<M>, M extends Method = 'post'> = BodyOf<Operation<M, Path>>

export interface CallOptions {
  /** Aborting hangs up, which stops the work in the database. The call then throws the signal's reason. */
  signal?: AbortSignal
  headers?: Headers | Record<string, string>
}

/** A member that can be left out when nothing in it is required. */
type Member<Name extends string, Value> = [Value] extends [never]
  ? Partial<Record<Name, never>>
  : Record<never, never> extends Value
    ? Partial<Record<Name, Value>>
    : Record<Name, Value>

type ParamsOf<Of> = Of extends { parameters: infer Params } ? Params : never

export type Init<M extends Method, Path extends PathOf<M>> = CallOptions &
  Member<'params', ParamsOf<Operation<M, Path>>> &
  Member<'body', BodyOf<Operation<M, Path>>> & {
    /** Sends this in place of the body's JSON, for the routes that take a file. */
    bodySerializer?: () => FormData | Blob | string
    /** Sees a successful reply before its body is read, for a header such as `ETag`. */
    middleware?: { onResponse: (context: { response: Response }) => void }[]
  }

export type Arguments<M extends Method, Path extends PathOf<M>> =
  Record<never, never> extends Init<M, Path> ? [init?: Init<M, Path>] : [init: Init<M, Path>]

export type Verb<M extends Method> = <Path extends PathOf<M>>(
  path: Path,
  ...init: Arguments<M, Path>
) => Promise<Reply<M, Path>>

export type ListPath = {
  [Path in PathOf<'get'>]: Reply<'get', Path> extends { data: unknown[] } ? Path : never
}[PathOf<'get'>]

export type Item<Path extends ListPath> = Reply<'get', Path> extends { data: (infer Each)[] } ? Each : never
