import { afterAll, beforeEach, describe, expect, test } from 'vitest'
import { chromiumPath, inspect, openBrowser } from './support/browser.ts'
import { draft, startModel } from './support/model.ts'
import { createDatabase, run } from './support/postgres.ts'
import { apiOf } from './support/programs.ts'
import { startStack } from './support/stack.ts'

const url = await createDatabase(`
  CREATE TYPE zone AS ENUM ('EU', 'APAC');
  CREATE TABLE payroll (id int PRIMARY KEY, wage_cents int);
  CREATE TABLE customers (id int PRIMARY KEY, name text, email text UNIQUE, ssn text UNIQUE, owner int REFERENCES payroll);
  CREATE TABLE orders (id int PRIMARY KEY, customer int REFERENCES customers, region zone, country text, total int);
  CREATE INDEX orders_of_apac ON orders (total) WHERE region = 'APAC';
  CREATE VIEW all_orders AS TABLE orders;
  COMMENT ON TABLE customers IS E'People who buy.\\nTheir ssn is verified.';
  COMMENT ON COLUMN customers.owner IS 'See payroll.';
  COMMENT ON COLUMN customers.email IS 'Such as ada@example.com';
  COMMENT ON COLUMN orders.region IS 'EU or APAC';
  INSERT INTO payroll VALUES (1, 100);
  INSERT INTO customers VALUES (1, 'Ada', 'ada@example.com', '078-05-1120', 1);
  INSERT INTO orders VALUES (1, 1, 'EU', 'Germany', 10), (2, 1, 'APAC', 'Zanzibar', 500), (3, 1, 'EU', 'France', 20);
  ANALYZE`)
const model = await startModel()
afterAll(() => model.stop())
const { api, plane, agent } = await startStack({
  databases: { shop: url, other: await createDatabase('CREATE TABLE notes (id int)') },
  env: model.env,
})

const path = '/databases/shop/policies'
const forReps = {
  when: "claims.role == 'rep'",
  tables: { orders: { rows: 'region = :region' }, customers: { hide: ['ssn'], mask: ['email'] } },
}
const hidden = new RegExp(`payroll|wage_cents|ssn|078-05|ada@|APAC|Zanzibar|all_orders|${agent.name}`, 'i')

const masked = { code: 'masked_column' }

const save = (...policies) => api.put(path, { policies })
const as = async (claims) => apiOf(plane.url, (await api.post('/tokens', { claims })).body.token)
const query = (who, sql) => who.post('/query', { database: 'shop', sql })
const rep = await as({ role: 'rep', region: 'EU' })

beforeEach(async () => expect((await save(forReps)).status).toBe(200))

