import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { afterAll, expect, test } from 'vitest'
import { formatToken, newToken } from '../../shared/tunnel/token.ts'
import { loadSettings } from './settings.ts'

const folder = mkdtempSync(join(tmpdir(), 'postern-config-'))
afterAll(() => rmSync(folder, { recursive: true }))

function load(content, flags = {}, env = {}) {
  writeFileSync(join(folder, 'agent.yaml'), content)
  return loadSettings({ config: join(folder, 'agent.yaml'), ...flags }, env)
}
const failure = (...given) => load(...given).then(expect.unreachable, (error) => error.message)
const tokenOf = (id) => formatToken(newToken({ id, address: 'grpcs://example.test' }))

const yaml = 'databases:\n  shop:\n    url: postgres://db/shop\n    hide:\n      columns: [users.größe]\n'
const json = { databases: { shop: { url: 'postgres://db/shop', hide: { columns: ['users.größe'] } } } }

test.each(
  Object.entries({
    'a byte-order mark': `\ufeff${yaml}`,
    CRLF: yaml.replaceAll('\n', '\r\n'),
    'UTF-16': Buffer.from(`\ufeff${yaml}`, 'utf16le'),
    'UTF-16 with no mark': Buffer.from(yaml, 'utf16le'),
    'big-endian UTF-16': Buffer.from(`\ufeff${yaml}`, 'utf16le').swap16(),
    'JSON with tabs': JSON.stringify(json, null, '\t'),
  }),
)('a file with %s reads the same', async (_name, content) => {
  const { databases } = await load(content)
  expect(databases[0].policy.hide).toEqual([{ what: 'column', name: 'users.größe', mustMatch: true }])
})

test.each([
  [yaml.replace('hide', 'hid'), 'unknown key databases.shop.hid (did you mean hide?)'],
  [yaml.replace('columns', 'column'), 'unknown key databases.shop.hide.column'],
  [yaml.replace('      columns', '    columns'), 'databases.shop.hide is empty'],
  [`${yaml}    hide: {}\n`, 'line 6, column 5: this key is given twice'],
  [yaml.replace('users.größe', '*.ssn'), 'needs quotes'],
  [yaml.replace('users.größe', 'users..ssn'), 'databases.shop.hide.columns.0: expected [[schema.]table.]column'],
  [`${yaml}---\nshare: schema\n`, 'a second document'],
  ['\n', 'is empty'],
  [Buffer.from(yaml, 'latin1'), 'not UTF-8 or UTF-16'],
  ['limits: { maxRows: 0, maxBytes: lots }', /limits\.maxRows: .*; limits\.maxBytes: expected a number of bytes/],
  ['allowedHosts: ["10.0.*"]', 'allowedHosts: "10.0.*" is not like'],
  ['databases: { a: { url: { env: NOPE } } }', 'NOPE, which databases.a.url names, is not set'],
  ['databases: { a: { url: "postgres://u:${PASS}@db/a" } }', 'Write { env: NAME }'],
  ['databases: { a: { hide: { tables: [t] } } }', 'Database "a": It needs a url'],
  ['databases: { a: { url: "postgres://db/a", port: 1 } }', 'both a URL and the field port'],
])('a mistake is named: %#', async (content, message) => {
  expect(await failure(content)).toMatch(message)
})

test.each([
  'databases:\n  a:\n    password: *hunter2\n',
  'databases:\n  a:\n    password: !hunter2\n',
  'databases:\n  a:\n    password: "hunter2\n',
  'databases: { a: { password:hunter2 } }',
  'databases: { a: { url: "mysql://u:hunter2@db" } }',
])('no error quotes a password: %#', async (content) => {
  expect(await failure(content)).not.toContain('hunter2')
})

test('secrets come from the environment, or from files beside the config', async () => {
  writeFileSync(join(folder, 'password'), '\ufeffp@ss/$& \r\n')
  const content = `databases:
    a: { engine: postgres, host: db, user: { env: WHO }, password: { file: password }, database: shop }
    b: { url: "clickhouse://me@db:8123/x", password: { file: password } }
    c: postgres://db/c`
  const { databases } = await load(content, {}, { WHO: 'me' })
  expect(databases.map(({ connection }) => connection.url)).toEqual([
    'postgres://me:p%40ss%2F%24%26%20@db/shop',
    'clickhouse://me:p%40ss%2F%24%26%20@db:8123/x',
    'postgres://db/c',
  ])
})

test('a token is taken from a flag, else the file, else the environment', async () => {
  const env = { POSTERN_AGENT_TOKEN: tokenOf('env'), POSTERN_AGENT_PREVIOUS_TOKEN: tokenOf('old') }
  const content = `token: ${tokenOf('file')}`
  expect((await load(content, { token: tokenOf('flag') }, env)).token.id).toBe('flag')
  expect((await load(content, {}, env)).token.id).toBe('file')
  expect(await load('{}', {}, env)).toMatchObject({ token: { id: 'env' }, previousToken: { id: 'old' } })
})

test("a database adds to the agent's lists and replaces its limits; a flag only tightens", async () => {
  const content = `
    hide: { columns: [ssn] }
    limits: { maxRows: 10, maxBytes: 1.5 KiB }
    databases: { a: { share: schema, hide: { tables: [pay] }, limits: { maxRows: 20 } }, b: { share: data } }`
  const database = ['a=postgres://db/a', 'b=postgres://db/b?x=y']
  const [a] = (await load(content, { database, share: 'data' })).databases
  expect(a.policy).toMatchObject({ share: 'schema', limits: { maxRows: 20, maxBytes: 1536 } })
  expect(a.policy.hide.map(({ name }) => name)).toEqual(['ssn', 'pay'])
  const [, b] = (await load(content, { database, share: 'schema' })).databases
  expect(b).toMatchObject({ connection: { url: 'postgres://db/b?x=y' }, policy: { share: 'schema' } })
})

test('URLs from the cloud are refused once a single database holds anything back', async () => {
  const cloud = async (...given) => (await load(...given)).cloud
  expect(await cloud('# Nothing yet')).toMatchObject({ allowAmbient: false })
  expect(await cloud('hide: { tables: [pay] }')).toMatchObject({ policy: { hide: [{ name: 'pay' }] } })
  expect(await cloud(yaml)).toHaveProperty('refusal')
  expect(await cloud('databases: { a: { url: "postgres://db", share: schema } }')).toHaveProperty('refusal')
  expect(await cloud(`${yaml}cloudDatabases: { allow: true }`)).toHaveProperty('policy')
  expect(await cloud('cloudDatabases: { allow: true }', { localOnly: true })).toHaveProperty('refusal')
})

test('an empty --config is an error, and not the absence of a policy', async () => {
  await expect(loadSettings({ config: '' }, {})).rejects.toThrow('Cannot read the config file')
})

test('an empty token file is named as the fault', async () => {
  const tokenFile = join(folder, 'token')
  writeFileSync(tokenFile, '\n')
  expect(await failure('{}', { tokenFile })).toContain(`${tokenFile} is empty`)
})
