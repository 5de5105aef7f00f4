import { spawn } from 'node:child_process'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'

export const root = join(import.meta.dirname, '../..')

const undoings = []

/** Stops every process and removes every folder made here, last first. Test files get it as an `afterAll`. */
export async function cleanUp() {
  for (const undo of undoings.splice(0).reverse()) await undo()
}

export const atCleanUp = (undo) => undoings.push(undo)

export function temporaryFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'postern-test-'))
  atCleanUp(() => rmSync(folder, { recursive: true, force: true }))
  return folder
}

/** Resolves with the first truthy result of `check`. */
export async function until(check, what = String(check), timeoutMs = 45_000) {
  for (const started = Date.now(); Date.now() - started < timeoutMs; await sleep(25)) {
    const result = await check()
    if (result) return result
  }
  throw new Error(`Gave up waiting for ${typeof what === 'function' ? what() : what}`)
}

/** Starts a program with only the given environment, so that the developer's own keys and proxies stay out. */
export function start(command, args, { env = {}, input = '', ...options } = {}) {
  const child = spawn(command, args, { env: { PATH: process.env.PATH, ...env }, ...options })
  const streams = { stdout: '', stderr: '' }
  for (const name of ['stdout', 'stderr']) child[name].setEncoding('utf8').on('data', (text) => (streams[name] += text))
  child.stdin.on('error', () => {}).end(input)

  let hasExited = false
  const output = () => streams.stdout + streams.stderr
  const exited = new Promise((resolve) => child.once('close', resolve)).then((code) => {
    hasExited = true
    return { code, ...streams }
  })
  const stop = (signal = 'SIGTERM') => {
    child.kill(signal)
    return exited
  }
  atCleanUp(async () => {
    const impatient = setTimeout(() => child.kill('SIGKILL'), 8000)
    await stop()
    clearTimeout(impatient)
  })

  /** Resolves with the match once the output holds the pattern. */
  const says = (pattern) =>
    until(
      () => {
        const match = pattern.exec(output())
        if (!match && hasExited) throw new Error(`${command} exited without saying ${pattern}:\n${output()}`)
        return match
      },
      () => `${pattern} in:\n${output()}`,
    )
  return { pid: child.pid, output, exited, stop, says }
}

/** The script of `postern` or `postern-agent`. A test run names a folder of its own, and benchmarks get dist/. */
export const commandPath = (name) => join(process.env.POSTERN_TEST_COMMANDS ?? join(root, 'dist'), `${name}.js`)

export const startCommand = (name, args, options?) => start(process.execPath, [commandPath(name), ...args], options)
