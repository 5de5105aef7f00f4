import { execFileSync } from 'node:child_process'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { startEmbeddedPostgres } from '../../control-plane/store/embedded/server.ts'
import { buildQuickCommands } from './quick-commands.ts'

/** Builds the commands that the tests run. One Postgres serves the whole run; each test file makes its own databases in it. */
export default async function setup({ provide }) {
  execFileSync(process.execPath, [join(import.meta.dirname, '../../scripts/build.js')], { stdio: 'inherit' })
  const commands = await buildQuickCommands()
  process.env.POSTERN_TEST_COMMANDS = commands
  const folder = mkdtempSync(join(tmpdir(), 'postern-test-'))
  const postgres = await startEmbeddedPostgres(folder, { settings: { fsync: 'off', max_connections: '300' } })
  provide('postgresUrl', postgres.url)
  return async () => {
    await postgres.stop()
    for (const made of [folder, commands]) rmSync(made, { recursive: true })
  }
}
