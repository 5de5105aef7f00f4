import { beforeAll, describe, expect, it } from 'vitest'
import { draft, json } from '../support/model.ts'
import { pgvector, startPgvector } from '../support/pgvector.ts'
import { run } from '../support/postgres.ts'
import { atCleanUp } from '../support/processes.ts'
import { callerOf, exhaustedKey, historyOfUser, uppsalaUser } from './callers.ts'
import { alter, api, model, plane, withDatabase, withModel } from './stack.ts'

async function gadgets() {
  const { url, stop } = await startPgvector()
  atCleanUp(stop)
  await run(
    url,
    `CREATE EXTENSION vector;
     CREATE TABLE gadgets (name text, shop text, embedding vector(2));
     INSERT INTO gadgets VALUES ('radio', 'north', '[1,0]'), ('horn', 'south', '[1,1]'), ('mop', 'south', '[0,1]')`,
  )
  return url
}

withModel('own', { embeddingModel: 'embedder' })
if (pgvector) withDatabase('store', gadgets)

const call = callerOf(plane)
const [id, tables] = [{}, {}]
let vet
beforeAll(async () => {
  await alter(`
    CREATE INDEX by_town ON owners (town);
    CREATE SCHEMA lab;
    CREATE TABLE lab."Samples" (id bigint PRIMARY KEY, mass numeric, taken timestamptz, tags text[], ok boolean);
    INSERT INTO lab."Samples" VALUES (9007199254740993, 0.12345678901234567890, '2026-01-15 10:30:00.000001Z', '{a}', true)`)
  const notes = { name: 'notes', typing: 'strict', fields: [{ name: 'body', type: 'string' }] }
  await api.post('/databases', {
    name: 'paper',
    schema: { default_engine: { type: 'postgres' }, schema: { tables: [notes] } },
  })
  const listed = (await call('/dataset-tables')).body.tables
  for (const { tableName, tableId } of listed) id[tableName] = tableId
  Object.assign(tables, { animals: id.pets, people: id.owners })
  vet = listed.find(({ datasetName }) => datasetName === 'vet')
})

const query = (sql, more = {}, options?) => call('/queries', { sql, tables, ...more }, options)
const translate = (query, more = {}, options?) => call('/queries/translate', { query, tables, ...more }, options)
const failure = (status, code, error = '') => ({ status, body: { code, error: expect.stringContaining(error) } })

