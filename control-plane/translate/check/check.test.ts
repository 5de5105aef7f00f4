import { describe, expect, test } from 'vitest'
import { checkSql } from './check.ts'

const text = (name, more = {}) => ({ name, type: 'string', ...more })
const integer = (name) => ({ name, type: 'integer' })
const address = { name: 'address', type: 'object', fields: [text('city')] }
const state = { name: 'state', type: 'enum', variants: [{ value: 1, alias: 'active' }, { value: 2 }] }
const lines = { name: 'lines', type: 'array', item: { type: 'object', fields: [text('sku'), integer('quantity')] } }
const discount = { name: 'discount', type: 'nullable', value: { type: 'integer' } }
const placed = { name: 'placed', type: 'datetime' }
const tables = [
  {
    name: 'customers',
    alias: 'clients',
    typing: 'strict',
    fields: [integer('id'), text('nm', { alias: 'full name' }), text('eMail'), address, state],
  },
  {
    name: 'orders',
    typing: 'strict',
    fields: [...['id', 'customer_id', 'total'].map(integer), lines, discount, placed],
  },
  { name: 'notes', typing: 'loose', fields: [text('author'), address] },
  { name: 'sales.Targets', typing: 'strict', fields: [integer('amount')] },
  { name: 'hits', typing: 'strict', fields: [placed, text('page')], partitionKey: ['toYYYYMM(placed)'] },
  { name: 'events_*', typing: 'strict', kind: 'sharded_table', fields: [text('name'), text('_TABLE_SUFFIX')] },
]

const signal = new AbortController().signal
const check = (engine, sql) =>
  checkSql(sql, { engine, schema: { default_engine: { type: engine }, schema: { tables } } }, signal)
async function noticesOf(engine, sql, part = 'code') {
  const { errors, warnings } = await check(engine, sql)
  return [...errors, ...warnings].map((notice) => notice[part])
}

describe.each(['postgres', 'clickhouse', 'bigquery'])('in %s', (engine) => {
  test('lists the tables and columns that a query reads, with a schema or without', async () => {
    const sql = `WITH big AS (SELECT customer_id AS buyer FROM orders WHERE total > 9)
      SELECT c.nm FROM customers c JOIN big ON big.buyer = c.id;`
    for (const result of [await check(engine, sql), await checkSql(sql, { engine }, signal)]) {
      expect(result).toMatchObject({ readOnly: true, errors: [], warnings: [] })
      expect(result.tables.sort()).toEqual(['customers', 'orders'])
      expect(result.columns.sort()).toEqual(['customers.id', 'customers.nm', 'orders.customer_id', 'orders.total'])
    }
  })

  test('reports a write or bad syntax, and throws only for what is too large', async () => {
    expect(await check(engine, 'DELETE FROM orders')).toMatchObject({
      readOnly: false,
      errors: [{ code: 'not_read_only' }],
    })
    expect(await noticesOf(engine, 'SELECT (1')).toEqual(['invalid_sql'])
    await expect(check(engine, `SELECT ${'('.repeat(300)}1${')'.repeat(300)}`)).rejects.toMatchObject({
      code: 'too_large',
    })
  })

  test.each([
    ['SELECT anything FROM custmers', 'There is no table "custmers". Did you mean "customers"?'],
    ['SELECT 1 FROM clients', 'That is the alias of "customers"'],
    ['SELECT totl FROM orders', 'There is no column "totl" in "orders". Did you mean "total"?'],
    ['SELECT full_name FROM customers', 'That is the alias of "nm"'],
    ['SELECT nm FROM orders', 'It is a column of "customers".'],
    ['SELECT c.total FROM customers c JOIN orders o ON o.customer_id = c.id', 'Did you mean "o.total"?'],
    ['SELECT orders.total FROM customers', 'Join it first.'],
    ['SELECT auther FROM notes', 'The schema lists no column "auther". Did you mean "author"?'],
    ["SELECT 1 FROM customers WHERE state = 'active'", 'That is the alias of 1'],
    ["SELECT 1 FROM orders WHERE placed BETWEEN '2024-01-01' AND '2024-01-31'", 'the rest of the day is left out'],
    ['SELECT sum(c.state) FROM customers c JOIN orders o ON o.customer_id = c.id', 'once for every row of orders'],
    ['SELECT 1 FROM customers c JOIN orders o ON o.id = c.id', 'no key relates them'],
    ['SELECT 1 FROM customers, orders', 'Nothing joins customers to orders'],
    ['SELECT 1 FROM orders WHERE discount = NULL', 'Use IS NULL'],
    ['SELECT count(*) FROM hits', 'Nothing limits placed'],
  ])('explains %s', async (sql, message) => {
    expect(await noticesOf(engine, sql, 'message')).toEqual([expect.stringContaining(message)])
  })

  test('allows other columns and keys only in a loose table', async () => {
    const key = (name) => (engine === 'postgres' ? `address ->> '${name}'` : `address.${name}`)
    expect(await noticesOf(engine, `SELECT mood, ${key('street')} FROM notes`)).toEqual([])
    expect(await noticesOf(engine, `SELECT *, ${key('city')} FROM customers`)).toEqual([])
    expect(await noticesOf(engine, `SELECT ${key('street')} FROM customers`)).toEqual(['unknown_column'])
  })

  test('says so when a query is too large to examine', async () => {
    const many = Array.from({ length: 1000 }, (_, at) => `orders o${at}`).join(', ')
    expect(await noticesOf(engine, `SELECT 1 FROM ${many}`)).toEqual(['not_checked'])
  })

  test('stays small on subqueries that each double the last', async () => {
    const steps = Array.from({ length: 40 }, (_, at) => `s${at + 1} AS (SELECT *, *, id + id AS id FROM s${at})`)
    const sql = `WITH s0 AS (SELECT id FROM orders), ${steps.join(', ')} SELECT 1 FROM s40`
    expect((await check(engine, sql)).columns).toEqual(['orders.id'])
  })
})

