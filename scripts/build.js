// Bundles both commands into dist/. It takes a fraction of a second, so it always runs in full.
import { chmodSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { buildSync } from 'esbuild'

const root = join(import.meta.dirname, '..')
const commands = { postern: 'control-plane/cli/main.ts', 'postern-agent': 'agent/main.ts' }

rmSync(join(root, 'dist'), { recursive: true, force: true })
buildSync({
  absWorkingDir: root,
  entryPoints: commands,
  outdir: 'dist',
  bundle: true,
  // Chunks keep `import()` lazy: an agent on Postgres never loads the other engines.
  splitting: true,
  packages: 'external',
  platform: 'node',
  format: 'esm',
  target: 'node20',
  sourcemap: true,
  logLevel: 'warning',
})
for (const command of Object.keys(commands)) chmodSync(join(root, 'dist', `${command}.js`), 0o755)
