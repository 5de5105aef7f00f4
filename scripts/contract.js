// `check` fails if the API or the tunnel protocol would break a program written for the snapshot in contract/.
// `advance` makes today's the snapshot, and takes a breaking change only with --accept-breaking.
// Both work on the checkout in the current folder.
import { execFileSync, spawnSync } from 'node:child_process'
import { copyFileSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { tool } from './tools.js'

const buf = join(import.meta.dirname, '../node_modules/.bin/buf')
const levels = join(import.meta.dirname, 'oasdiff-levels.txt')
const document = 'control-plane/client/generated/openapi.json'
const released = { api: 'contract/openapi.json', tunnel: 'contract/tunnel.json' }

const passes = (command, args) => spawnSync(command, args, { stdio: 'inherit' }).status === 0

/**
 * oasdiff pairs the branches of a union by their titles, and takes an untitled one that has gained a field for one that
 * was removed. So it gets a copy in which each is titled by its tag, or else by its place.
 */
function titled(path, copy) {
  const withTitle = (branch, index) => {
    const tags = Object.values(branch.properties ?? {}).flatMap((field) =>
      field.enum?.length === 1 ? field.enum : (field.const ?? []),
    )
    return branch.$ref ? branch : { title: tags.join() || `branch ${index + 1}`, ...branch }
  }
  const revive = (key, value) =>
    ['anyOf', 'oneOf'].includes(key) && Array.isArray(value) ? value.map(withTitle) : value
  writeFileSync(copy, JSON.stringify(JSON.parse(readFileSync(path, 'utf8'), revive)))
  return copy
}

function isCompatible() {
  mkdirSync('.cache/contract', { recursive: true })
  const documents = [
    titled(released.api, '.cache/contract/released.json'),
    titled(document, '.cache/contract/present.json'),
  ]
  const rules = ['--severity-levels', levels, '--fail-on', 'WARN', '--allow-external-refs=false']
  const api = passes(tool('oasdiff'), ['breaking', ...documents, ...rules])
  const tunnel = passes(buf, ['breaking', '--against', released.tunnel])
  return api && tunnel
}

function advance() {
  copyFileSync(document, released.api)
  const image = execFileSync(buf, ['build', '--exclude-source-info', '--output', '-#format=json'], { encoding: 'utf8' })
  writeFileSync(released.tunnel, `${JSON.stringify(JSON.parse(image), null, 2)}\n`)
  console.log('contract/ now holds the present API and tunnel protocol. Commit it.')
}

const words = process.argv.slice(2).join(' ')
if (!['check', 'advance', 'advance --accept-breaking'].includes(words)) {
  console.error('Usage: node scripts/contract.js check | advance [--accept-breaking]')
  process.exit(2)
}
if (!words.endsWith('--accept-breaking') && !isCompatible()) {
  console.error('\nThis breaks the released contract. If that is meant: npm run contract:advance -- --accept-breaking')
  process.exit(1)
}
if (words !== 'check') advance()
