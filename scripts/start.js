// `npm start`: builds, then becomes `postern demo`. One process, so that a signal from npm reaches the demo.
import { spawnSync } from 'node:child_process'
import { join } from 'node:path'

for (const step of ['install.js', 'build.js']) {
  const { status } = spawnSync(process.execPath, [join(import.meta.dirname, step)], { stdio: 'inherit' })
  if (status !== 0) process.exit(status ?? 1)
}
process.argv.splice(2, 0, 'demo')
await import('../dist/postern.js')