describe('an end user', () => {
  test('gets its own rows, without what is hidden or masked', async () => {
    expect((await query(rep, 'SELECT sum(total) FROM orders')).body.rows).toEqual([[30]])
    expect((await query(await as({ role: 'rep', region: 'APAC' }), 'SELECT sum(total) FROM orders')).body.rows).toEqual(
      [[500]],
    )
    expect((await query(rep, 'TABLE customers')).body.rows).toEqual([[1, 'Ada', '***', 1]])
    expect((await query(api, 'SELECT count(*) FROM orders')).body.rows).toEqual([[3]])
  })

  test.each([
    ['SELECT c.name, sum(total) FROM customers c JOIN orders ON customer = c.id GROUP BY c.id', [['Ada', 30]]],
    ['SELECT id, upper(country) FROM orders GROUP BY 1 HAVING total > 5 ORDER BY total DESC LIMIT 1', [[3, 'FRANCE']]],
    ['SELECT c.*, count(*) FROM customers c, orders o GROUP BY (c.id), o.region', [[1, 'Ada', '***', 1, 2]]],
    ['SELECT name FROM public.customers GROUP BY public.customers.id', [['Ada']]],
    ['SELECT o.country FROM customers c, orders o GROUP BY c.id', undefined],
    ['SELECT country FROM orders GROUP BY ROLLUP (id)', undefined],
  ])('can group by a primary key where the table itself could: %s', async (sql, rows) => {
    const [{ body }, whole] = [await query(rep, sql), await query(api, sql)]
    expect([body.rows, body.code]).toEqual([rows, whole.body.code])
  })

  test('can cast to an enum only if it is shown the labels', async () => {
    const sql = "SELECT count(*) FROM orders WHERE region = 'EU'::zone"
    expect((await query(rep, sql)).status).toBe(403)
    await save({ tables: { orders: { rows: 'total > 15' } } })
    expect((await query(rep, sql)).body.rows).toEqual([[1]])
    expect((await query(rep, 'SELECT zone(1)')).status).toBe(403)
  })

  test('is told when its claim does not fit, and not when its SQL is at fault', async () => {
    const martian = await as({ role: 'rep', region: 'Mars' })
    model.script(draft('TABLE orders'))
    const asked = await martian.post('/ask', { database: 'shop', question: 'Orders?' })
    for (const { body } of [asked, await query(martian, 'TABLE orders')])
      expect(body).toMatchObject({ status: 403, detail: expect.stringContaining('"region" may be of the wrong type') })
    expect(model.requests).toHaveLength(1)
    expect((await query(rep, "SELECT id FROM orders WHERE total = 'x'")).body.code).toBe('invalid_sql')
  })

  test('is denied without a matching policy or a claim, and cannot tell which databases exist', async () => {
    expect((await query(await as({ role: 'rep' }), 'SELECT 1')).body).toMatchObject({
      status: 403,
      detail: 'The claim "region" is missing.',
    })
    const guest = await as({ role: 'guest' })
    expect((await guest.get('/databases')).body.data).toEqual([])
    const [real, absent] = [(await guest.get('/databases/shop')).body, (await guest.get('/databases/nope')).body]
    expect([real.status, real.detail]).toEqual([403, absent.detail.replace('nope', 'shop')])
    expect((await rep.get('/databases')).body.data.map(({ name }) => name)).toEqual(['shop'])
    expect((await rep.get(path)).status).toBe(403)
    expect((await rep.get('/databases/shop/schema/versions')).status).toBe(403)
  })

  test('is shown nothing hidden on any surface, and neither is its model', async () => {
    const knowledge = {
      instructions: 'Totals are in euros.\nNever join payroll.',
      glossary: [
        { term: 'large order', table: 'orders', condition: 'total > 15' },
        { term: 'island order', table: 'orders', condition: "country = 'Zanzibar'" },
        { term: 'verified', table: 'customers', condition: 'ssn IS NOT NULL' },
        { term: 'cost', definition: 'The sum of wage_cents.' },
      ],
      metrics: [
        { name: 'revenue', table: 'orders', expression: 'sum(total)' },
        { name: 'staff', table: 'payroll', expression: 'count(*)' },
      ],
      examples: [
        { question: 'How many orders?', sql: 'SELECT count(*) FROM orders' },
        { question: 'Eastern orders', sql: "SELECT * FROM orders WHERE region = 'APAC'" },
        { question: 'Who is Ada?', sql: "SELECT name FROM customers WHERE email = 'ada@example.com'" },
      ],
    }
    expect((await api.put('/databases/shop/knowledge', knowledge)).status).toBe(200)
    expect((await rep.get('/databases/shop/knowledge')).body).toEqual({
      instructions: 'Totals are in euros.',
      glossary: knowledge.glossary.slice(0, 1),
      metrics: knowledge.metrics.slice(0, 1),
      examples: knowledge.examples.slice(0, 1),
    })

    const database = 'shop'
    const question = 'orders of customers in zanzibr'
    model.script(draft('SELECT country FROM orders'))
    await api.post('/translate', { database, question })
    expect(model.requests[0].prompt).toMatch(/Zanzibar/)

    model.script(draft('SELECT sn FROM customers'), draft('SELECT country FROM orders'))
    const replies = [
      await rep.post('/ask', { database, question }),
      await rep.post('/translate', { database, question }),
      await rep.get('/databases'),
      await rep.get('/databases/shop/schema'),
      await rep.post('/databases/shop/search', { question: 'payroll wage ssn Zanzibar' }),
      await rep.post('/explain', { database, sql: 'SELECT * FROM orders, customers' }),
      await rep.post('/check', {
        database,
        sql: "SELECT sn FROM payrol, orders WHERE country = 'Zanzibr' AND region = 'x'",
      }),
      ...(await Promise.all(
        ['', 'pay', 'customers with s', 'orders where country is ', 'orders where region is '].map((text) =>
          rep.post('/suggest', { database, text }),
        ),
      )),
    ]
    for (const { status, text } of replies)
      expect([status, text.replace(/results\/[\w-]+/, '')]).toEqual([200, expect.not.stringMatching(hidden)])
    expect(model.requests[0].prompt).toMatch(/People who buy[^]*Germany|Germany[^]*People who buy/)
    for (const { prompt } of model.requests) expect(prompt).not.toMatch(hidden)
    expect(replies[3].body.schema.tables.find(({ name }) => name === 'orders').rowEstimate).toBeUndefined()
  })

  test('has its words grounded in the values that it may see, and is warned of a mask', async () => {
    const ask = async (question) => (await rep.post('/ask', { database: 'shop', question, translator: 'rules' })).body
    expect((await ask('how many orders in germny')).queries[0]).toMatchObject({
      rows: [[1]],
      sql: expect.stringContaining('Germany'),
    })
    expect((await ask('why do zebras hum')).detail).toMatch(/^(?!.*language model).*zebras/)
    expect(await ask('emails of customers')).toMatchObject({ confidence: 'medium', warnings: [masked] })
    expect(await ask('how many distinct emails')).toMatchObject({
      confidence: 'low',
      warnings: [masked, { code: 'computed_from_mask' }],
    })
  })

  test('is warned of a mask by SQL, a condition tree, a saved query and a watch', async () => {
    const sql = "SELECT count(*) FROM customers WHERE email LIKE 'a%'"
    await api.post('/saved-queries', { name: 'mailed', database: 'shop', sql, access: 'true' })
    const condition = { compare: { key: 'email', like: 'a%' } }
    const replies = [
      await query(rep, sql),
      await query(rep, 'TABLE customers'),
      await rep.post('/query', { database: 'shop', table: 'customers', columns: ['id'], condition }),
      await rep.post('/saved-queries/mailed/run'),
    ]
    for (const { body } of replies) expect(body.warnings).toMatchObject([masked])
    for await (const chunk of (await rep.raw('GET', '/saved-queries/mailed/watch')).body) {
      expect(Buffer.from(chunk).toString()).toContain(masked.code)
      break
    }
    for (const reply of [await query(rep, 'SELECT name FROM customers'), await query(api, sql)])
      expect(reply.body).not.toHaveProperty('warnings')
  })
})

