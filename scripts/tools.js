// The checking tools that npm does not have. Each is installed once, at a fixed version, into the ignored cache.
import { execFileSync } from 'node:child_process'
import { existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'

const run = (command, args, env) =>
  execFileSync(command, args, { stdio: ['ignore', 2, 2], env: { ...process.env, ...env } })

const tools = {
  oasdiff: {
    version: '1.39.0',
    needs: 'Go',
    install: (folder, version) =>
      run('go', ['install', `github.com/oasdiff/oasdiff@v${version}`], { GOBIN: join(folder, 'bin') }),
  },
  schemathesis: {
    version: '4.32.5',
    needs: 'Python 3 with venv',
    install(folder, version) {
      run('python3', ['-m', 'venv', folder])
      run(join(folder, 'bin/pip'), ['install', '--quiet', `schemathesis==${version}`])
    },
  },
}

const folderOf = (name) => join(import.meta.dirname, '../.cache/tools', `${name}-${tools[name].version}`)

export const isInstalled = (name) => existsSync(join(folderOf(name), '.installed'))

/** The path of a tool's program. */
export function tool(name) {
  const { version, needs, install } = tools[name]
  const folder = folderOf(name)
  if (!isInstalled(name)) {
    console.error(`Installing ${name} ${version}…`)
    rmSync(folder, { recursive: true, force: true })
    mkdirSync(folder, { recursive: true })
    try {
      install(folder, version)
    } catch (cause) {
      throw new Error(`Cannot install ${name}, which needs ${needs}: ${cause.message}`, { cause })
    }
    writeFileSync(join(folder, '.installed'), '')
  }
  return join(folder, 'bin', name)
}
