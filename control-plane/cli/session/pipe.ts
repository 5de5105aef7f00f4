import { createInterface } from 'node:readline'
import { PosternError } from '../../../shared/errors.ts'
import type { Client } from '../../client/client.ts'
import { chooseDatabase } from '../connect.ts'
import { createSession, type Settings } from './session.ts'

/** A session read from a pipe. It stops at the first failure, since a follow-up would build on the wrong question. */
export async function replay(client: Client, database: string | undefined, settings: Settings): Promise<void> {
  const session = createSession(client, settings)
  let isEmpty = true
  try {
    for await (const given of createInterface({ input: process.stdin, crlfDelay: Infinity })) {
      const line = given.trim()
      if (!line) continue
      if (/[\0\ufffd]/.test(line)) throw new PosternError('invalid_request', 'Standard input must be UTF-8.')
      isEmpty = false
      const needsDatabase = session.databaseName() === undefined && !/^\/(?!tables)/.test(line)
      if (needsDatabase) await session.use(await chooseDatabase(client, database))
      if ((await session.take(line)) === 'quit') return
    }
  } finally {
    // Or a writer that keeps the pipe open would keep this process too.
    process.stdin.destroy()
  }
  if (isEmpty) throw new PosternError('invalid_request', 'Give a question, as an argument or on standard input.')
}