test('a policy can hold a key, and leaves other keys and admins alone', async () => {
  const keyNamed = async (name) => (await api.post('/keys', { name })).body
  const [held, free] = [await keyNamed('partner'), await keyNamed('staff')]
  await save({ appliesTo: ['key'], when: "caller.name != 'staff'", tables: { orders: { columns: ['id'] } } })
  expect((await query(apiOf(plane.url, held.key), 'SELECT * FROM orders LIMIT 1')).body.rows).toEqual([[1]])
  for (const who of [apiOf(plane.url, free.key), api]) expect((await query(who, 'TABLE payroll')).status).toBe(200)
  expect((await api.post(`${path}/preview`, { as: { key: held.id } })).body).toMatchObject({
    access: 'restricted',
    policy: 0,
  })
})

test.each([
  [{ when: 'claims.role = 1', tables: {} }, 'policies[0].when: This is not valid CEL'],
  [{ when: "caller.kind == 'key'", tables: {} }, 'appliesTo'],
  [{ tables: { order: {} } }, 'There is no table "order"'],
  [{ tables: { customers: { hide: ['snn'] } } }, 'has no column "snn"'],
  [{ tables: { 'public.orders': {} } }, 'Did you mean "orders"'],
  [{ tables: { orders: { rows: "country <> ':country'" } } }, 'write :country with no quotes'],
  [{ tables: { orders: { rows: 'id = :org.id' } } }, '"bind": {"id": "claims.org.id"}'],
  [{ tables: { customers: { hidden: ['ssn'] } } }, 'hidden'],
  [{ tables: { orders: { rows: 'regoin = :region' } } }, 'regoin'],
  [{ tables: { orders: { rows: 'total' } } }, 'boolean'],
  [{ tables: { orders: { rows: 'true) OR (true' } } }, 'orders.rows'],
  [{ tables: { orders: { rows: 'true UNION SELECT 1' } } }, 'orders.rows'],
  [{ tables: { orders: { rows: 'id = $1' } } }, ':name'],
  [{ tables: { orders: { rows: "set_config('a', 'b', true) = 'b'" } } }, 'set_config'],
  [{ appliesTo: ['member'], tables: { orders: { rows: 'id = :id' } } }, 'no claims'],
])('refuses to save %j, and keeps what was saved', async (policy, detail) => {
  expect((await save(policy)).body).toMatchObject({ status: 400, detail: expect.stringContaining(detail) })
  expect((await api.get(path)).body).toEqual({ policies: [forReps], warnings: [] })
})

