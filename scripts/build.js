// Bundles both commands and the dashboard into dist/. POSTERN_SKIP_DASHBOARD=1 leaves the dashboard out.
import { chmodSync, existsSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { buildSync } from 'esbuild'
import { buildDashboard } from './build-dashboard.js'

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

const isSkipped = existsSync(join(root, '.cache/servers/skip-dashboard')) && !process.env.POSTERN_BUILD_DASHBOARD
if (!process.env.POSTERN_SKIP_DASHBOARD && !isSkipped) await buildDashboard(join(root, 'dist/dashboard'))
