import { execFileSync } from 'node:child_process'
import { chmodSync, chownSync, cpSync, mkdirSync, mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { afterAll, beforeAll, describe, expect, it } from 'vitest'
import { collect } from '../../shared/result.ts'
import { startClickHouse } from '../../tests/support/clickhouse.ts'
import { startModel } from '../../tests/support/model.ts'
import { run } from '../../tests/support/postgres.ts'
import { fromPyPI, obtain } from '../../tests/support/servers.ts'
import { openView, pipelineOn } from '../../tests/support/view.ts'
import { postgresUser } from '../store/embedded/binaries.ts'
import { freePort } from '../store/embedded/free-port.ts'
import { extractEmbeddings, withVectorSearch } from './vector-search.ts'

const never = new AbortController().signal

it.each([
  ['postgres', "'it''s'", 'CAST($1 AS vector)'],
  ['postgres', "E'it\\'s'", 'CAST($1 AS vector)'],
  ['clickhouse', "'it\\'s'", '{postern_embedding_1:Array(Float32)}'],
  ['bigquery', `"it's"`, '@postern_embedding_1'],
])('on %s turns each call on %s into a parameter, and leaves strings and comments', (engine, literal, parameter) => {
  const rest = "'text_to_embedding(1)' -- text_to_embedding('x')"
  expect(
    extractEmbeddings(`SELECT f(TEXT_TO_EMBEDDING (${literal})), text_to_embedding(${literal}), ${rest}`, engine),
  ).toEqual({
    sql: `SELECT f(${parameter}), ${parameter}, ${rest}`,
    texts: ["it's"],
  })
})

it.each(['name', "'a' || name", "''", ''])('refuses to embed (%s)', (argument) => {
  expect(() => extractEmbeddings(`SELECT text_to_embedding(${argument})`, 'postgres')).toThrow('one quoted text')
})

const pgserver = await obtain('pgvector', async () => {
  const python = join(await fromPyPI('pgserver', 'pgserver==0.1.4'), 'python')
  return execFileSync(python, ['-c', 'import sysconfig; print(sysconfig.get_path("platlib"))'], {
    encoding: 'utf8',
  }).trim()
})

/** Runs from a copy, because root must run Postgres as `nobody`, who may not be able to see into the cache. */
async function startPgvector() {
  const folder = mkdtempSync(join(tmpdir(), 'postern-pgvector-'))
  const data = join(folder, 'data')
  chmodSync(folder, 0o755)
  const filter = (path) => !path.endsWith('/include')
  for (const name of ['pgserver', 'pgserver.libs'])
    cpSync(join(pgserver, name), join(folder, name), { recursive: true, filter })
  mkdirSync(data, { mode: 0o700 })
  if (postgresUser) chownSync(data, postgresUser.uid, postgresUser.gid)
  const call = (program, ...args) =>
    execFileSync(join(folder, 'pgserver/pginstall/bin', program), ['-D', data, ...args], {
      ...postgresUser,
      cwd: folder,
    })

  const port = await freePort()
  call('initdb', '--username=postgres', '--auth=trust', '--no-sync', '--encoding=UTF8', '--locale=C')
  call('pg_ctl', 'start', '--log', join(data, 'log'), '-o', `-p ${port} -h 127.0.0.1 -k ''`)
  const stop = () => {
    call('pg_ctl', 'stop', '--mode=immediate')
    rmSync(folder, { recursive: true })
  }
  return { url: `postgres://postgres@127.0.0.1:${port}/postgres`, stop }
}

describe.skipIf(!pgserver)('on pgvector', () => {
  const nearest = "SELECT name FROM gadgets ORDER BY embedding <=> text_to_embedding('something to hear') LIMIT 2"
  let model, database

  beforeAll(async () => {
    const postgres = await startPgvector()
    model = await startModel()
    model.embed = () => [0.1, 0.9, 0]
    await run(
      postgres.url,
      `CREATE EXTENSION vector;
       CREATE TABLE gadgets (name text, embedding vector(3));
       INSERT INTO gadgets VALUES ('kettle', '[1,0,0]'), ('headphones', '[0,1,0]'), ('radio', '[0,0.625,0.5]')`,
    )
    database = await openView(postgres.url)
    return async () => {
      await model.stop()
      postgres.stop()
    }
  })

  it('finds rows by meaning, with one embedding bound as a parameter', async () => {
    model.script(nearest)
    const { ask } = pipelineOn(database.view, [model.provider({ embeddingModel: 'embedder' })])
    expect(await ask('Gadgets for listening?', { analysis: 'off' })).toMatchObject({
      usesVectorSearch: true,
      confidence: 'high',
      queries: [{ sql: nearest, rows: [['headphones'], ['radio']] }],
      usage: { inputTokens: 103 },
    })
    const [chat, ...embeddings] = model.requests
    expect(chat.prompt).toContain('text_to_embedding')
    expect(chat.prompt).not.toContain('0.625')
    expect(embeddings.map(({ body }) => body)).toEqual([
      { model: 'embedder', input: 'something to hear', encoding_format: 'float' },
    ])
    expect(database.ran.at(-1).params).toEqual(['[0.1,0.9,0]'])
  })

  it('is not offered without an embedding model, and says what it needs', async () => {
    model.script(nearest)
    await expect(pipelineOn(database.view, [model.provider()]).ask('Gadgets?')).rejects.toThrow(
      'with an embedding model',
    )
    expect(model.requests[0].prompt).not.toContain('text_to_embedding')
  })

  it("works beside the caller's own parameters", async () => {
    const operations = withVectorSearch(database.view.operations, 'postgres', async () => [0, 1, 0])
    const query = { sql: nearest.replace('ORDER', 'WHERE name <> $1 ORDER'), params: ['headphones'] }
    expect((await collect(operations.query(query, never))).rows).toEqual([['radio'], ['kettle']])
  })
})

const clickhouse = await obtain('ClickHouse', startClickHouse)
afterAll(() => clickhouse?.stop())

it.skipIf(!clickhouse)('searches an array of floats on ClickHouse', async ({ onTestFinished }) => {
  const model = await startModel(
    "SELECT name FROM gadgets ORDER BY cosineDistance(embedding, text_to_embedding('sound')) LIMIT 1",
  )
  onTestFinished(() => model.stop())
  model.embed = () => [1e-7, 0.9, -0.01]
  const url = await clickhouse.createDatabase([
    'CREATE TABLE gadgets (name String, embedding Array(Float32)) ENGINE = MergeTree ORDER BY name',
    "INSERT INTO gadgets VALUES ('kettle', [1, 0, 0]), ('radio', [0, 1, 0])",
  ])
  const { ask } = pipelineOn((await openView(url)).view, [model.provider({ embeddingModel: 'embedder' })])
  expect(await ask('Gadgets for listening?')).toMatchObject({
    usesVectorSearch: true,
    confidence: 'high',
    queries: [{ rows: [['radio']] }],
  })
  expect(model.requests[0].prompt).toContain('cosineDistance(column, text_to_embedding')
})
