import { execFileSync } from 'node:child_process'
import { existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'

const cache = process.env.POSTERN_TEST_CACHE ?? join(import.meta.dirname, '../../.cache/servers')

/**
 * Gets what a test needs. When it cannot be had, CI fails; elsewhere the reason is printed and the result is
 * undefined, for `describe.skipIf`.
 */
export async function obtain(what, get) {
  try {
    return await get()
  } catch (error) {
    if (process.env.CI) throw new Error(`${what} is needed in CI: ${error.message}`, { cause: error })
    process.stderr.write(`Skipping the tests that need ${what}: ${error.message.split('\n')[0]}\n`)
    return undefined
  }
}

/** The path of a system program. */
export function program(name) {
  const folders = [...process.env.PATH.split(delimiter), '/usr/sbin', '/sbin']
  const path = folders.map((folder) => join(folder, name)).find((path) => existsSync(path))
  if (!path) throw new Error(`${name} is not installed`)
  return path
}

/** A folder, by default in the ignored cache, filled once by `install` even when several test files ask at the same time. */
export async function cached(name, install, parent = cache) {
  const folder = join(parent, name)
  const done = join(folder, '.installed')
  const lock = `${folder}.lock`
  mkdirSync(parent, { recursive: true })
  // A lock older than this was left by a run that was killed.
  for (let waited = 0; !existsSync(done) && !tryToMake(lock) && waited < 300_000; waited += 250) await sleep(250)
  if (existsSync(done)) return folder
  try {
    rmSync(folder, { recursive: true, force: true })
    mkdirSync(folder)
    await install(folder)
    writeFileSync(done, '')
    return folder
  } finally {
    rmSync(lock, { recursive: true, force: true })
  }
}

/** A Python environment with these packages; returns its `bin` folder. */
export async function fromPyPI(name, ...packages) {
  const folder = await cached(name, (folder) => {
    execFileSync('python3', ['-m', 'venv', folder], { stdio: 'pipe' })
    execFileSync(join(folder, 'bin/pip'), ['install', '--quiet', '--no-compile', ...packages], { stdio: 'pipe' })
  })
  return join(folder, 'bin')
}

function tryToMake(folder) {
  try {
    mkdirSync(folder)
    return true
  } catch {
    return false
  }
}
