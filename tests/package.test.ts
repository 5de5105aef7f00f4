import { execFileSync } from 'node:child_process'
import { once } from 'node:events'
import * as fs from 'node:fs'
import { createServer } from 'node:http'
import { join } from 'node:path'
import { beforeAll, describe, expect, test } from 'vitest'
import { version } from '../shared/version.ts'
import { chromiumPath, openBrowser } from './support/browser.ts'
import { pets } from './support/pets.ts'
import { createDatabase } from './support/postgres.ts'
import { atCleanUp, root, start, temporaryFolder } from './support/processes.ts'
import { adminKey } from './support/programs.ts'
import { startStack } from './support/stack.ts'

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

describe('postern/client', () => {
  let stack
  beforeAll(async () => {
    stack = await startStack({ databases: { pets: await createDatabase(pets) } })
    fs.cpSync(join(import.meta.dirname, 'support/client-program.mts'), join(project, 'program.mts'))
  })

  const node = (...args) => start(process.execPath, args, { cwd: project }).exited
  const tsc = (options) =>
    node(
      join(root, 'node_modules/typescript/bin/tsc'),
      '--strict',
      '--target',
      'es2022',
      ...options.split(' '),
      'program.mts',
    )

  test("a program compiles under nodenext, with Node's types alone, and runs", async () => {
    const types = `--lib es2022 --typeRoots ${join(root, 'node_modules/@types')} --types node`
    expect(await tsc(`--module nodenext ${types}`)).toMatchObject({ stdout: '', code: 0 })
    const call = `report({ url: '${stack.plane.url}', apiKey: '${adminKey}' })`
    const { stdout } = await node('-e', `import('./program.mjs').then(({ report }) => ${call}).then(console.log)`)
    expect(stdout).toBe('pets | 4 | Biscotti,Wasabi,Pumpernickel,Zigzag | not_read_only | AbortError\n')
  })

  test("it compiles for a bundler, with the browser's types alone and no other package's", async () => {
    const { stdout, code } = await tsc(
      '--module preserve --moduleResolution bundler --lib es2022,dom --noEmit --listFiles',
    )
    const files = stdout.trim().split('\n')
    expect(files.filter((file) => !/typescript\/lib\/|postern\/dist\/client\/|program\.mts$/.test(file))).toEqual([])
    expect(code).toBe(0)
  })

  test.skipIf(!chromiumPath)("it runs in Chromium as it is, from another origin, on an end user's token", async () => {
    const { plane, api } = stack
    const imports = { 'postern/client': '/node_modules/postern/dist/client/client.js' }
    const application = createServer(async ({ url }, response) => {
      const send = (type, text) => response.writeHead(200, { 'content-type': type }).end(text)
      if (url === '/token') send('text/plain', (await api.post('/tokens', { claims: { sub: 'ann' } })).body.token)
      else if (url.endsWith('js')) send('text/javascript', fs.readFileSync(join(project, url)))
      else send('text/html', `<script type="importmap">${JSON.stringify({ imports })}</script>`)
    })
    await once(application.listen(0, '127.0.0.1'), 'listening')
    atCleanUp(() => application.close())
    const origin = `http://127.0.0.1:${application.address().port}`
    await api.patch('/workspace', { corsOrigins: [origin] })
    await api.put('/databases/pets/policies', { policies: [{ when: 'true', tables: { pets: { rows: 'age > 3' } } }] })

    const { page } = await openBrowser(origin)
    await page.goto('/')
    const options = `{ url: '${plane.url}', getToken: async () => (await fetch('/token')).text() }`
    expect(await page.evaluate(`import('/program.mjs').then(({ report }) => report(${options}))`)).toBe(
      'pets | 2 | Pumpernickel,Zigzag | not_read_only | AbortError',
    )
  })
})
