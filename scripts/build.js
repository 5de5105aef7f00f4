// Bundles both commands and the dashboard into dist/. POSTERN_SKIP_DASHBOARD=1 leaves the dashboard out.
import { existsSync, mkdirSync, readFileSync, readdirSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { buildSync } from 'esbuild'
import { buildDashboard } from './build-dashboard.js'

const root = join(import.meta.dirname, '..')
const dist = join(root, 'dist')
const commands = { postern: 'control-plane/cli/main.ts', 'postern-agent': 'agent/main.ts' }

const { outputFiles } = buildSync({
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
  write: false,
  logLevel: 'warning',
})

// Only what differs is touched: a Postern that is running from this folder still loads chunks from it.
mkdirSync(dist, { recursive: true })
const wanted = new Set([join(dist, 'dashboard'), join(dist, 'client'), ...outputFiles.map(({ path }) => path)])
for (const name of readdirSync(dist)) if (!wanted.has(join(dist, name))) rmSync(join(dist, name), { recursive: true })
for (const { path, contents, text } of outputFiles) {
  if (existsSync(path) && readFileSync(path).equals(contents)) continue
  writeFileSync(path, contents, { mode: text.startsWith('#!') ? 0o755 : 0o644 })
}

if (!process.env.POSTERN_SKIP_DASHBOARD) await buildDashboard(join(dist, 'dashboard'))
