import { mkdtempSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { run } from '../../../tests/support/postgres.ts'
import { startEmbeddedPostgres } from './server.ts'

async function start() {
  // mkdtemp makes the folder mode 700, as a private home is.
  const home = mkdtempSync(join(tmpdir(), 'postern-home-'))
  const folder = join(home, 'a folder')
  const postgres = await startEmbeddedPostgres(folder)
  onTestFinished(async () => {
    await postgres.stop()
    rmSync(home, { recursive: true })
  })
  return { folder, ...postgres }
}

test('needs its password, and refuses a second owner', async () => {
  const { url, folder } = await start()
  expect(await run(url, `SELECT lower('Å') AS letter`)).toEqual([{ letter: 'å' }])
  await expect(run(url.replace(/:\w+@/, ':guess@'), 'SELECT 1')).rejects.toThrow(/password/)
  await expect(startEmbeddedPostgres(folder)).rejects.toThrow(/Another Postern \(process \d+\) is using/)
})

test('comes back with its data after kill -9', async () => {
  const { url, folder } = await start()
  await run(url, 'CREATE TABLE kept AS SELECT 7 AS n')
  const pid = () => parseInt(readFileSync(join(folder, 'data/postmaster.pid'), 'utf8'))
  const killed = pid()
  process.kill(killed, 'SIGKILL')
  await expect.poll(() => run(url, 'SELECT n FROM kept'), { timeout: 30_000 }).toEqual([{ n: 7 }])
  expect(pid()).not.toBe(killed)
})

test('says what to do about a folder that cannot be made', async () => {
  await expect(startEmbeddedPostgres(join(import.meta.filename, 'data'))).rejects.toThrow('Choose another --data-dir')
})
