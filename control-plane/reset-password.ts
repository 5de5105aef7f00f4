import { randomBytes } from 'node:crypto'
import { existsSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { PosternError, hasCode } from '../shared/errors.ts'
import { setPassword } from './access/users.ts'
import type { Lifetime } from './serve.ts'
import { urlOfRunningPostgres } from './store/embedded/running.ts'
import { startEmbeddedPostgres } from './store/embedded/server.ts'
import { openStore } from './store/store.ts'

interface Options extends Pick<Lifetime, 'defer'> {
  dataDir: string
  databaseUrl?: string
}

/** Gives a user a random password, and returns it. It goes to the store, so it needs no key and no running server. */
export async function resetPassword(email: string, options: Options): Promise<string> {
  const store = await openStore(options.databaseUrl || (await embeddedUrl(options)))
  options.defer(() => store.destroy())
  const password = randomBytes(18).toString('base64url')
  await setPassword(store, email.trim().toLowerCase(), password)
  return password
}

async function embeddedUrl({ dataDir, defer }: Options): Promise<string> {
  const folder = join(dataDir, 'postgres')
  if (!existsSync(folder)) {
    const advice = 'Give the --data-dir or the DATABASE_URL that "postern serve" has.'
    throw new PosternError('not_found', `There is no store in ${resolve(dataDir)}. ${advice}`)
  }
  try {
    const postgres = await startEmbeddedPostgres(folder)
    defer(() => postgres.stop())
    return postgres.url
  } catch (error) {
    if (hasCode(error, 'conflict')) return urlOfRunningPostgres(folder)
    throw error
  }
}
