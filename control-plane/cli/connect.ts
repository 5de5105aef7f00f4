import { Option } from 'commander'
import { PosternError } from '../../shared/errors.ts'
import { createClient, type Client } from '../client/client.ts'
import { defaultPort } from './options.ts'

/** The control plane that `POSTERN_URL` and `POSTERN_API_KEY` name. */
export function connection(env = process.env): { url: string; apiKey: string } {
  const url = env.POSTERN_URL || `http://127.0.0.1:${defaultPort}`
  const apiKey = env.POSTERN_API_KEY?.trim()
  if (!/^https?:\/\//.test(url) || !URL.canParse(url)) {
    throw new PosternError('invalid_request', 'POSTERN_URL must start with http:// or https://.')
  }
  if (!apiKey || !/^[ -~]+$/.test(apiKey)) {
    throw new PosternError(
      'unauthorized',
      'Set POSTERN_API_KEY to a key. `postern serve` prints one on its first start.',
    )
  }
  return { url, apiKey }
}

export const connect = (): Client => createClient(connection())

export const databaseOption = () =>
  new Option('-d, --database <name>', 'the database (default: the only one)').env('POSTERN_DATABASE')

export async function databaseNames(client: Client, signal?: AbortSignal): Promise<string[]> {
  const names: string[] = []
  for await (const { name } of client.list('/api/v1/databases', { signal })) names.push(name)
  return names
}

export async function chooseDatabase(client: Client, named: string | undefined): Promise<string> {
  if (named !== undefined) return named
  const names = await databaseNames(client)
  if (names.length === 1 && names[0] !== undefined) return names[0]
  const choice = names.length > 0 ? `Choose a database with -d: ${names.join(', ')}.` : 'There is no database yet.'
  throw new PosternError('invalid_request', choice)
}