test('saves what was read, unless somebody has saved meanwhile', async () => {
  const { body, headers } = await api.get(path)
  const put = () => api.put(path, body, { headers: { 'if-match': headers.get('etag') } })
  expect([(await put()).status, (await put()).status]).toEqual([200, 409])
  expect((await save({ tables: { ...forReps.tables, all_orders: {} } })).body.warnings).toMatchObject([
    { code: 'open_view' },
  ])
})

test('previews a user, under the saved policies or a draft', async () => {
  const preview = async (claims, more?) => (await api.post(`${path}/preview`, { as: { claims }, ...more })).body
  expect(await preview({ role: 'rep', region: 'APAC' }, { sql: 'SELECT id FROM orders' })).toMatchObject({
    access: 'restricted',
    values: { region: 'APAC' },
    sql: expect.stringContaining('region = $1'),
    result: { rows: [[2]] },
  })
  expect(await preview({})).toEqual({ access: 'denied', policy: 0, reason: expect.stringContaining('role') })
  const drafted = await preview({}, { policies: [{ tables: { payroll: {} } }] })
  expect(drafted.schema.schema.tables.map(({ name }) => name)).toEqual(['payroll'])
  expect((await query(rep, 'TABLE payroll')).status).toBe(422)
})

test('withholds what changes in the schema, before discovery and after', async () => {
  await run(url, "ALTER TABLE customers RENAME ssn TO tax_id; ALTER TABLE orders ADD note text DEFAULT 'new'")
  expect((await query(rep, 'TABLE customers')).body.rows).toEqual([[1, 'Ada', '***', 1]])
  await api.post('/databases/shop/discover')
  expect((await query(rep, 'TABLE customers')).body.reason).toBe('unknown_table')
  expect((await query(rep, 'TABLE orders')).text).not.toContain('note')
  expect((await api.get(path)).body.warnings.map(({ code }) => code)).toEqual(['columns_withheld', 'table_withheld'])

  expect((await save({ ...forReps, name: 'Edited' })).body.detail).toContain('has no column "ssn"')
  expect((await save(forReps, { tables: {} })).body.warnings.at(-1)).toMatchObject({ code: 'table_withheld' })
  expect((await query(rep, 'TABLE customers')).body.reason).toBe('unknown_table')

  await run(url, 'ALTER TABLE customers RENAME tax_id TO ssn')
  await api.post('/databases/shop/discover')
  await save(forReps)
  await run(url, 'ALTER TABLE orders ADD cost int')
  await api.post('/databases/shop/discover')
  expect((await save(forReps)).body.warnings).toMatchObject([
    { code: 'columns_admitted', message: expect.stringContaining(': cost.') },
  ])
  expect((await query(rep, 'SELECT note FROM orders LIMIT 1')).body.rows).toEqual([['new']])
})

test.skipIf(!chromiumPath || process.env.POSTERN_SKIP_DASHBOARD)(
  'an admin writes and previews a policy in a browser',
  async () => {
    await save()
    const { page, takeErrors } = await openBrowser(plane.url)
    const press = (name) => page.getByRole('button', { name, exact: true }).last().click()
    const fill = (label, text) => page.getByLabel(label, { exact: true }).last().fill(text)
    const sees = (text) => page.getByText(text).first().waitFor()
    const [, token] = await plane.says(/setup#([\w-]+)/)
    const owner = { token, name: 'Kim', email: 'kim@example.com', password: 'correct horse battery' }
    await page.request.post('/api/v1/setup', { data: owner, headers: { 'x-postern-csrf': '1' } })
    await page.goto('/databases/shop/policies')
    await sees('No policies yet')
    if (process.env.POSTERN_TEST_SCREENSHOTS) await inspect(page, 'policies-empty')

    await press('Add policy')
    await fill('When', forReps.when)
    await fill('Add a table', 'customers')
    await press('Add table')
    await page.getByLabel('customers.ssn').selectOption('hide')
    await page.getByLabel('customers.email').selectOption('mask')
    await fill('Add a table', 'orders')
    await press('Add table')
    await fill('Rows of orders', 'regoin = :region')
    await press('Save')
    await page.getByRole('alert').getByText('regoin').waitFor()
    await inspect(page, 'policies-editor')
    await fill('Rows of orders', 'region = :region')
    await press('Save')
    await page.getByRole('dialog').waitFor({ state: 'detached' })
    expect((await api.get(path)).body.policies).toEqual([forReps])

    await fill('Claims', '{"role": "rep", "region": "EU"}')
    await fill('Query', 'SELECT country FROM orders')
    await press('Preview')
    await sees('France')
    await inspect(page, 'policies-full')
    expect(takeErrors()).toEqual([expect.stringContaining('400')])
  },
)
