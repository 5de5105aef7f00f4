import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { draft, json, startModel } from './support/model.ts'
import { createDatabase, run } from './support/postgres.ts'
import { startCommand, temporaryFolder, until } from './support/processes.ts'
import { adminKey, apiOf, uniqueName } from './support/programs.ts'
import { startStack } from './support/stack.ts'

const shop = `
  CREATE TABLE customers (id int PRIMARY KEY, name text, salary int);
  CREATE TABLE orders (id int PRIMARY KEY, customer_id int, state text NOT NULL, total int);
  INSERT INTO customers VALUES (1, 'Ada', 9000);
  INSERT INTO orders VALUES (1, 1, 'P', 5), (2, 1, 'S', 7)`

const plain = ['string', 'integer', 'unsignedinteger', 'float', 'datetime', 'date', 'time', 'bool', 'oid', 'uuid']
const everyType = [
  ...plain.map((type) => ({ name: `a_${type}`, type })),
  { name: 'closed', type: 'nullable', value: { type: 'datetime' }, alias: 'Größe 🙂' },
  {
    name: 'code',
    type: 'enum',
    variants: [{ value: 'A', alias: 'Open', description: 'x' }, { value: 1.5 }, { value: true }],
  },
  { name: 'stops', type: 'array', item: { type: 'object', fields: [{ name: 'town', type: 'string' }] } },
]
const table = (name, fields, more = {}) => ({ name, typing: 'strict', fields, ...more })
const integers = (...names) => names.map((name) => ({ name, type: 'integer' }))
const documentOf = (...tables) => ({ default_engine: { type: 'postgres', version: '16.0.0' }, schema: { tables } })
const trips = documentOf(table('trips', everyType, { alias: 'journeys' }), table('notes', [], { typing: 'loose' }))

let stack, api, model
beforeAll(async () => {
  model = await startModel()
  stack = await startStack({ env: model.env })
  api = stack.api
})
afterAll(() => model.stop())

async function add(body) {
  const name = uniqueName('db')
  const created = await api.post('/databases', { name, ...body })
  expect(created.body).toMatchObject({ status: 'ready' })
  const path = `/databases/${name}`
  const schema = async (query = '') => (await api.get(`${path}/schema${query}`)).body
  return {
    name,
    path,
    schema,
    table: async (wanted, query?) => (await schema(query)).schema.tables.find(({ name }) => name === wanted),
    patch: (table, patch, options?) => api.patch(`${path}/schema/tables/${table}`, patch, options),
    query: (sql) => api.post('/query', { database: name, sql }),
    record: async () => (await api.get(path)).body,
  }
}

async function addShop(more = {}) {
  const url = await createDatabase(shop)
  const database = await add({ agent: stack.agent.id, url, ...more })
  const alter = (sql) => run(url, sql).then(async () => (await api.post(`${database.path}/discover`)).body)
  return { ...database, url, alter }
}

const fieldNames = ({ fields }) => fields.map(({ name }) => name)
const postern = (...args) =>
  startCommand('postern', args, { env: { POSTERN_URL: stack.plane.url, POSTERN_API_KEY: adminKey } }).exited

