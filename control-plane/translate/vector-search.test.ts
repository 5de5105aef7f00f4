import { afterAll, beforeAll, describe, expect, it } from 'vitest'
import { collect } from '../../shared/result.ts'
import { startClickHouse } from '../../tests/support/clickhouse.ts'
import { startModel } from '../../tests/support/model.ts'
import { pgvector, startPgvector } from '../../tests/support/pgvector.ts'
import { run } from '../../tests/support/postgres.ts'
import { obtain } from '../../tests/support/servers.ts'
import { openView, pipelineOn } from '../../tests/support/view.ts'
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

it.each([
  ["knn_l2('t', 'v', [1])", 'k must be a whole number'],
  ["knn_l2('t', 'v', [1], 0)", 'k must be a whole number'],
  ["knn_l2('t', 'v', , 3)", 'The vector is missing'],
  ["knn_search('t', 'v', [1], 3, 'hamming')", 'The metric "hamming" is not supported'],
  ["knn_search('t', 'v', [1], 3, 'l2', NULL, 2, 0.5)", 'compare _distance in WHERE'],
  ["knn_cosine('t', 'v', [1], 3, price > 1)", 'not a quoted text'],
  ["knn_cosine('t', 'v', [1], 3, 'true) OR (true')", ')'],
])('refuses %s', (call, reason) => {
  expect(() => extractEmbeddings(`SELECT * FROM ${call}`, 'postgres')).toThrow(reason)
})

it("leaves a database's own function of such a name, and strings", () => {
  const sql = "SELECT 'FROM knn_l2(''t'', ''v'', [1], 1)' FROM knn_search('shoes', 5), lib.knn_l2('a', 'b', 1, 1)"
  expect(extractEmbeddings(sql, 'postgres').sql).toBe(sql)
})

it('writes a search for neighbours in the functions of BigQuery', () => {
  expect(
    extractEmbeddings("SELECT * FROM knn_cosine('shop.items', 'v', text_to_embedding('x'), 3) n", 'bigquery').sql,
  ).toBe(
    'SELECT * FROM (SELECT *, COSINE_DISTANCE(`v`, @postern_embedding_1) AS _distance FROM `shop`.`items` ' +
      'WHERE ARRAY_LENGTH(`v`) > 0 ORDER BY _distance LIMIT 3) n',
  )
})

describe.skipIf(!pgvector)('on pgvector', () => {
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
       INSERT INTO gadgets VALUES ('kettle', '[1,0,0]'), ('headphones', '[0,1,0]'), ('radio', '[0,0.625,0.5]');
       CREATE TABLE lamps (name text, embedding vector(2));
       INSERT INTO lamps VALUES ('near', '[1,1]'), ('aligned', '[9,0]'), ('opposite', '[-3,0]'), ('unknown', NULL)`,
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

  it.each([
    ["knn_l2('lamps', 'embedding', [1, 0], 2)", ['near', 'opposite']],
    ["knn_cosine('lamps', 'embedding', ARRAY[1, 0], 9) AS n", ['aligned', 'near', 'opposite']],
    ["knn_search('lamps', 'embedding', '[1,0]', 1) n WHERE n._distance = 1", ['near']],
    ["KNN_SEARCH('lamps', 'embedding', text_to_embedding('east'), 1, 'cosine') LIMIT 5", ['aligned']],
    ["knn_search('lamps', 'embedding', [1, 0], 1, 'l2', 'name <> ''near'' -- not it', 10)", ['opposite']],
    [
      "knn_l2('lamps', 'embedding', (SELECT embedding FROM knn_cosine('lamps', 'embedding', [1, 0], 1)), 1)",
      ['aligned'],
    ],
  ])('finds the neighbours of %s', async (source, names) => {
    const operations = withVectorSearch(database.view.operations, 'postgres', async () => [1, 0])
    const { rows } = await collect(operations.query({ sql: `SELECT name FROM ${source}` }, never))
    expect(rows.flat()).toEqual(names)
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
  const { view } = await openView(url)
  const sql = "SELECT name, _distance FROM knn_l2('gadgets', 'embedding', [0, 3, 0], 1)"
  const { rows } = await collect(withVectorSearch(view.operations, 'clickhouse').query({ sql }, never))
  expect(rows).toEqual([['radio', 2]])

  const { ask } = pipelineOn(view, [model.provider({ embeddingModel: 'embedder' })])
  expect(await ask('Gadgets for listening?')).toMatchObject({
    usesVectorSearch: true,
    confidence: 'high',
    queries: [{ rows: [['radio']] }],
  })
  expect(model.requests[0].prompt).toContain('cosineDistance(column, text_to_embedding')
})
