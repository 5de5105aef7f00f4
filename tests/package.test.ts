import { execFileSync } from 'node:child_process'
import * as fs from 'node:fs'
import { join } from 'node:path'
import { beforeAll, expect, test } from 'vitest'
import { version } from '../shared/version.ts'
import { createDatabase } from './support/postgres.ts'
import { root, start, temporaryFolder } from './support/processes.ts'

const project = temporaryFolder()
const installed = (name, args, env = {}) => start(join(project, 'node_modules/.bin', name), args, { cwd: project, env })

async function npm(args, cwd) {
  const result = await start('npm', args, { cwd, env: process.env }).exited
  expect(result).toMatchObject({ code: 0 })
}

beforeAll(async () => {
  // Packing builds dist/ anew, under the feet of the other tests, so a copy is packed.
  const copy = temporaryFolder()
  const sources = execFileSync('git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard'], { cwd: root })
  for (const path of String(sources).split('\0')) {
    if (path && fs.existsSync(join(root, path))) fs.cpSync(join(root, path), join(copy, path))
  }
  // The dashboard is bundled again only if its sources differ.
  for (const path of ['.cache/dashboard', '.cache/dashboard.sha256']) {
    if (fs.existsSync(join(root, path))) fs.cpSync(join(root, path), join(copy, path), { recursive: true })
  }
  fs.symlinkSync(join(root, 'node_modules'), join(copy, 'node_modules'))
  await npm(['pack', '--pack-destination', project], copy)

  fs.writeFileSync(join(project, 'package.json'), '{}')
  const tarball = `./postern-${version}.tgz`
  await npm(['install', tarball, '--ignore-scripts', '--prefer-offline', '--no-audit', '--no-fund'], project)
}, 400_000)

test('the tarball, installed with no install scripts, answers a question in the demo', async () => {
  const { code, stdout } = await installed('postern', ['demo', '--ask', 'How many customers are there?']).exited
  expect([code, stdout]).toEqual([0, expect.stringMatching(/\b600\b/)])
})

test('it serves the installers, and says how to get the binaries', async () => {
  const plane = installed('postern', ['serve', '--port', '0'], { DATABASE_URL: await createDatabase() })
  const [, url] = await plane.says(/Postern is listening on (\S+)/)
  for (const name of ['install.sh', 'install.ps1']) expect(await (await fetch(`${url}/${name}`)).text()).toContain(url)
  const { detail } = await (await fetch(`${url}/downloads/postern-agent-linux-x64.gz`)).json()
  expect(detail).toContain('POSTERN_BINARIES_DIR')
})
