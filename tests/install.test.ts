import { execFileSync, spawnSync } from 'node:child_process'
import { createHash } from 'node:crypto'
import * as fs from 'node:fs'
import { join } from 'node:path'
import { gzipSync } from 'node:zlib'
import { beforeEach, describe, expect, test } from 'vitest'
import { readConfig } from '../agent/config/file.ts'
import { loadSettings } from '../agent/config/settings.ts'
import { formatToken } from '../shared/tunnel/token.ts'
import { createDatabase } from './support/postgres.ts'
import { start, temporaryFolder } from './support/processes.ts'
import { startControlPlane } from './support/programs.ts'
import { obtain, program } from './support/servers.ts'

const binaries = temporaryFolder()
const storeUrl = await createDatabase()
const plane = await startControlPlane({ storeUrl, env: { POSTERN_BINARIES_DIR: binaries } })
const script = await (await fetch(`${plane.url}/install.sh`)).text()
const { token, commands } = (await plane.api.post('/agents', { name: 'office' })).body
const shellcheck = await obtain('shellcheck', () => program('shellcheck'))
const systemdAnalyze = await obtain('systemd', () => program('systemd-analyze'))

/** A small script stands in for the agent here. The real one is installed in install-network.test.ts. */
function release(version, body = `echo ${version}`) {
  const archive = gzipSync(`#!/bin/sh\n${body}\n`)
  const checksum = createHash('sha256').update(archive).digest('hex')
  const names = ['postern-agent-linux-x64.gz', 'postern-agent-darwin-arm64.gz']
  for (const name of names) fs.writeFileSync(join(binaries, name), archive)
  fs.writeFileSync(join(binaries, 'SHA256SUMS'), names.map((name) => `${checksum}  ${name}\n`).join(''))
}
beforeEach(() => release('1.0.0'))

/** A machine in a folder. The programs that would change the real one only record how they were called. */
function machine({ system = 'Linux', processor = 'x86_64', uid = 1000, ...own } = {}) {
  const HOME = join(temporaryFolder(), 'R&D 100%')
  const [tools, root] = [temporaryFolder(), temporaryFolder()]
  const recorded = ['systemctl', 'loginctl', 'launchctl', 'codesign', 'useradd', 'userdel', 'chown', 'sysctl', 'ldd']
  const programs = {
    ...Object.fromEntries(recorded.map((name) => [name, `echo ${name} "$@" >>${tools}/calls`])),
    uname: `[ $1 = -s ] && echo ${system} || echo ${processor}`,
    id: `[ $1 = -u ] && echo ${uid}`,
    ...own,
  }
  for (const [name, body] of Object.entries(programs))
    fs.writeFileSync(join(tools, name), `#!/bin/sh\n${body}\n`, { mode: 0o755 })
  fs.mkdirSync(HOME)
  const env = { HOME, PATH: `${tools}:${process.env.PATH}`, POSTERN_INSTALL_ROOT: root }
  // Detached, so that it has no terminal to prompt on.
  const sh = (line, more = {}) =>
    start('sh', ['-c', line], { env: { ...env, ...more }, cwd: HOME, detached: true }).exited
  return {
    HOME,
    root,
    env,
    sh,
    binary: join(HOME, '.local/bin/postern-agent'),
    install: (options = '', more = {}) => sh(`${commands.install} -s -- ${options}`, more),
    calls: () => fs.readFileSync(join(tools, 'calls'), 'utf8'),
    files: () => execFileSync('find', [HOME, root, '-type', 'f'], { encoding: 'utf8' }).split('\n').filter(Boolean),
  }
}

const versionOf = (binary) => execFileSync(binary, { encoding: 'utf8' }).trim()
const failure = (pattern) => ({ code: 1, stderr: expect.stringMatching(pattern) })

describe('install.sh', () => {
  test.skipIf(!shellcheck)('is clean under shellcheck', () => {
    expect(spawnSync(shellcheck, ['-'], { input: script, encoding: 'utf8' })).toMatchObject({ status: 0, stdout: '' })
  })

  test('installs, upgrades by replacing the file, and uninstalls', async () => {
    const { install, binary, files } = machine()
    expect(await install()).toMatchObject({ code: 0, stdout: expect.stringContaining('not on your PATH') })
    const running = fs.openSync(binary)
    release('2.0.0')
    await install()
    expect([versionOf(binary), files()]).toEqual(['2.0.0', [binary]])
    expect(fs.readFileSync(running, 'utf8')).toContain('1.0.0')
    await install('--uninstall')
    expect(files()).toEqual([])
  })

  test('installs into POSTERN_INSTALL_DIR', async () => {
    const { install, HOME, files } = machine()
    await install('', { POSTERN_INSTALL_DIR: "it's here/" })
    expect(files()).toEqual([join(HOME, "it's here/postern-agent")])
  })

  test.for([
    [/corrupt/, () => fs.appendFileSync(join(binaries, 'postern-agent-linux-x64.gz'), 'x')],
    [/does not match/, () => fs.writeFileSync(join(binaries, 'SHA256SUMS'), '')],
    [/does not run here/, () => release('2.0.0', 'exit 1')],
  ])('keeps the installed agent when it says %s', async ([message, spoil]) => {
    const { install, binary, files } = machine()
    await install()
    release('2.0.0')
    spoil()
    expect(await install()).toMatchObject(failure(message))
    expect([versionOf(binary), files()]).toEqual(['1.0.0', [binary]])
  })

  test.for([
    [{ system: 'FreeBSD' }, '', /no agent binary for FreeBSD.*Docker/],
    [{ processor: 'riscv64' }, '', /no agent binary for Linux on riscv64/],
    [{ ldd: 'echo musl libc' }, '', /musl/],
    [{ system: 'MINGW64_NT' }, '', /install\.ps1/],
    [{ processor: 'aarch64' }, '', /not built.*npm run build:agent -- linux-arm64/],
    [{ systemctl: 'exit 1' }, '--service', /needs systemd/],
    [{}, '--service', /needs an agent token/],
    [{}, '--token pst_agent_x', /A token goes in POSTERN_AGENT_TOKEN/],
  ])('on %j %s says what to do, and installs nothing', async ([kind, options, message]) => {
    const { install, files } = machine(kind)
    expect(await install(options)).toMatchObject(failure(message))
    expect(files()).toEqual([])
  })

  test('does nothing when it is cut off', () => {
    const { env, HOME } = machine()
    const end = script.lastIndexOf('}')
    for (let length = end; length > 0; length -= length > end - 40 ? 1 : 199) {
      expect(String(spawnSync('sh', { input: script.slice(0, length), env }).stdout)).toBe('')
    }
    expect(fs.readdirSync(HOME)).toEqual([])
  })
})