describe('translating', () => {
  const joined =
    'SELECT p.name, count(*) AS n FROM people p JOIN animals a ON a.owner_id = p.id GROUP BY p.id ORDER BY 2 DESC, 1'

  it('writes SQL in the aliases, which then runs', async () => {
    model.script(draft(joined))
    const { body } = await translate('Animals per person in uppsala?', {
      includeExplanation: true,
      validateSyntax: true,
    })
    expect(body).toEqual({
      sql: joined,
      explanation: 'Query 1.',
      warnings: [],
      referencedTables: ['people', 'animals'],
      referencedColumns: expect.arrayContaining(['people.name', 'animals.owner_id']),
      usesVectorSearch: false,
      confidence: 'high',
    })
    expect((await query(body.sql)).body.rows[0]).toEqual({ name: 'Quillon', n: 2 })

    const { prompt } = model.requests[0]
    for (const shown of ['TABLE "animals" -- called "pets"', 'REFERENCES "people"', 'Biscotti', 'Uppsala']) {
      expect(prompt).toContain(shown)
    }
    expect(prompt).not.toContain('visits')
  })

  it('explains only when asked, and keeps a translation apart from one over other tables', async () => {
    model.script('SELECT name FROM t')
    expect((await translate('Names?', { tables: { t: id.pets } })).body).not.toHaveProperty('explanation')
    await translate('Names?', { tables: { t: id.owners }, validateSyntax: false })
    expect(model.requests).toHaveLength(2)
  })

  it('works by the rules, with values and joins found through the aliases', async () => {
    model.script({ status: 401 })
    const { body } = await translate('How many animals do people in Gdansk have?')
    expect(body.referencedTables.toSorted()).toEqual(['animals', 'people'])
    expect(Object.values((await query(body.sql)).body.rows[0])).toEqual([1])
  })

  it('tells SQL that never validates from a question that cannot be answered', async () => {
    model.script('SELECT fee FROM visits')
    expect(await translate('Fees?')).toMatchObject(failure(422, 'VALIDATION_FAILED', 'visits'))
    model.script(json({ queries: [], refusal: 'There is nothing on weather.' }))
    expect(await translate('Will it rain?')).toMatchObject(failure(422, 'TRANSLATION_FAILED', 'weather'))
  })

  it.each([{ tables: {} }, { tables: undefined }, { tables: { a: 1 } }, { query: '' }, { query: 'x'.repeat(4001) }])(
    'refuses a request that is not valid (%#)',
    async (fault) => expect(await translate('Names?', fault)).toMatchObject(failure(400, 'INVALID_REQUEST')),
  )

  it('names the tables that are not found', async () => {
    const { status, body } = await translate('Names?', { tables: { ...tables, toys: 'nonsense' } })
    expect([status, body]).toEqual([404, { error: "Table 'toys' (ID: nonsense) not found", code: 'TABLES_NOT_FOUND' }])
    expect(await translate('Names?', { tables: { toys: `${id.pets}x` } })).toMatchObject(
      failure(404, 'TABLES_NOT_FOUND'),
    )
  })
})

