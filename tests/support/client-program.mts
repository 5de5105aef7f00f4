// A program of a user's. package.test.ts compiles it against the packed tarball, and runs it in Node and in Chromium.
import { PosternApiError, createClient, resultOf, type Client, type ClientOptions } from 'postern/client'

export async function report(options: ClientOptions): Promise<string> {
  const postern = createClient(options)
  const database = 'pets'

  const databases: string[] = []
  for await (const { name } of postern.list('/api/v1/databases')) databases.push(name)

  const { queries } = await resultOf(postern.ask({ database, question: 'How many pets are there?' }))

  const names: unknown[] = []
  for await (const event of postern.rows({ database, sql: 'SELECT name FROM pets ORDER BY id' })) {
    if (event.type === 'row') names.push(event.row[0])
  }

  const refusal = await postern
    .post('/api/v1/query', { body: { database, sql: 'DELETE FROM pets' } })
    .catch((error) => error instanceof PosternApiError && error.code)

  const controller = new AbortController()
  const { signal } = controller
  let stop = ''
  try {
    const endless = postern.rows({ database, sql: 'SELECT generate_series(1, 1000000000)' }, { signal })
    for await (const { type } of endless) if (type === 'row') controller.abort()
  } catch (error) {
    if (error instanceof Error) stop = error.name
  }

  return [databases, queries[0]?.rows, names, refusal, stop].join(' | ')
}

/** Never run. Each line must fail to compile, which it would not if the types had decayed to `any`. */
export async function mistakes(postern: Client, error: PosternApiError): Promise<unknown[]> {
  const question = { database: 'pets', question: 'Why?' }
  return [
    // @ts-expect-error There is no such route.
    postern.get('/api/v1/nothing'),
    // @ts-expect-error The name is missing.
    postern.get('/api/v1/databases/{name}'),
    // @ts-expect-error The body is missing.
    postern.post('/api/v1/agents'),
    // @ts-expect-error There is no such transport.
    postern.post('/api/v1/agents', { body: { name: 'a', transport: 'pigeon' } }),
    // @ts-expect-error A list does not show tokens.
    (await postern.get('/api/v1/agents')).data[0]?.token,
    // @ts-expect-error It is not a list.
    postern.list('/api/v1/workspace'),
    // @ts-expect-error The question may have been asked back.
    (await resultOf(postern.ask({ ...question, allowClarification: true }))).answer,
    // @ts-expect-error There is no such code.
    error.code === 'not_fuond',
  ]
}