test.each([
  ['postgres', 'SELECT email FROM customers', 'Case matters: write "eMail".'],
  ['postgres', 'SELECT 1 FROM sales.Targets', 'Case matters: write "sales"."Targets".'],
  ['postgres', 'SELECT customers.nm FROM customers c', 'Use its alias, "c".'],
  ['postgres', 'SELECT total * 2 AS twice FROM orders WHERE twice > 1', 'An alias from the select list cannot'],
  ['bigquery', 'SELECT id FROM customers c JOIN orders o ON o.customer_id = c.id', 'Write "c.id" or "o.id".'],
  ['bigquery', 'SELECT l.skew FROM orders o, o.lines l', 'has no field "skew"'],
  ['bigquery', 'SELECT sum(total) FROM orders, UNNEST(lines) AS l', 'once for every row of l'],
  ['bigquery', 'SELECT sum(total) FROM orders, UNNEST(lines)', 'once for every row of'],
  ['bigquery', 'SELECT id FROM orders ORDER BY discount LIMIT 1', 'NULLs sort first'],
  ['bigquery', 'SELECT 1 FROM customers WHERE id NOT IN (SELECT discount FROM orders)', 'NOT EXISTS'],
  ['bigquery', 'SELECT name FROM `events_*`', 'Nothing limits _TABLE_SUFFIX'],
  ['bigquery', 'FROM orders |> SELECT total', 'beyond the checks'],
  [
    'clickhouse',
    'SELECT 1 FROM customers c LEFT JOIN orders o ON o.customer_id = c.id WHERE o.id IS NULL',
    'a default',
  ],
])('in %s, explains %s', async (engine, sql, message) => {
  expect(await noticesOf(engine, sql, 'message')).toEqual([expect.stringContaining(message)])
})

test.each([
  ['bigquery', 'SELECT C.EMAIL, Address.City FROM `my-project.shop.customers` c'],
  ['bigquery', 'SELECT total / id AS share FROM shop.orders GROUP BY share HAVING share > 1 ORDER BY share + 1'],
  ['bigquery', 'SELECT sku, l.quantity, at_ FROM orders, UNNEST(lines) AS l WITH OFFSET AS at_'],
  ['bigquery', 'SELECT (SELECT sum(quantity) FROM UNNEST(lines)), lines[OFFSET(0)].sku, o FROM orders o'],
  ['bigquery', 'SELECT n, s.a FROM UNNEST([1]) n, UNNEST([STRUCT(1 AS a)]) s'],
  ['bigquery', 'SELECT x.a, l.* FROM (SELECT STRUCT(id AS a) AS x, lines FROM orders) o, o.lines l'],
  ['bigquery', "SELECT DATE_TRUNC(placed, WEEK(MONDAY)), SAFE.PARSE_DATE('%F', ''), CURRENT_DATE, @given FROM orders"],
  ['bigquery', 'SELECT id, row_number() OVER (ORDER BY total) AS place FROM orders QUALIFY place = 1'],
  ['bigquery', "SELECT a FROM (SELECT nm, id FROM customers) PIVOT (sum(id) FOR nm IN ('a'))"],
  ['bigquery', "SELECT name FROM `events_*` WHERE _TABLE_SUFFIX > '2024' UNION ALL SELECT name FROM events_20240101"],
  ['bigquery', 'SELECT table_name FROM shop.INFORMATION_SCHEMA.TABLES'],
  ['clickhouse', 'SELECT total / id FROM shop.orders ORDER BY discount DESC LIMIT 1'],
  ['clickhouse', 'SELECT toDate(placed) AS day, count() FROM hits WHERE day = today() GROUP BY day'],
])('in %s, has nothing against %s', async (engine, sql) => {
  expect(await noticesOf(engine, sql, 'message')).toEqual([])
})
