// Runs bench/NAME.ts, which Node 20 cannot load as it is: `npm run bench -- NAME ARGUMENTS…`.
import { spawnSync } from 'node:child_process'
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { buildSync } from 'esbuild'

const root = join(import.meta.dirname, '..')
const [name = 'tunnel', ...args] = process.argv.slice(2)
const source = join(root, 'bench', `${name}.ts`)
if (!existsSync(source)) {
  console.error(`There is no bench/${name}.ts.`)
  process.exit(2)
}
// Two folders deep, like tests/support, whose code finds the project from where it is.
const outfile = join(root, '.cache/bench', `${name}.js`)
buildSync({ entryPoints: [source], outfile, bundle: true, packages: 'external', platform: 'node', format: 'esm' })
process.exit(spawnSync(process.execPath, ['--expose-gc', outfile, ...args], { stdio: 'inherit' }).status ?? 1)