describe('querying', () => {
  it("gives exact values in objects, under Arrow's type names", async () => {
    const { body } = await query('SELECT * FROM Samples', { tables: { Samples: id['lab.Samples'] } })
    expect(body).toEqual({
      queryId: expect.stringMatching(/^qry_/),
      columns: [
        { name: 'id', type: 'Int64' },
        { name: 'mass', type: 'Float64' },
        { name: 'taken', type: 'Timestamp(Microsecond, Some("UTC"))' },
        { name: 'tags', type: 'List' },
        { name: 'ok', type: 'Boolean' },
      ],
      rows: [
        {
          id: '9007199254740993',
          mass: '0.12345678901234567890',
          taken: '2026-01-15T10:30:00.000001Z',
          tags: ['a'],
          ok: true,
        },
      ],
      rowCount: 1,
      truncated: false,
      usage: { bytesScanned: 0, rowsScanned: 0 },
    })
  })

  it('loses no column to its name', async () => {
    const { text } = await query('SELECT 1 AS a, 2 AS a, 3 AS a_2, 4 AS __proto__')
    expect(text).toContain('"rows":[{"a":1,"a_3":2,"a_2":3,"__proto__":4}]')
  })

  it('caps rows, and gives statistics when asked', async () => {
    const { body } = await query('SELECT id FROM animals', { maxRows: 3, includeStats: true })
    expect(body).toMatchObject({ rowCount: 3, truncated: true, warnings: [expect.stringContaining('cut off')] })
    expect(Object.keys(body.stats).toSorted()).toEqual([
      'bytesScanned',
      'executionTimeMs',
      'planningTimeMs',
      'rowsScanned',
    ])
  })

  it('warns of SQL that runs and is wrong, and quotes no row that a filter keeps out', async () => {
    const sql = "SELECT id FROM people WHERE town = 'gdansk' OR name = NULL"
    const never = expect.stringContaining('NULL is never true')
    expect((await query(sql)).body).toMatchObject({
      rows: [],
      warnings: [expect.stringMatching(/people.town.*'Gdansk'/), never],
    })
    const people = { tableId: id.owners, filters: [{ field: 'town', op: 'eq', value: 'Uppsala' }] }
    expect((await query(sql, { tables: { people } })).body.warnings).toEqual([never])
  })

  it('sends a result of many batches, or of no rows, and gives a failure its status', async () => {
    const { body } = await query("SELECT n, repeat('é', 100) FROM generate_series(1, 9000) n", { maxRows: 20_000 })
    expect([body.rows.length, body.rows.at(-1).n, body.truncated]).toEqual([9000, 9000, false])
    expect((await query('SELECT 1 WHERE false')).body).toMatchObject({ rows: [], rowCount: 0 })
    expect(await query('SELECT 1 / age FROM animals')).toMatchObject(failure(422, 'INVALID_SQL', 'zero'))
  })

  it('follows the map where an alias is the name of another table, and leaves strings and CTEs', async () => {
    const sql = "WITH visits AS (SELECT town FROM pets) SELECT 'pets' AS word, count(DISTINCT town) AS n FROM visits"
    expect((await query(sql, { tables: { pets: id.owners } })).body.rows).toEqual([{ word: 'pets', n: 2 }])
  })

  it("applies a binding's filters", async () => {
    const filters = [
      { field: 'age', op: 'gt', value: 0 },
      { field: 'name', op: 'not_in', value: ['Zigzag', "it's"] },
      { field: 'name', op: 'is_not_null' },
    ]
    const { body } = await query('SELECT name FROM a ORDER BY id', { tables: { a: { tableId: id.pets, filters } } })
    expect(body.rows).toEqual([{ name: 'Biscotti' }, { name: 'Pumpernickel' }])
  })

  it('refuses a filter on a number that may have been rounded, and takes it as a string', async () => {
    const by = (value) => ({
      tables: { s: { tableId: id['lab.Samples'], filters: [{ field: 'id', op: 'eq', value }] } },
    })
    expect(await query('SELECT ok FROM s', by(2 ** 53))).toMatchObject(failure(400, 'INVALID_REQUEST', 'as a string'))
    expect((await query('SELECT ok FROM s', by('9007199254740993'))).body.rows).toEqual([{ ok: true }])
  })

  it.each([
    ['SELECT * FROM pets', () => tables, failure(422, 'INVALID_SQL', '"pets" does not exist')],
    ['SELECT * FROM pg_catalog.pg_class', () => tables, failure(422, 'INVALID_SQL', 'does not exist')],
    ['DELETE FROM animals', () => tables, failure(422, 'NOT_READ_ONLY')],
    ['SELECT 1', () => ({ ...tables, notes: id.notes }), failure(400, 'INVALID_REQUEST', '"vet" and "paper"')],
    ['SELECT 1', () => ({ a: { tableId: id.pets, includeRowId: true } }), failure(400, 'INVALID_REQUEST', '_rowid')],
    ['SELECT 1', () => ({ a: { tableId: id.pets, where: 'age > 1' } }), failure(400, 'INVALID_REQUEST')],
    ['SELECT * FROM notes', () => ({ notes: id.notes }), failure(503, 'AGENT_OFFLINE', 'no agent')],
  ])('refuses %s (%#)', async (sql, map, refusal) => expect(await query(sql, { tables: map() })).toMatchObject(refusal))

  it('explains', async () => {
    const { body } = await call('/queries/explain', { sql: 'SELECT * FROM animals WHERE age = 3', tables })
    expect(body.plan).toContain('Scan on pets animals')
  })

  it('needs a key that is within its limits', async () => {
    const limited = await query('SELECT 1', {}, { key: await exhaustedKey(api, plane) })
    expect(limited).toMatchObject(failure(429, 'RATE_LIMITED'))
    expect(limited.headers.has('retry-after')).toBe(true)
    expect(await query('SELECT 1', {}, { key: 'wrong' })).toMatchObject(failure(401, 'UNAUTHORIZED'))
  })
})

