import { createHash } from 'node:crypto'
import { existsSync, readFileSync, readdirSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'

const root = join(import.meta.dirname, '..')
const inputs = [
  'control-plane/dashboard',
  'control-plane/client',
  'shared',
  'package-lock.json',
  'scripts/build-dashboard.js',
]

function filesIn(path) {
  if (statSync(join(root, path)).isFile()) return path.endsWith('.test.ts') ? [] : [path]
  return readdirSync(join(root, path))
    .sort()
    .flatMap((name) => filesIn(join(path, name)))
}

function hashOfInputs() {
  const hash = createHash('sha256')
  for (const path of inputs.flatMap(filesIn)) hash.update(`${path}\0`).update(readFileSync(join(root, path)))
  return hash.digest('hex')
}

async function bundle(outDir) {
  // Vitest sets this to `test`, for which Vite would bundle React's development build.
  process.env.NODE_ENV = 'production'
  const { build } = await import('vite')
  await build({
    root: join(root, 'control-plane/dashboard'),
    configFile: false,
    logLevel: 'warn',
    build: {
      outDir,
      emptyOutDir: true,
      // The first to have `light-dark()`.
      target: ['chrome123', 'firefox120', 'safari17.5'],
      // The content security policy allows no `data:` URL.
      assetsInlineLimit: 0,
      reportCompressedSize: false,
      // Vega is this large, and loads only for a chart.
      chunkSizeWarningLimit: 1000,
      // Libraries mark modules "use client" for server rendering, which the dashboard does not do.
      rolldownOptions: { checks: { moduleLevelDirective: false, pluginTimings: false } },
    },
  })
}

/** Puts the dashboard in `folder`, unless that already holds what these inputs give. */
export async function buildDashboard(folder) {
  const hash = hashOfInputs()
  const stamp = join(folder, '.inputs')
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === hash) return
  await bundle(folder)
  writeFileSync(stamp, hash)
}
