import { cpSync, mkdirSync, readFileSync, readdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { beforeAll, describe, test } from 'vitest'
import { isInstalled, tool } from '../scripts/tools.js'
import { root, start, temporaryFolder } from './support/processes.ts'
import { obtain } from './support/servers.ts'

const oasdiff = await obtain('oasdiff', () => {
  // The build takes minutes, so it is left to the check, which CI runs first.
  if (!process.env.CI && !isInstalled('oasdiff')) throw new Error('`npm run check:contract` builds it')
  return tool('oasdiff')
})

const document = 'control-plane/client/generated/openapi.json'
const proto = join(
  'proto',
  readdirSync(join(root, 'proto'), { recursive: true }).find((name) => name.endsWith('.proto')),
)

const contract = (cwd, ...args) =>
  start(process.execPath, [join(root, 'scripts/contract.js'), ...args], { cwd, env: { HOME: cwd } }).exited

describe.skipIf(!oasdiff).concurrent('the check of the contract', () => {
  const released = temporaryFolder()

  // No git and no remote: the snapshot is all that the check needs.
  beforeAll(async () => {
    for (const path of ['buf.yaml', 'proto', document])
      cpSync(join(root, path), join(released, path), { recursive: true })
    mkdirSync(join(released, 'contract'))
    await contract(released, 'advance', '--accept-breaking')
  })

  function changed({ api = () => {}, tunnel = (text) => text }) {
    const folder = temporaryFolder()
    cpSync(released, folder, { recursive: true })
    const openapi = JSON.parse(readFileSync(join(folder, document), 'utf8'))
    api(openapi)
    writeFileSync(join(folder, document), JSON.stringify(openapi))
    writeFileSync(join(folder, proto), tunnel(readFileSync(join(folder, proto), 'utf8')))
    return folder
  }

  const question = ({ paths }) => paths['/api/v1/ask'].post.requestBody.content['application/json'].schema
  const withoutRoute = { api: ({ paths }) => delete paths['/api/v1/explain'] }

  test.for([
    ['a removed route', withoutRoute, /api-path-removed/],
    [
      'a removed reply field',
      {
        api({ components: { schemas } }) {
          delete schemas.Answer.properties.confidence
          schemas.Answer.required = schemas.Answer.required.filter((name) => name !== 'confidence')
        },
      },
      /response-required-property-removed[^]*confidence/,
    ],
    [
      'a removed reply field that was optional',
      { api: ({ components }) => delete components.schemas.Database.properties.error },
      /response-optional-property-removed/,
    ],
    [
      'a newly required request field',
      { api: (openapi) => question(openapi).required.push('conversation') },
      /request-property-became-required/,
    ],
    [
      'a renumbered proto field',
      { tunnel: (text) => text.replace(/(message Frame \{[^=]*=) \d+/, '$1 999') },
      /Previously present field .* on message "Frame" was deleted/,
    ],
  ])('fails on %s', async ([, change, finding], { expect }) => {
    expect(await contract(changed(change), 'check')).toMatchObject({ code: 1, stdout: expect.stringMatching(finding) })
  })

  test('passes on additions, and leaves the snapshot as it is', async ({ expect }) => {
    const folder = changed({
      api(openapi) {
        const { Answer, Database } = openapi.components.schemas
        openapi.paths['/api/v1/new'] = { get: { responses: { 204: { description: 'Done.' } } } }
        question(openapi).properties.mood = Answer.properties.mood = { type: 'string' }
        Answer.required.push('mood')
        const { anyOf } =
          openapi.paths['/api/v1/databases/{name}/schema'].put.requestBody.content['application/json'].schema
        for (const { properties } of anyOf) properties.mood = { type: 'string' }
        Database.properties.engine.enum.push('another')
      },
      tunnel: (text) => text.replace('message Frame {', '$& string mood = 999;'),
    })
    expect(await contract(folder, 'check')).toMatchObject({ code: 0 })
    expect(snapshotIn(folder)).not.toContain('mood')
    await contract(folder, 'advance')
    expect(snapshotIn(folder)).toMatch(/mood[^]*"jsonName": "mood"/)
  })

  test('the snapshot does not advance over a breaking change unasked', async ({ expect }) => {
    const folder = changed(withoutRoute)
    expect(await contract(folder, 'advance')).toMatchObject({ code: 1 })
    expect(snapshotIn(folder)).toContain('/api/v1/explain')
  })
})

const snapshotIn = (folder) =>
  ['openapi.json', 'tunnel.json'].map((name) => readFileSync(join(folder, 'contract', name), 'utf8')).join('')