describe.skipIf(!pgvector)('searching by meaning', () => {
  const products = {}
  beforeAll(() => void (products.tables = { products: id.gadgets }))
  const nearest = "SELECT * FROM knn_cosine('products', 'embedding', text_to_embedding('something loud'), 2)"
  model.embed = () => [1, 0]

  it('translates to a knn function, and runs it', async () => {
    model.script(nearest)
    const { body } = await translate('Products like a loudspeaker', products)
    expect(body).toMatchObject({ sql: nearest, usesVectorSearch: true, referencedTables: ['products'] })
    const ran = (await query(body.sql, products)).body
    expect(ran).not.toHaveProperty('warnings')
    expect(ran.rows).toEqual([
      { name: 'radio', shop: 'north', embedding: [1, 0], _distance: 0 },
      { name: 'horn', shop: 'south', embedding: [1, 1], _distance: expect.closeTo(1 - Math.SQRT1_2) },
    ])
  })

  it("is understood by Postern's own check, which reports a malformed call", async () => {
    const check = async (sql) => (await api.post('/check', { database: 'store', sql })).body
    expect(await check(nearest.replace('products', 'gadgets'))).toMatchObject({ errors: [], tables: ['gadgets'] })
    expect((await check('SELECT text_to_embedding(1)')).errors).toMatchObject([{ code: 'invalid_sql' }])
  })

  it('filters before it chooses the nearest, and knows only the aliases', async () => {
    const filters = [{ field: 'shop', op: 'eq', value: 'south' }]
    const { body } = await query(nearest, { tables: { products: { tableId: id.gadgets, filters } } })
    expect(body.rows.map(({ name }) => name)).toEqual(['horn', 'mop'])
    expect(await query(nearest.replace('products', 'gadgets'), products)).toMatchObject(failure(422, 'INVALID_SQL'))
  })
})

describe('tables', () => {
  it('are listed in pages, and by dataset', async () => {
    const { body } = await call(`/dataset-tables?datasetIds=${vet.datasetId}&pageSize=3&page=2`)
    expect(body).toMatchObject({ total: 4, page: 2, pageSize: 3, tables: [{ datasetName: 'vet' }] })
    expect(id.pets).toMatch(/^[\w-]{21}$/)
  })

  it('have a record, a schema and indexes', async () => {
    const fields = [
      { name: 'id', arrowType: 'int64', nullable: false },
      { name: 'mass', arrowType: 'float64', nullable: true },
      { name: 'taken', arrowType: 'timestamp', nullable: true },
      { name: 'tags', arrowType: 'list<utf8>', nullable: true },
      { name: 'ok', arrowType: 'bool', nullable: true },
    ]
    const schema = { tableId: id['lab.Samples'], schemaVersion: vet.schemaVersion, fields, primaryKeyColumns: ['id'] }
    expect((await call(`/dataset-tables/${schema.tableId}/schema`)).body).toEqual(schema)
    expect((await call(`/dataset-tables/${schema.tableId}`)).body).toMatchObject({
      ...schema,
      tableName: 'lab.Samples',
    })
    expect((await call(`/dataset-tables/${id.owners}/indexes`)).body.indexes).toContainEqual({
      indexName: 'by_town',
      columnName: 'town',
      columnNames: ['town'],
      unique: false,
    })
    expect(await call('/dataset-tables/nonsense/schema')).toMatchObject(failure(404, 'TABLES_NOT_FOUND', 'nonsense'))
  })

  it('keep their ids, and gain a version, when their schema changes', async () => {
    await alter('ALTER TABLE pets ADD COLUMN chip text')
    const { versions } = (await call(`/dataset-tables/${id.pets}/schema/versions`)).body
    expect(versions.map(({ version, fields, changes }) => [version, fields.length, changes])).toEqual([
      [vet.schemaVersion + 1, 5, [{ type: 'added', field: 'chip' }]],
      [1, 4, [{ type: 'added' }]],
    ])
    expect((await call(`/dataset-tables/${id.visits}/schema/versions`)).body.total).toBe(1)
  })

  it.each([
    ['POST', '', 'application/json'],
    ['POST', '/ID/rows?mode=append', 'application/json'],
    ['POST', '/ID/rows?mode=overwrite', 'application/vnd.apache.arrow.stream'],
    ['POST', '/ID/indexes', 'application/json'],
    ['POST', '/ID/compact', 'application/json'],
    ['POST', '/ID/statistics', 'application/json'],
    ['DELETE', '/ID/indexes/by_town', 'application/json'],
    ['DELETE', '/ID', 'application/json'],
  ])('cannot be written by %s %s', async (method, path, type) => {
    const options = { method, headers: { 'content-type': type } }
    const reply = await call(`/dataset-tables${path.replace('ID', id.owners)}`, '[{"id": 9}]', options)
    expect(reply).toMatchObject(failure(405, 'READ_ONLY', 'never writes'))
  })
})

