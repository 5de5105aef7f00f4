import { mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { create } from '@bufbuild/protobuf'
import { afterAll, afterEach, expect, test, vi } from 'vitest'
import { collect, parseRows } from '../shared/result.ts'
import { RequestSchema } from '../shared/tunnel/frames.ts'
import { deriveSealingKeys, seal } from '../shared/tunnel/sealing.ts'
import { newToken, sealingSeedOf } from '../shared/tunnel/token.ts'
import { createDatabase } from '../tests/support/postgres.ts'
import { loadSettings } from './config/settings.ts'
import { openDatabase } from './database.ts'
import { createDatabases } from './databases.ts'
import { createHandler } from './handler.ts'
import { createKeyring } from './keyring.ts'
import { complainer } from './log.ts'
import { audited, openAuditLog } from './policy/audit.ts'
import { hostResolver } from './policy/hosts.ts'

const url = await createDatabase("CREATE TABLE people AS SELECT 'Ada' AS name")
const folder = mkdtempSync(join(tmpdir(), 'postern-audit-'))
const [token, oldToken] = ['new', 'old'].map((id) => newToken({ id, address: 'grpcs://example.test' }))
const keysOf = (owner) => deriveSealingKeys(sealingSeedOf(owner))
const sealedRef = async (owner, id = 'id-1', to = url) => ({
  id,
  name: 'cloud',
  sealed: await seal({ url: to }, id, (await keysOf(owner)).publicKey),
})

const started = []
afterEach(() => void vi.useRealTimers())
afterAll(async () => {
  await Promise.all(started.map((databases) => databases.close()))
  rmSync(folder, { recursive: true })
})

async function start({ previous = undefined, auditLog = undefined, ...flags } = {}) {
  const { databases: local, cloud } = await loadSettings({ database: [`shop=${url}`], ...flags }, {})
  const log = { info: vi.fn(), warn: vi.fn(), error: vi.fn() }
  const keyring = createKeyring(token, previous)
  const open = vi.fn((settings) => openDatabase(settings, { resolveHost: hostResolver(undefined), log }))
  started.push(createDatabases({ local, cloud, keyring, open }))
  const plain = createHandler(started.at(-1), keyring, complainer(log))
  const handler = auditLog ? audited(plain, openAuditLog(auditLog, 'replica', log)) : plain
  const send = (database, operation) =>
    handler(create(RequestSchema, { traceId: 'trace', database, operation }), new AbortController().signal)
  const query = async (database, sql = 'TABLE people', paramsJson = '') =>
    (await collect(send(database, { case: 'query', value: { statement: { sql, paramsJson } } }))).rows
  return { log, open, send, query }
}

test('a sealed database opens only as the one that it was sealed for', async () => {
  const { query, log } = await start()
  const ref = await sealedRef(token)
  expect(await query(ref)).toEqual([['Ada']])
  for (const other of [{ ...ref, id: 'id-2' }, await sealedRef(oldToken)]) {
    await expect(query(other)).rejects.toMatchObject({ details: { reason: 'cannot_unseal' } })
  }
  expect(log.warn.mock.calls).toEqual([[expect.stringContaining('sealed to another token')]])
  await expect(query({ name: 'other' })).rejects.toThrow('no database named "other"')
})

test('a sealed database is opened once, and again after it was idle', async () => {
  vi.useFakeTimers({ toFake: ['setInterval', 'Date'] })
  const { query, open } = await start()
  const ref = await sealedRef(token)
  await Promise.all([query(ref), query(ref)])
  expect(open).toHaveBeenCalledTimes(1)
  const close = vi.spyOn(await open.mock.results[0].value, 'close')
  await vi.advanceTimersByTimeAsync(11 * 60_000)
  expect(close).toHaveBeenCalledOnce()
  expect(await query(ref)).toEqual([['Ada']])
  expect(open).toHaveBeenCalledTimes(2)
})

test('a URL from the cloud reads no file of the agent, and with --local-only is not opened at all', async () => {
  const withFile = await sealedRef(token, 'id-1', `${url}?sslrootcert=${join(folder, 'ca.pem')}`)
  await expect((await start()).query(withFile)).rejects.toMatchObject({ details: { reason: 'refused_by_agent' } })
  const { query, open } = await start({ localOnly: true })
  await expect(query(await sealedRef(token))).rejects.toMatchObject({ code: 'forbidden' })
  expect(open).not.toHaveBeenCalled()
  expect(await query({ name: 'shop' })).toEqual([['Ada']])
})

test("in a rotation either token's seal opens, and resealing is to the new one alone", async () => {
  const { query, send } = await start({ previous: oldToken })
  const ref = await sealedRef(oldToken)
  expect(await query(ref)).toEqual([['Ada']])
  const { value: reply } = await send(ref, { case: 'reseal', value: {} })[Symbol.asyncIterator]().next()
  const sealed = Buffer.from(parseRows(reply)[0].sealed, 'base64')
  expect(await (await keysOf(token)).unseal(sealed, ref.id)).toEqual({ url })
  expect(await (await keysOf(oldToken)).unseal(sealed, ref.id)).toBeUndefined()
})

const linesOf = (path) => readFileSync(path, 'utf8').split('\n').filter(Boolean).map(JSON.parse)

test('the audit log has each request and its result, and no row, parameter or error text', async () => {
  const auditLog = join(folder, 'all.jsonl')
  const { query } = await start({ auditLog })
  const sql = 'SELECT name, $1::text FROM people'
  await query({ name: 'shop' }, sql, '["Grace"]')
  await expect(query({ name: 'shop' }, 'SELECT name::int FROM people')).rejects.toThrow('Ada')
  await expect(query({ name: 'shop' }, 'DROP TABLE people')).rejects.toThrow()
  expect(linesOf(auditLog)).toMatchObject([
    { event: 'request', request: 1, traceId: 'trace', database: 'shop', source: 'agent', operation: 'query', sql },
    { event: 'result', request: 1, traceId: 'trace', outcome: 'ok', rows: 1 },
    { event: 'request', request: 2 },
    { event: 'result', outcome: 'invalid_sql' },
    { event: 'request', sql: 'DROP TABLE people' },
    { event: 'result', outcome: 'not_read_only', rows: 0 },
  ])
  expect(readFileSync(auditLog, 'utf8')).not.toMatch(/Ada|Grace/)
})

test('nothing is answered while the audit log cannot be written, and it survives rotation', async () => {
  const auditLog = join(folder, 'rotated.jsonl')
  const { query, open, log } = await start({ auditLog })
  renameSync(auditLog, `${auditLog}.1`)
  mkdirSync(auditLog)
  await expect(query({ name: 'shop' })).rejects.toMatchObject({ code: 'unavailable' })
  expect(open).not.toHaveBeenCalled()
  expect(log.error.mock.calls).toEqual([[expect.stringContaining('it is a folder')]])
  await expect(start({ auditLog })).rejects.toThrow('Cannot write the audit log')

  rmSync(auditLog, { recursive: true })
  expect(await query({ name: 'shop' })).toEqual([['Ada']])
  expect(linesOf(auditLog)).toHaveLength(2)
})
