// Builds the agent's executables into release/: `npm run build:agent [-- all | PLATFORM…]`.
import { execFileSync } from 'node:child_process'
import * as fs from 'node:fs'
import { join } from 'node:path'
import { gzipSync } from 'node:zlib'
import { assets, bundleAgent } from './bundle.js'
import { cache, root, sha256, takeLock } from './cache.js'
import { pack } from './pack.js'
import { fileOf, targetNamed, targets, thisMachine } from './targets.js'

const release = join(root, 'release')
const recordFile = join(cache, 'built.json')
const readJson = (path) => JSON.parse(fs.readFileSync(path, 'utf8'))

try {
  await buildAll(chosenTargets(process.argv.slice(2)))
} catch (error) {
  console.error(`The agent was not built. ${error.message}`)
  process.exitCode = 1
}

function chosenTargets(names) {
  if (names.includes('all')) return targets
  return names.length > 0 ? names.map(targetNamed) : [thisMachine()]
}

async function buildAll(chosen) {
  await takeLock()
  fs.mkdirSync(release, { recursive: true })
  const script = await bundleAgent()
  const recipe = ['pack.js', 'targets.js', 'tools/package-lock.json'].map((name) => join(import.meta.dirname, name))
  const inputs = sha256(script, ...[...Object.values(assets), ...recipe].map((path) => fs.readFileSync(path)))
  const built = fs.existsSync(recordFile) ? readJson(recordFile) : {}

  for (const target of chosen) {
    const path = join(release, fileOf(target))
    if (built[target.name] !== inputs || !fs.existsSync(path) || !fs.existsSync(`${path}.gz`)) {
      console.error(`Building ${fileOf(target)}…`)
      const executable = pack(script, target)
      if (target === thisMachine()) checkVersion(executable)
      publish(`${path}.gz`, gzipSync(fs.readFileSync(executable)))
      fs.renameSync(executable, path)
      fs.writeFileSync(recordFile, JSON.stringify(Object.assign(built, { [target.name]: inputs })))
    }
    console.log(`${path} (${(fs.statSync(`${path}.gz`).size / 1e6).toFixed(1)} MB compressed)`)
  }
  publish(join(release, 'SHA256SUMS'), checksums())
}

function checkVersion(executable) {
  const { version } = readJson(join(root, 'package.json'))
  const printed = execFileSync(executable, ['--version'], { encoding: 'utf8', stdio: 'pipe' }).trim()
  if (printed !== version) throw new Error(`${executable} says that it is ${printed}, not ${version}.`)
}

function checksums() {
  return targets
    .flatMap((target) => [fileOf(target), `${fileOf(target)}.gz`])
    .filter((name) => fs.existsSync(join(release, name)))
    .map((name) => `${sha256(fs.readFileSync(join(release, name)))}  ${name}\n`)
    .join('')
}

/** By renaming, since a control plane may be serving the file. */
function publish(path, contents) {
  fs.writeFileSync(`${path}.new`, contents)
  fs.renameSync(`${path}.new`, path)
}
