import { execFile } from 'node:child_process'
import { randomBytes } from 'node:crypto'
import * as fs from 'node:fs'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { PosternError, messageOf } from '../../../shared/errors.ts'
import { postgresUser } from './binaries.ts'
import { hasProcfs } from './processes.ts'

const unicodeLocale = ['--locale-provider=builtin', '--builtin-locale=C.UTF-8']

/** `nobody` cannot walk down to a folder under a private home, but can use one that is already its working folder. */
export function inFolder(folder: string) {
  const PGDATA = postgresUser && hasProcfs ? '/proc/self/cwd' : folder
  return { ...postgresUser, cwd: folder, env: { PGDATA, LC_ALL: 'C', PATH: process.env.PATH } }
}

/** Made beside its place and then renamed, so that a kill part-way leaves no half-made cluster. */
export async function createCluster(bin: string, data: string, passwordFile: string): Promise<void> {
  const draft = `${data}.new`
  const password = randomBytes(24).toString('hex')
  fs.rmSync(draft, { recursive: true, force: true })
  fs.mkdirSync(draft, { mode: 0o700 })
  if (postgresUser) fs.chownSync(draft, postgresUser.uid, postgresUser.gid)
  fs.writeFileSync(passwordFile, password, { mode: 0o600 })

  const run = (program: string, args: string[], input = '') => {
    const running = promisify(execFile)(join(bin, program), args, inFolder(draft))
    running.child.stdin?.on('error', () => undefined).end(input)
    return running
  }
  try {
    await run('initdb', ['--username=postgres', '--encoding=UTF8', '--locale=C', ...unicodeLocale])
    // Through standard input, because initdb takes a password only from a file that `nobody` could read.
    await run('postgres', ['--single', 'postgres'], `ALTER ROLE postgres PASSWORD '${password}'\n`)
  } catch (error) {
    throw new PosternError('unavailable', `Could not create the embedded Postgres in ${data}: ${messageOf(error)}`)
  }
  fs.writeFileSync(join(draft, 'pg_hba.conf'), 'host all all 127.0.0.1/32 scram-sha-256\n')
  fs.renameSync(draft, data)
}
