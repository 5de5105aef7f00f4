// Runs schemathesis against a real stack: `npm run check:api -- [schemathesis's options]`.
// All of it runs in a network namespace that has only loopback, so no address that the fuzzer invents can be reached.
import { spawnSync } from 'node:child_process'
import { join } from 'node:path'
import { tool } from './tools.js'

if (process.platform !== 'linux') {
  console.error('This check needs Linux, for its network namespace.')
  process.exit(2)
}
const env = {
  ...process.env,
  PATH: `${process.env.PATH}:/usr/sbin:/sbin`,
  POSTERN_SKIP_DASHBOARD: '1',
  POSTERN_FUZZ_COMMAND: JSON.stringify([tool('schemathesis'), ...process.argv.slice(2)]),
}
const asUser = process.getuid() === 0 ? [] : ['--map-current-user', '--keep-caps']
const inside = 'ip link set lo up && exec node_modules/.bin/vitest run --config tests/fuzz/vitest.config.js'
const cwd = join(import.meta.dirname, '..')
const { status, error } = spawnSync('unshare', ['--net', ...asUser, 'sh', '-c', inside], { cwd, env, stdio: 'inherit' })
if (error) console.error(`Cannot run unshare, from util-linux: ${error.message}`)
process.exit(status ?? 1)
