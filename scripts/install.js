// Installs the dependencies unless they already match the lock file, so that `npm start` needs no step before it.
import { spawnSync } from 'node:child_process'
import { existsSync, readFileSync } from 'node:fs'

const root = new URL('..', import.meta.url)
const packagesOf = (path) => JSON.parse(readFileSync(new URL(path, root), 'utf8')).packages

function isCurrent() {
  if (!existsSync(new URL('node_modules/.package-lock.json', root))) return false
  const installed = packagesOf('node_modules/.package-lock.json')
  return Object.entries(packagesOf('package-lock.json')).every(
    ([path, wanted]) => path === '' || wanted.optional || installed[path]?.version === wanted.version,
  )
}

if (!isCurrent()) {
  console.error('Installing dependencies…')
  // Nothing here needs an install script. The shell is what finds npm.cmd on Windows.
  const { status } = spawnSync('npm ci --include=dev --ignore-scripts --no-audit --no-fund --loglevel=error', {
    cwd: root,
    shell: true,
    stdio: ['ignore', 2, 2],
  })
  process.exit(status ?? 1)
}
