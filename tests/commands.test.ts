import { beforeAll, describe, expect, test } from 'vitest'
import { draft, json, startModel } from './support/model.ts'
import { pets } from './support/pets.ts'
import { createDatabase } from './support/postgres.ts'
import { atCleanUp, startCommand, until } from './support/processes.ts'
import { adminKey } from './support/programs.ts'
import { startStack } from './support/stack.ts'
import { inTerminal, scriptPath } from './support/terminal.ts'

let api, agent, model, env, url

beforeAll(async () => {
  model = await startModel()
  atCleanUp(model.stop)
  url = await createDatabase(pets)
  const stack = await startStack({ databases: { pets: url, twin: url }, env: model.env })
  ;({ api, agent } = stack)
  env = { POSTERN_URL: stack.plane.url, POSTERN_API_KEY: adminKey }
})

const postern = (words, { input = '', key = adminKey } = {}) =>
  startCommand('postern', words.split(' '), { env: { ...env, POSTERN_API_KEY: key }, input }).exited
const replyOf = async (words, options?) => JSON.parse((await postern(`${words} --json`, options)).stdout)

describe('the admin commands', () => {
  test("an agent's token is all that is piped, and a delete needs --yes", async () => {
    expect((await postern('agents create office')).stdout).toMatch(/^pst_agent_\S+\n$/)
    const { tokenId } = await replyOf('agents create-token office')
    expect(await replyOf(`agents revoke-token office ${tokenId} --yes`)).toEqual({ revoked: tokenId })
    expect(await postern('agents delete office')).toMatchObject({ code: 2, stderr: expect.stringContaining('--yes') })
    expect((await postern('agents list')).stdout).toMatch(/^office +offline +0 +grpc +never$/m)
    await postern('agents delete office --yes')
    expect((await api.get('/agents/office')).status).toBe(404)
  })

  test('a database is added from standard input, and not kept when it cannot be reached', async () => {
    const add = `databases add more --agent ${agent.name}`
    const wrong = Object.assign(new URL(url), { password: 'not-the-password' }).href
    const refusal = await postern(add, { input: wrong })
    expect(refusal).toMatchObject({ code: 5, stderr: expect.stringMatching(/not added.*password/) })
    expect(refusal.stderr).not.toContain('not-the-password')
    expect(await replyOf(add, { input: `\ufeff${url}\r\n` })).toMatchObject({ status: 'ready', source: 'sealed' })

    const input = await createDatabase('CREATE TABLE moons (mass numeric)')
    expect((await postern('databases reconnect more', { input })).stdout).toContain('It is ready.')
    expect((await postern('schema show moons -d more')).stdout).toMatch(/^mass +numeric/m)
    await postern('databases delete more -y')
    expect((await api.get('/databases/more')).status).toBe(404)
  })

  test('a key is limited as asked, and revoked by its name unless two have it', async () => {
    const { key, id } = await replyOf('keys create reports --databases twin --actions schema query')
    expect((await api.get('/keys')).body.data).toContainEqual(
      expect.objectContaining({ id, databases: ['twin'], actions: expect.toSatisfy((all) => all.length === 2) }),
    )
    const namesake = (await api.post('/keys', { name: 'reports' })).body
    expect(await postern('keys revoke reports -y')).toMatchObject({ code: 2, stderr: expect.stringContaining(id) })
    await api.delete(`/keys/${namesake.id}`)
    expect(await replyOf('keys revoke reports -y')).toEqual({ revoked: id })
    expect(await postern('databases list', { key })).toMatchObject({ code: 4 })
  })
})

describe('ask, on a pipe', () => {
  test('takes each line as a follow-up, and stops at the first failure', async () => {
    const input =
      '\ufeffHow many pets are there?\r\n\r\nonly those with age over 3\r\nWhy is the sky blue?\r\nlist pets'
    const { stdout, code } = await postern('ask -d pets --translator rules --json', { input })
    expect(
      stdout
        .trim()
        .split('\n')
        .map((line) => JSON.parse(line).queries[0].rows),
    ).toEqual([[[4]], [[2]]])
    expect(code).toBe(3)
  })

  test('says so when it is given nothing', async () => {
    expect(await postern('ask -d pets')).toMatchObject({ code: 2, stderr: expect.stringContaining('Give a question') })
  })
})

describe.skipIf(!scriptPath)('on a terminal', () => {
  test('ask completes, asks back, cancels and switches database, in one session', async () => {
    const { type, shows, exited } = inTerminal('ask', env)
    await shows('Choose a database with /use NAME: pets, twin.')
    await shows('> ')
    type('/use p\t')
    await shows('/use pets')
    type('\r')
    await shows('pets> ')

    const answered = (sql) => [draft(sql), json({ answer: 'Done.' })]
    model.script(
      json({ clarification: 'Counted how?', options: ['By name', 'By visits'] }),
      ...answered('SELECT max(age) * 111 FROM pets'),
    )
    // Tab does not wait long, and a database's first suggestion can.
    await api.post('/suggest', { database: 'pets', text: 'how' })
    type('how many own\t')
    await shows('how many owner')
    type('s\r')
    await shows('2. By visits')
    await shows('pets> ')
    type('2\r')
    await shows('777')
    await shows('pets> ')
    expect(model.requests[1].prompt).toMatch(/how many owners[^]*By visits/)

    model.script({ hang: true })
    type('and by town?\r')
    await until(() => model.requests[0])
    type('\x03')
    await shows('Cancelled.')
    await until(() => model.requests[0].closed)

    model.script(...answered('SELECT count(*) * 111 FROM owners'))
    type('/use twin\rcount the people\r')
    await shows('twin> count the people')
    await shows('333')
    expect(model.requests[0].prompt).not.toContain('By visits')
    type('\x04')
    expect(await exited).toBe(0)
  })

  test('a URL is typed unseen, and a delete happens only on yes', async () => {
    const adding = inTerminal(`databases add typed --agent ${agent.name}`, env)
    await adding.shows('(it is not shown): ')
    adding.type(`${url}\r`)
    expect(await adding.exited).toBe(0)
    expect(adding.output()).not.toContain(new URL(url).password)

    for (const [keys, code, status] of [
      ['\r', 1, 200],
      ['y\r', 0, 404],
    ]) {
      const deleting = inTerminal('databases delete typed', env)
      await deleting.shows('[y/N] ')
      deleting.type(keys)
      expect([await deleting.exited, (await api.get('/databases/typed')).status]).toEqual([code, status])
    }
  })
})