describe.for([
  ['a user on Linux', {}, '.config/systemd/user/postern-agent.service', 'systemctl --user restart'],
  ['root on Linux', { uid: 0 }, 'etc/systemd/system/postern-agent.service', 'systemctl --system restart'],
  [
    'a user on macOS',
    { system: 'Darwin', processor: 'arm64' },
    'LaunchAgents/dev.postern.agent.plist',
    'kickstart -k gui/1000/',
  ],
  [
    'root on macOS',
    { system: 'Darwin', processor: 'arm64', uid: 0 },
    'LaunchDaemons/dev.postern.agent.plist',
    'kickstart -k system/',
  ],
])('the service of %s', ([, kind, unitName, restart]) => {
  async function withService() {
    const host = machine(kind)
    expect(await host.sh(commands.service)).toMatchObject({ code: 0 })
    return { ...host, file: (name) => host.files().find((path) => path.endsWith(name)) }
  }

  test('holds its token in one private file, and is well formed', async ({ skip }) => {
    const { files, file, calls } = await withService()
    expect(files().filter((path) => fs.readFileSync(path, 'utf8').includes(token))).toEqual([file('/token')])
    expect(fs.statSync(file('/token')).mode & 0o777).toBe(0o600)
    expect(calls()).not.toContain(token)
    expect(readConfig(file('agent.yaml'))).toEqual({})

    if (kind.system === 'Darwin') {
      const read = 'import json, plistlib, sys; print(json.dumps(plistlib.load(open(sys.argv[1], "rb"))))'
      const { ProgramArguments } = JSON.parse(execFileSync('python3', ['-c', read, file(unitName)]))
      expect(ProgramArguments).toEqual([
        file('bin/postern-agent'),
        '--token-file',
        file('/token'),
        '--config',
        file('agent.yaml'),
      ])
    } else {
      skip(!systemdAnalyze)
      const verdict = spawnSync(systemdAnalyze, ['verify', file(unitName)], { encoding: 'utf8' })
      expect([verdict.status, verdict.stderr]).toEqual([0, expect.not.stringContaining('postern')])
    }
  })

  test('restarts on an upgrade, and is undone by --uninstall', async () => {
    const { install, file, files, calls } = await withService()
    const before = calls().length
    release('2.0.0')
    await install()
    expect(versionOf(file('bin/postern-agent'))).toBe('2.0.0')
    expect(calls().slice(before)).toContain(restart)
    expect(await install('--uninstall')).toMatchObject({ code: 0 })
    expect(files()).toEqual([])
  })

  test('keeps a replaced token, so that the agent can seal its passwords anew', async () => {
    const { sh, install, file } = await withService()
    const next = (await plane.api.post('/agents/office/tokens')).body
    await sh(next.commands.service)
    await install('--service')
    const settings = await loadSettings({ tokenFile: file('/token') }, {})
    expect([settings.token, settings.previousToken].map(formatToken)).toEqual([next.token, token])
  })

  test('keeps a config that was edited', async () => {
    const { install, file, files } = await withService()
    const config = file('agent.yaml')
    fs.writeFileSync(config, 'localOnly: true')
    expect(await install('--service')).toMatchObject({ code: 0 })
    await install('--uninstall')
    expect([files(), readConfig(config)]).toEqual([[config], { localOnly: true }])
  })
})

describe('the control plane', () => {
  test.for(['install.sh', 'install.ps1'])('serves the same %s whatever host a request names', async (name) => {
    const forged = ['Host: other.example', 'X-Forwarded-Host: other.example'].flatMap((header) => ['-H', header])
    const { stdout } = await start('curl', ['-fsS', ...forged, `${plane.url}/${name}`]).exited
    expect(stdout).toContain(`'${plane.url}'`)
    expect(stdout).not.toContain('other.example')
  })

  test('keeps a public URL with quotes in it as text', async () => {
    const POSTERN_PUBLIC_URL = "https://postern.example/it's/$(id)$&"
    const { url } = await startControlPlane({ storeUrl, env: { POSTERN_PUBLIC_URL } })
    const { stdout } = await machine().sh(`curl -fsS ${url}/install.sh | sh -s -- --help`)
    expect(stdout).toContain(`${POSTERN_PUBLIC_URL}/install.sh`)
  })

  test('serves nothing from the folder but binaries and their checksums', async () => {
    fs.writeFileSync(join(binaries, 'notes.txt'), 'private')
    for (const name of ['notes.txt', 'postern-agent-linux-x64%2F..%2Fnotes.txt']) {
      expect((await fetch(`${plane.url}/downloads/${name}`)).status).toBe(404)
    }
  })
})