describe('importing', () => {
  const text = JSON.stringify(trips, null, 2)
  const wide = Buffer.from(`\ufeff${text}`, 'utf16le')
  const savings = {
    'a byte-order mark': Buffer.from(`\ufeff${text}`),
    CRLF: Buffer.from(text.replaceAll('\n', '\r\n')),
    'UTF-16': wide,
    'big-endian UTF-16': Buffer.from(wide).swap16(),
    'only its tables': Buffer.from(JSON.stringify(trips.schema)),
  }

  test.each(Object.entries(savings))('a document with %s exports the same, raw or in a form', async (_, bytes) => {
    const { path, schema } = await add({ schema: documentOf() })
    for (const type of ['application/json', 'application/x-www-form-urlencoded', 'multipart']) {
      await api.put(`${path}/schema`, documentOf())
      const form = new FormData()
      form.set('file', new Blob([bytes]), 'schema.json')
      const encoded =
        type === 'multipart' ? new Response(form) : new Response(bytes, { headers: { 'content-type': type } })
      const headers = { 'content-type': encoded.headers.get('content-type') }
      expect((await api.put(`${path}/schema`, Buffer.from(await encoded.arrayBuffer()), { headers })).body).toEqual(
        trips,
      )
      expect(await schema()).toEqual(trips)
    }
  })

  test('a document that names no engine is for Postgres, unless the request names one', async () => {
    const default_engine = { type: 'clickhouse', version: '25.3' }
    for (const schema of [trips.schema, { schema: trips.schema }]) {
      expect(await (await add({ schema })).schema()).toEqual({ ...trips, default_engine: { type: 'postgres' } })
    }
    expect(await (await add({ ...trips, default_engine })).schema()).toEqual({ ...trips, default_engine })
  })

  test('the command adds a database, replaces its schema and exports it', async () => {
    const [name, file] = [uniqueName('db'), join(temporaryFolder(), 'schema.json')]
    writeFileSync(file, JSON.stringify({ tables: [] }))
    expect((await postern('schema', 'import', file, '-d', name, '--engine', 'postgres')).stdout).toMatch(/new database/)
    writeFileSync(file, wide)
    expect((await postern('schema', 'import', file, '-d', name)).stdout).toMatch(/Imported 2 tables/)
    await postern('schema', 'export', '-d', name, '-o', file)
    expect(JSON.parse(readFileSync(file, 'utf8'))).toEqual(trips)
  })

  const nested = `{"name":"x",${'"type":"array","item":{'.repeat(50_000)}"type":"bool"${'}'.repeat(50_001)}`
  const relation = (key) => ({ foreignKeys: [{ columns: ['id'], table: 't', references: ['id'], ...key }] })
  const one = (fields, more?) => JSON.stringify(documentOf(table('t', fields, more)))
  test.each([
    [one([{ name: 'a', type: 'varchar' }]), 'schema.tables[0].fields[0].type'],
    [one([{ name: 'a', type: 'bool', aliass: 'b' }]), 'schema.tables[0].fields[0].aliass: Unknown key'],
    [one(integers('a', 'a')), 'schema.tables[0].fields[1].name'],
    [JSON.stringify(documentOf(table('t', []), table('t', []))), 'schema.tables[1].name'],
    [one(integers('id'), relation({ table: 'gone' })), 'foreignKeys[0].table'],
    [one(integers('id'), relation({ references: ['gone'] })), 'foreignKeys[0].references[0]'],
    [one([{ name: 'a', type: 'enum', variants: [{ value: 2 ** 60 }] }]), 'variants[0].value'],
    [one(['X']).replace('"X"', nested), 'schema.tables[0].fields[0].item'],
    ['{\n"tables": [],\n}', 'line 3'],
    ['{"tables": [{"name": "a\\"}"}],\n"tables": []}', '"tables" is given twice, at line 2'],
  ])('a fault is refused by its path, and leaves nothing behind: %#', async (faulty, path) => {
    const database = await add({ schema: trips })
    const added = await api.post('/databases', `{"name":"faulty","schema":${faulty}}`)
    for (const { body } of [added, await api.put(`${database.path}/schema`, faulty)]) {
      expect(body).toMatchObject({ status: 400, detail: expect.stringContaining(path) })
    }
    expect((await api.get('/databases/faulty')).status).toBe(404)
    expect(await database.schema()).toEqual(trips)
  })

  test('a schema over 20 MiB is too large', async () => {
    const { path } = await add({ schema: trips })
    const large = documentOf(table('t', [], { description: 'x'.repeat(20 * 2 ** 20) }))
    expect((await api.put(`${path}/schema`, large)).body.code).toBe('too_large')
  })

  test('a schema alone translates, by aliases and along inferred relations that its export does not gain', async () => {
    const state = { name: 'st', type: 'enum', variants: [{ value: 'P', alias: 'Pending' }] }
    const schema = documentOf(
      table('customers', integers('id')),
      table('ord', [...integers('id', 'customer_id'), state], { alias: 'purchases' }),
    )
    const database = await add({ schema })
    const question = 'How many pending purchases are there?'
    const { body } = await api.post('/translate', { database: database.name, question, translator: 'rules' })
    expect(body).toMatchObject({ validated: false, sql: expect.stringMatching(/FROM "?ord\b[^]*'P'/) })
    expect((await database.table('ord', '?form=completed')).foreignKeys).toMatchObject([{ table: 'customers' }])
    expect(await database.schema()).toEqual(schema)
  })

  test('a translation that joins on an inferred relation says so, until someone confirms it', async () => {
    const schema = documentOf(table('customers', integers('id')), table('orders', integers('id', 'customer_id')))
    const database = await add({ schema })
    const sql = 'SELECT c.id, count(*) FROM customers c JOIN orders o ON c.id = o.customer_id GROUP BY 1'
    const translate = async (translator) =>
      (await api.post('/translate', { database: database.name, question: 'customers with no orders', translator })).body
    model.script(sql)
    for (const translator of ['model', 'rules']) {
      expect(await translate(translator)).toMatchObject({ warnings: [{ code: 'inferred_join' }], attempts: 1 })
    }
    expect((await api.post('/check', { database: database.name, sql })).body.warnings).toEqual([])

    await database.patch('orders', {
      foreignKeys: [{ columns: ['customer_id'], table: 'customers', references: ['id'] }],
    })
    expect((await translate('model')).warnings).toEqual([])
  })
})

describe('rediscovery', () => {
  test("keeps people's edits, follows the database, and says what changed", async () => {
    const database = await addShop()
    const variants = [{ value: 'P', alias: 'Pending' }]
    const fields = [
      { name: 'state', variants },
      { name: 'total', description: 'In cents' },
    ]
    await database.patch('orders', { alias: 'sales', fields, foreignKeys: [] })
    const latest = await database.alter(
      'ALTER TABLE orders ALTER total TYPE numeric, ADD note text; ALTER TABLE customers DROP name',
    )
    expect(latest).toMatchObject({ changed: true, version: 3, source: 'discovery' })
    expect(latest.changes).toEqual(
      expect.arrayContaining([
        { type: 'removed', table: 'customers', field: 'name' },
        { type: 'added', table: 'orders', field: 'note' },
        expect.objectContaining({ field: 'total', property: 'nativeType', before: 'integer', after: 'numeric' }),
      ]),
    )
    expect(await database.table('orders')).toMatchObject({
      alias: 'sales',
      foreignKeys: [],
      fields: [{}, {}, { variants }, { description: 'In cents', value: { type: 'float' } }, { name: 'note' }],
    })

    const page = (await api.get(`${database.path}/schema/versions?limit=2`)).body
    expect(page).toMatchObject({ data: [{ version: 3 }, { version: 2, source: 'edit' }], next: '2' })
    const first = (await api.get(`${database.path}/schema/versions/1`)).body.document
    expect(first.schema.tables[1].foreignKeys).toMatchObject([{ table: 'customers', inferred: true }])
  })

  test('gives a table and a column their labels back, even after an edit made while they were away', async () => {
    const database = await addShop()
    const own = [{ columns: ['total'], table: 'customers', references: ['salary'] }]
    await database.patch('customers', { description: 'Buyers' })
    await database.patch('orders', { fields: [{ name: 'state', alias: 'stage' }], foreignKeys: own })
    await database.alter('ALTER TABLE customers RENAME TO away; ALTER TABLE orders RENAME state TO away')
    expect((await database.table('orders')).foreignKeys).toEqual([])
    await database.patch('orders', { description: 'Sales' })
    await database.alter('ALTER TABLE away RENAME TO customers; ALTER TABLE orders RENAME away TO state')
    expect((await database.table('customers')).description).toBe('Buyers')
    const orders = await database.table('orders')
    expect(orders).toMatchObject({ description: 'Sales', foreignKeys: own })
    expect(orders.fields).toContainEqual(expect.objectContaining({ name: 'state', alias: 'stage' }))
  })

  test('makes no version for row estimates alone', async () => {
    const database = await addShop()
    const latest = await database.alter('INSERT INTO customers SELECT generate_series(2, 500); ANALYZE')
    expect(latest).toMatchObject({ changed: false, version: 1 })
    expect((await database.table('customers', '?form=completed')).rowEstimate).toBe(500)
  })

  test('a strict table stays as narrow as it was imported, and a loose one has the other columns', async () => {
    const schema = documentOf(table('customers', integers('id')), table('orders', integers('id'), { typing: 'loose' }))
    const database = await addShop({ schema })
    expect(await database.schema()).toEqual(schema)
    await database.alter('ALTER TABLE customers ADD secret text')
    expect(fieldNames(await database.table('customers', '?form=completed'))).toEqual(['id'])
    expect(fieldNames(await database.table('orders', '?form=completed'))).toContain('total')
    const errors = async (sql) => (await api.post('/check', { database: database.name, sql })).body.errors
    expect(await errors('SELECT salary FROM customers')).toMatchObject([{ code: 'unknown_column' }])
    expect(await errors('SELECT total FROM orders')).toEqual([])
  })

  test("a translation's star shows only the listed fields", async () => {
    const database = await addShop({ schema: documentOf(table('customers', integers('id'))) })
    model.script(draft('SELECT *, to_json(c) FROM customers c'))
    const { body } = await api.post('/translate', {
      database: database.name,
      question: 'All of it',
      translator: 'model',
    })
    expect((await database.query(body.sql)).body.rows).toEqual([[1, { id: 1 }]])
  })

  test('is set off by a query that meets a changed table, also right after another', async () => {
    const database = await addShop()
    for (const column of ['total', 'state']) {
      await run(database.url, `ALTER TABLE orders DROP ${column}`)
      expect((await database.query(`SELECT ${column} FROM orders`)).status).toBe(422)
      await until(async () => !fieldNames(await database.table('orders')).includes(column))
    }
  })

  test('marks a database that goes away as failed, and recovers by itself', async () => {
    const database = await addShop()
    const name = new URL(database.url).pathname.slice(1)
    await run(stack.storeUrl, `DROP DATABASE ${name} WITH (FORCE)`)
    expect((await database.query('SELECT 1')).status).toBe(502)
    await until(async () => (await database.record()).errorCode === 'unknown_database')
    await run(stack.storeUrl, `CREATE DATABASE ${name}`)
    await until(async () => (await database.record()).status === 'ready')
  })

  test('runs at intervals', async () => {
    const url = await createDatabase(shop)
    const { api } = await startStack({ databases: { shop: url }, env: { POSTERN_REDISCOVER_SECONDS: '1' } })
    await run(url, 'CREATE TABLE refunds (id int)')
    await until(async () => (await api.get('/databases/shop/schema')).text.includes('refunds'))
    expect((await api.get('/databases/shop')).body.schemaVersion).toBe(2)
  })
})

describe('editing', () => {
  test('an edit of an outdated version is a conflict, and simultaneous patches all hold', async () => {
    const database = await add({ schema: trips })
    const headers = { 'if-match': (await api.get(`${database.path}/schema`)).headers.get('etag') }
    expect((await database.patch('trips', { alias: null }, { headers })).body.alias).toBeUndefined()
    expect((await api.put(`${database.path}/schema`, trips, { headers })).body.code).toBe('conflict')

    const fields = [{ name: 'a_bool' }, { name: 'a_date' }, { name: 'stops', member: ['town'] }]
    await Promise.all(fields.map((field) => database.patch('trips', { fields: [{ ...field, alias: 'mine' }] })))
    expect(JSON.stringify(await database.schema()).match(/mine/g)).toHaveLength(3)
  })

  test('the model fills only the descriptions that are missing', async () => {
    const fields = [{ name: 'a', type: 'bool', description: 'Mine' }, ...integers('b')]
    const database = await add({ schema: documentOf(table('t', fields)) })
    const columns = ['a', 'b'].map((name) => ({ name, description: 'Drafted' }))
    model.script(json({ description: 'A table', columns }))
    const described = { description: 'A table', fields: [{ description: 'Mine' }, { description: 'Drafted' }] }
    const path = `${database.path}/schema/tables/t/descriptions`
    expect((await api.post(path, { save: false })).body).toMatchObject(described)
    expect((await database.table('t')).description).toBeUndefined()
    await api.post(path)
    expect(await database.table('t')).toMatchObject(described)
  })

  test('a member reads the schema and changes nothing', async () => {
    const { path } = await add({ schema: trips })
    const member = apiOf(stack.plane.url, (await api.post('/keys', { name: 'reader', role: 'member' })).body.key)
    expect((await member.get(`${path}/schema`)).body).toMatchObject(trips)
    const attempts = [
      member.put(`${path}/schema`, trips),
      member.put(`${path}/knowledge`, {}),
      member.post(`${path}/discover`),
    ]
    expect((await Promise.all(attempts)).map(({ status }) => status)).toEqual([403, 403, 403])
  })
})

describe('knowledge', () => {
  const schema = documentOf(table('orders', integers('id', 'total')))
  const term = (condition) => ({ glossary: [{ term: 'big order', table: 'orders', condition }] })

  test('is saved, and reaches the model', async () => {
    const { name, path } = await add({ schema })
    const metrics = [{ name: 'takings', table: 'orders', expression: 'sum(total)' }]
    const saved = await api.put(`${path}/knowledge`, {
      instructions: 'Totals are in cents.',
      metrics,
      ...term('total > 99'),
    })
    for (const sql of ['SELECT 1 FROM orders', 'SELECT max(total) FROM orders']) {
      expect((await api.post(`${path}/knowledge/examples`, { question: 'Best takings?', sql })).status).toBe(201)
    }
    expect((await api.get(`${path}/knowledge`)).body.examples).toHaveLength(1)
    const headers = { 'if-match': saved.headers.get('etag') }
    expect((await api.put(`${path}/knowledge`, {}, { headers })).body.code).toBe('conflict')

    model.script(draft('SELECT sum(total) FROM orders'))
    await api.post('/translate', { database: name, question: 'Takings of each big order', translator: 'model' })
    for (const text of ['in cents', 'total > 99', 'sum(total)', 'max(total)'])
      expect(model.requests[0].prompt).toContain(text)

    expect((await api.delete(`${path}/knowledge/examples?question=best+takings`)).status).toBe(204)
    expect((await api.get(`${path}/knowledge`)).body.examples).toEqual([])
  })

  test.each([
    [term('amount > 1'), 'glossary[0].condition'],
    [term('true) OR (true'), 'glossary[0].condition'],
    [term('true UNION SELECT 2'), 'glossary[0].condition'],
    [{ metrics: [{ name: 'm', table: 'sales', expression: 'count(*)' }] }, 'metrics[0].table'],
    [{ examples: [{ question: 'Tidy up', sql: 'DELETE FROM orders' }] }, 'examples[0].sql'],
    [{ glosary: [] }, 'glosary'],
  ])('that is unsound is refused by its path: %#', async (knowledge, place) => {
    const { path } = await add({ schema })
    const { body } = await api.put(`${path}/knowledge`, knowledge)
    expect(body).toMatchObject({ status: 400, detail: expect.stringContaining(place) })
  })
})
