import { readFileSync } from 'node:fs'
import { join } from 'node:path'

/** The URL of the embedded Postgres that another process is running out of this folder. */
export function urlOfRunningPostgres(folder: string): string {
  const [, , , port] = readFileSync(join(folder, 'data', 'postmaster.pid'), 'utf8').split('\n')
  return `postgres://postgres:${readFileSync(join(folder, 'password'), 'utf8')}@127.0.0.1:${port}/postgres`
}
