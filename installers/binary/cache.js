import { execSync } from 'node:child_process'
import { createHash } from 'node:crypto'
import * as fs from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'

export const root = join(import.meta.dirname, '../..')
export const cache = join(root, '.cache/binary')

export const sha256 = (...parts) => parts.reduce((hash, part) => hash.update(part), createHash('sha256')).digest('hex')

/** Waits for any other build in this checkout, since they share every folder. The lock ends with this process. */
export async function takeLock() {
  const lock = join(cache, 'lock')
  fs.mkdirSync(cache, { recursive: true })
  for (; ; await sleep(200)) {
    try {
      fs.writeFileSync(lock, String(process.pid), { flag: 'wx' })
      return process.once('exit', () => fs.rmSync(lock, { force: true }))
    } catch (error) {
      if (error.code !== 'EEXIST') throw error
      if (isAbandoned(lock)) fs.rmSync(lock, { force: true })
    }
  }
}

function isAbandoned(lock) {
  try {
    // A process id can be reused, so age counts too.
    if (Date.now() - fs.statSync(lock).mtimeMs > 30 * 60_000) return true
    process.kill(Number(fs.readFileSync(lock, 'utf8')), 0)
    return false
  } catch (error) {
    return error.code === 'ESRCH'
  }
}

/** The folder in which pkg and postject are installed, as their lock file pins them. */
export function fetchTools() {
  const source = join(import.meta.dirname, 'tools')
  const pinned = sha256(fs.readFileSync(join(source, 'package-lock.json'))).slice(0, 12)
  return filledOnce(`tools-${pinned}`, (folder) => {
    fs.cpSync(source, folder, { recursive: true })
    run('npm ci --ignore-scripts --no-audit --no-fund --prefer-offline', folder)
  })
}

/** The path of a target's Node. It is unpacked rather than installed, because npm refuses another platform's package. */
export function fetchNode({ base, node, extension = '' }) {
  const program = `package/bin/node${extension}`
  const folder = filledOnce(`${base}-${node}`, (folder) => {
    const tarball = `${base}-${node}.tgz`
    run(`npm pack ${base}@${node} --pack-destination . --prefer-offline --loglevel=error`, folder)
    run(`tar -xzf ${tarball} ${program}`, folder)
    fs.rmSync(join(folder, tarball))
    fs.chmodSync(join(folder, program), 0o755)
  })
  return join(folder, program)
}

function filledOnce(name, fill) {
  const folder = join(cache, name)
  if (fs.existsSync(folder)) return folder
  console.error(`Fetching ${name} from npm…`)
  const draft = `${folder}.new`
  fs.rmSync(draft, { recursive: true, force: true })
  fs.mkdirSync(draft)
  fill(draft)
  fs.renameSync(draft, folder)
  return folder
}

// The shell is what finds npm.cmd on Windows.
const run = (command, cwd) => execSync(command, { cwd, stdio: 'pipe' })