describe('for an end user', () => {
  let key
  beforeAll(async () => void (key = await uppsalaUser(api)))
  const get = (path) => call(`/dataset-tables${path}`, undefined, { key })

  it('only the tables and columns of the policy exist, in old versions too', async () => {
    await alter('ALTER TABLE pets ALTER age TYPE bigint; CREATE INDEX by_age ON pets (age)')
    expect((await get('')).body.tables.map(({ tableName }) => tableName)).toEqual(['owners', 'pets'])
    for (const path of ['', '/schema', '/schema/versions', '/indexes']) {
      const { status, text } = await get(`/${id.pets}${path}`)
      expect([status, /\bage|by_age/.test(text)]).toEqual([200, false])
      expect(await get(`/${id.visits}${path}`)).toMatchObject(failure(404, 'TABLES_NOT_FOUND'))
    }
    expect((await get(`/${id.pets}/schema/versions`)).body.total).toBe(2)
    expect((await call(`/dataset-tables/${id.pets}/schema/versions`)).body.total).toBe(3)
  })

  it('rows and masks hold under any alias, and the history has the real names', async () => {
    const { body } = await query('SELECT name, town FROM pets', { tables: { pets: id.owners } }, { key })
    expect(body.rows).toEqual(Array(2).fill({ name: '***', town: 'Uppsala' }))
    expect(body.warnings).toEqual([expect.stringContaining('masked')])
    expect(await query('SELECT age FROM animals', {}, { key })).toMatchObject(failure(422, 'INVALID_SQL'))
    expect(await query('DROP TABLE people', {}, { key })).toMatchObject(failure(422, 'NOT_READ_ONLY'))
    model.script('SELECT town FROM people')
    expect((await translate('Towns?', {}, { key })).status).toBe(200)
    expect(model.requests[0].prompt).not.toMatch(/Gdansk|Quillon|"age"/)

    const entries = (await historyOfUser(api, 'catalyzed')).filter(({ kind }) => kind !== 'denied')
    expect(entries).toMatchObject([
      { kind: 'query', surface: 'catalyzed', database: 'vet', sql: expect.stringContaining('"owners"'), rowCount: 2 },
      { kind: 'query', outcome: 'invalid_sql' },
      { kind: 'query', outcome: 'not_read_only' },
      { kind: 'translate', surface: 'catalyzed', question: 'Towns?', outcome: 'ok' },
    ])
  })

  it.skipIf(!pgvector)('the nearest rows are chosen among those of the policy', async () => {
    const policies = [{ when: 'true', tables: { gadgets: { rows: "shop = 'south'" } } }]
    await api.put('/databases/store/policies', { policies })
    const sql = "SELECT name FROM knn_l2('g', 'embedding', text_to_embedding('loud'), 1)"
    const filters = [{ field: 'name', op: 'like', value: '%o%' }]
    const { body } = await query(sql, { tables: { g: { tableId: id.gadgets, filters } } }, { key })
    expect(body.rows).toEqual([{ name: 'horn' }])
  })
})
