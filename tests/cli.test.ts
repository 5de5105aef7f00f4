import { chmodSync, readdirSync } from 'node:fs'
import { execFileSync } from 'node:child_process'
import { beforeAll, describe, expect, test } from 'vitest'
import { freePort } from '../control-plane/store/embedded/free-port.ts'
import { markOf } from '../control-plane/store/embedded/processes.ts'
import { createDatabase } from './support/postgres.ts'
import { startCommand, temporaryFolder } from './support/processes.ts'
import { adminKey } from './support/programs.ts'
import { startStack } from './support/stack.ts'

describe('the client commands', () => {
  let plane
  const postern = (args, { env = {}, input = '' } = {}) =>
    startCommand('postern', args, { env: { POSTERN_URL: plane.url, POSTERN_API_KEY: adminKey, ...env }, input }).exited

  beforeAll(async () => {
    const url = await createDatabase(`CREATE TABLE pilots (id int PRIMARY KEY, name text, country text);
      INSERT INTO pilots VALUES (1, '山田', 'Japan'), (20, E'Eve\\x1b[2J', 'Peru'), (300, NULL, 'Peru')`)
    ;({ plane } = await startStack({ databases: { crew: url } }))
  })

  test('ask prints the SQL and the answer, and uses the only database', async () => {
    const { code, stdout } = await postern(['ask', 'How many pilots are in Peru?'])
    expect(stdout).toMatch(/SELECT[^]*'Peru'[^]*─\n +2\n/)
    expect(code).toBe(0)
  })

  test('translate prints only SQL, which query can read', async () => {
    const { stdout: input } = await postern(['translate', '-d', 'crew', 'number of pilots'])
    expect(JSON.parse((await postern(['query', '-', '--json'], { input })).stdout).rows).toEqual([[3]])
  })

  test('a table is aligned, and a cell cannot drive the terminal', async () => {
    const { stdout } = await postern(['query', 'SELECT name, id FROM pilots ORDER BY id'])
    expect(stdout.split('\n').slice(2, 8)).toEqual([
      'name           id',
      '────────────  ───',
      '山田            1',
      'Eve\\u001b[2J   20',
      'NULL          300',
      '(3 rows)',
    ])
  })

  test('--csv has every row', async () => {
    const { stdout } = await postern([
      'query',
      '--csv',
      'SELECT n FROM generate_series(1, $1::int) n',
      '--param',
      '25000',
    ])
    expect(stdout.split('\r\n').slice(-2)).toEqual(['25000', ''])
  })

  test('each kind of failure has its exit code and a message', async () => {
    const nowhere = `http://127.0.0.1:${await freePort()}`
    const cases = [
      [['query', '-d', 'nope', 'SELECT 1'], {}, 2, /no database "nope"/],
      [['query', 'DELETE FROM pilots'], {}, 3, /read/],
      [['ask', 'Why is the sky blue?'], {}, 3, /model/],
      [['query', 'SELECT 1'], { POSTERN_API_KEY: '' }, 4, /POSTERN_API_KEY/],
      [['query', 'SELECT 1'], { POSTERN_URL: nowhere }, 5, /Cannot reach Postern/],
    ]
    for (const [args, env, code, message] of cases) {
      const result = await postern(args, { env })
      expect(result).toMatchObject({ code, stdout: '', stderr: expect.stringMatching(message) })
      expect(result.stderr).not.toMatch(/\n\s+at /)
    }
  })
})

describe('the demo', () => {
  test('answers one question and exits', async () => {
    const { code, stdout } = await startCommand('postern', ['demo', '--ask', 'How many customers are there?']).exited
    expect([code, stdout]).toEqual([0, expect.stringMatching(/\b600\b/)])
  })

  test('serves until Ctrl-C, and leaves nothing behind', async () => {
    const TMPDIR = temporaryFolder()
    chmodSync(TMPDIR, 0o755)
    const demo = startCommand('postern', ['demo', '--port', '0'], { env: { TMPDIR }, detached: true })
    const [, POSTERN_URL, POSTERN_API_KEY] = await demo.says(/POSTERN_URL=(\S+) POSTERN_API_KEY=(\S+)/)
    expect(demo.output()).toContain('Germany')
    const sql = `SELECT max(ordered_at) > now() - interval '1 hour' FROM orders`
    const reply = await startCommand('postern', ['query', '--json', sql], { env: { POSTERN_URL, POSTERN_API_KEY } })
      .exited
    expect(JSON.parse(reply.stdout).rows).toEqual([[true]])

    const children = execFileSync('pgrep', ['-P', String(demo.pid)], { encoding: 'utf8' })
      .trim()
      .split('\n')
    expect(children).toHaveLength(3)
    // A terminal signals the whole process group.
    process.kill(-demo.pid, 'SIGINT')
    expect(await demo.exited).toMatchObject({ code: 0, stderr: '' })
    expect(children.filter((pid) => markOf(Number(pid)))).toEqual([])
    expect(readdirSync(TMPDIR).filter((name) => name.startsWith('postern-demo'))).toEqual([])
  })
})
