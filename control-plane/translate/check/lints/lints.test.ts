import { afterAll, describe, expect, test } from 'vitest'
import { openPostgres } from '../../../../agent/engines/postgres/engine.ts'
import { createValueIndex } from '../../../../shared/values/index.ts'
import { PosternError } from '../../../../shared/errors.ts'
import { createDatabase, run } from '../../../../tests/support/postgres.ts'
import { checkSql } from '../check.ts'

const url = await createDatabase(`
  CREATE TYPE stage AS ENUM ('open', 'paid');
  CREATE TABLE customers (id int PRIMARY KEY, name text NOT NULL, country text, credit int, age int, zip text);
  CREATE TABLE products (id int PRIMARY KEY, title text NOT NULL, price numeric NOT NULL);
  CREATE TABLE orders (id int PRIMARY KEY, customer_id int REFERENCES customers, stage stage NOT NULL,
    total numeric NOT NULL, placed timestamptz NOT NULL, due date, cents bigint);
  CREATE TABLE items (order_id int NOT NULL REFERENCES orders, product_id int NOT NULL REFERENCES products,
    quantity int NOT NULL, PRIMARY KEY (order_id, product_id));
  CREATE TABLE reviews (id int PRIMARY KEY, customer_id int REFERENCES customers, stars int);
  CREATE TABLE visits (day date NOT NULL, page text) PARTITION BY RANGE (day);
  INSERT INTO customers VALUES (1, 'Ada', 'Germany', NULL, 30, '10'), (2, 'Bo', 'Norway', 5, 40, '9');
  INSERT INTO orders VALUES (1, 1, 'open', 10, '2024-01-31 12:00'), (2, NULL, 'paid', 20, '2024-01-01');
  INSERT INTO reviews VALUES (1, 1, 5)`)
const options = { resolveHost: async (host) => [host], allowAmbient: true, maxConnections: 3, maxBytesBilled: 0 }
const engine = openPostgres({ url }, options)
const signal = new AbortController().signal
const target = { engine: 'postgres', schema: await engine.describe(signal), operations: createValueIndex(engine) }
afterAll(() => engine.close())

const check = (sql, changes = {}) => checkSql(sql, { ...target, ...changes }, signal)
const codesOf = async (sql, changes?) => {
  const { errors, warnings } = await check(sql, changes)
  return [...errors, ...warnings].map(({ code }) => code)
}

const withOrders = 'customers c JOIN orders o ON o.customer_id = c.id'
const withAnyOrders = 'customers c LEFT JOIN orders o ON o.customer_id = c.id'
const withItems = 'orders o JOIN items i ON i.order_id = o.id'

const cases = {
  unknown_value: {
    wrong: [
      "SELECT 1 FROM customers WHERE country = 'germany'",
      "SELECT 1 FROM customers WHERE country NOT IN ('Norway', 'Peru')",
      "WITH c AS (SELECT country AS land FROM customers) SELECT 1 FROM c WHERE 'DE' = land",
    ],
    right: ["SELECT 1 FROM customers WHERE country = 'Germany' OR lower(country) = 'norway' OR name <> ''"],
  },
  unmatched_pattern: {
    wrong: ["SELECT 1 FROM customers WHERE country LIKE '%germ%'", "SELECT 1 FROM customers WHERE name ILIKE 'xyz%'"],
    right: ["SELECT 1 FROM customers WHERE country ILIKE '%germ%' OR country LIKE 'Nor%' OR country LIKE 'N_rway'"],
  },
  unrelated_join: {
    wrong: [
      'SELECT 1 FROM customers c JOIN orders o ON o.id = c.id',
      'SELECT 1 FROM customers JOIN products USING (id)',
      'SELECT 1 FROM customers c JOIN orders o ON o.customer_id = c.age',
      'SELECT 1 FROM customers WHERE id IN (SELECT product_id FROM items)',
    ],
    right: [
      'SELECT 1 FROM orders o JOIN reviews r ON r.customer_id = o.customer_id',
      `SELECT 1 FROM ${withOrders} AND o.total = c.credit`,
      'SELECT 1 FROM customers a JOIN customers b ON a.country = b.country',
    ],
  },
  missing_join: {
    wrong: [
      'SELECT 1 FROM customers, orders',
      'SELECT 1 FROM customers CROSS JOIN orders',
      'SELECT 1 FROM customers c, orders o WHERE o.customer_id = c.id AND c.age > 1 OR o.total > 1',
    ],
    right: [
      'SELECT 1 FROM customers c, orders o WHERE o.customer_id = c.id',
      'SELECT 1 FROM customers CROSS JOIN products',
      'SELECT total / s FROM orders, (SELECT sum(total) AS s FROM orders) t',
      'SELECT 1 FROM customers c, products p WHERE p.id = 1',
      'SELECT 1 FROM customers c, orders o WHERE EXISTS (SELECT FROM reviews r WHERE stars = c.age AND stars > total)',
    ],
  },
  self_comparison: {
    wrong: ['SELECT 1 FROM customers c WHERE EXISTS (SELECT FROM orders WHERE id = id)'],
    right: ['SELECT 1 FROM customers c WHERE EXISTS (SELECT FROM orders WHERE customer_id = c.id)'],
  },
  outer_column: {
    wrong: ['SELECT 1 FROM items WHERE order_id IN (SELECT order_id FROM orders)'],
    right: ['SELECT 1 FROM items WHERE order_id IN (SELECT id FROM orders)'],
  },
  negation_over_many: {
    wrong: [`SELECT c.name FROM ${withOrders} WHERE o.stage <> 'paid'`],
    right: [`SELECT c.name, o.id FROM ${withOrders} WHERE o.stage <> 'paid' AND c.country <> 'Norway'`],
  },
  outer_join_undone: {
    wrong: [`SELECT 1 FROM ${withAnyOrders} WHERE o.total > 5`],
    right: [`SELECT 1 FROM ${withAnyOrders} AND o.total > 5 WHERE o.total > 6 OR o.id IS NULL`],
  },
  counted_unmatched: {
    wrong: [`SELECT c.name, count(*) FROM ${withAnyOrders} GROUP BY c.id`],
    right: [`SELECT c.name, count(o.id) FROM ${withAnyOrders} GROUP BY c.id`],
  },
  inflated_aggregate: {
    wrong: [
      `SELECT sum(o.total) FROM ${withItems}`,
      `SELECT c.country, avg(c.age) FROM ${withOrders} GROUP BY 1`,
      `SELECT c.id, count(o.id) FROM ${withOrders} JOIN reviews r ON r.customer_id = c.id GROUP BY c.id`,
    ],
    right: [
      `SELECT c.country, sum(o.total), count(c.id), max(c.age) FROM ${withOrders} GROUP BY 1`,
      `SELECT sum(i.quantity * p.price) FROM ${withItems} JOIN products p ON p.id = i.product_id`,
      `SELECT i.product_id AS product, sum(o.total) FROM ${withItems} GROUP BY product`,
      `SELECT sum(o.total) FROM ${withItems} WHERE i.product_id = 3`,
      `SELECT sum(CASE WHEN c.age > 30 THEN 1 ELSE 0 END) FROM ${withOrders}`,
    ],
  },
  distinct_sum: {
    wrong: [`SELECT sum(DISTINCT o.total) FROM ${withItems}`],
    right: ['SELECT count(DISTINCT total) FROM orders'],
  },
  summed_identifier: { wrong: ['SELECT sum(customer_id) FROM orders'], right: ['SELECT max(customer_id) FROM orders'] },
  single_row_groups: {
    wrong: ['SELECT name, count(*) FROM customers GROUP BY id'],
    right: ['SELECT order_id, count(*) FROM items GROUP BY order_id'],
  },
  arbitrary_rows: {
    wrong: ['SELECT country, count(*) FROM customers GROUP BY 1 LIMIT 1'],
    right: ['SELECT * FROM customers LIMIT 1'],
  },
  not_in_nulls: {
    wrong: [
      'SELECT 1 FROM customers WHERE id NOT IN (SELECT customer_id FROM orders)',
      'SELECT 1 FROM customers WHERE id NOT IN (1, NULL)',
    ],
    right: [
      'SELECT 1 FROM customers WHERE id NOT IN (SELECT customer_id FROM orders WHERE customer_id IS NOT NULL)',
      `SELECT 1 FROM customers WHERE id NOT IN (SELECT o.customer_id FROM ${withOrders})`,
      'SELECT 1 FROM customers WHERE id NOT IN (SELECT customer_id FROM reviews)',
    ],
  },
  nulls_first: {
    wrong: [
      'SELECT name FROM customers ORDER BY credit DESC LIMIT 1',
      `SELECT c.id, sum(o.total) AS spent FROM ${withAnyOrders} GROUP BY 1 ORDER BY spent DESC FETCH FIRST ROW ONLY`,
    ],
    right: [
      'SELECT name FROM customers ORDER BY credit DESC NULLS LAST LIMIT 1',
      'SELECT name FROM customers WHERE credit > 0 ORDER BY credit DESC LIMIT 1',
      'SELECT name FROM customers ORDER BY credit LIMIT 1',
      'SELECT name FROM customers ORDER BY age DESC LIMIT 1',
    ],
  },
  null_comparison: {
    wrong: ['SELECT 1 FROM customers WHERE credit != NULL'],
    right: ['SELECT 1 FROM customers WHERE credit IS DISTINCT FROM NULL'],
  },
  integer_division: {
    wrong: [
      'SELECT 100 * count(credit) / count(*) FROM customers',
      'SELECT (a / b)::numeric FROM (SELECT sum(age) AS a, count(*) AS b FROM customers) t',
    ],
    right: [
      'SELECT 100.0 * count(credit) / count(*), sum(age)::numeric / 2, avg(age) / 2 FROM customers',
      'SELECT age / 10 * 10, floor(age / 7) FROM customers',
      'SELECT sum(cents) / 100 FROM orders',
    ],
  },
  number_as_text: {
    wrong: ["SELECT 1 FROM customers WHERE zip > '9'"],
    right: ["SELECT 1 FROM customers WHERE name > 'A' AND age > '9'"],
  },
  last_day_lost: {
    wrong: [
      "SELECT 1 FROM orders WHERE placed BETWEEN '2024-01-01' AND '2024-01-31'",
      "SELECT 1 FROM orders WHERE placed <= DATE '2024-01-31'",
      "SELECT 1 FROM orders WHERE placed = '2024-01-31'",
    ],
    right: [
      "SELECT 1 FROM orders WHERE placed::date BETWEEN '2024-01-01' AND '2024-01-31' AND due <= '2024-01-31'",
      "SELECT 1 FROM orders WHERE placed >= '2024-01-01' AND placed < '2024-02-01'",
    ],
  },
  impossible_filter: {
    wrong: [
      "SELECT 1 FROM customers WHERE country = 'Germany' AND country = 'Norway'",
      'SELECT 1 FROM customers WHERE age < 20 AND age > 60',
      'SELECT 1 FROM customers WHERE age BETWEEN 60 AND 20',
    ],
    right: ['SELECT 1 FROM customers WHERE age > 20 AND age < 60 AND age = 30'],
  },
  loose_or: {
    wrong: ["SELECT 1 FROM customers WHERE country = 'Germany' OR country = 'Norway' AND age > 35"],
    right: ["SELECT 1 FROM customers WHERE country = 'Germany' OR (country = 'Norway' AND age > 35)"],
  },
  missing_partition_filter: {
    wrong: ['SELECT count(*) FROM visits WHERE page IS NULL'],
    right: ["SELECT count(*) FROM (SELECT * FROM visits) v WHERE day > '2024-01-01'"],
  },
}

describe.each(Object.entries(cases))('%s', (code, { wrong, right }) => {
  test.each(wrong)('warns of %s', async (sql) => {
    await run(url, sql)
    expect(await codesOf(sql)).toEqual([code])
  })

  test.each(right)('lets pass %s', async (sql) => {
    await run(url, sql)
    expect(await codesOf(sql)).toEqual([])
  })
})

test('names the value that the column does hold, and marks the warning as quoting one', async () => {
  const { warnings } = await check("SELECT age / 2 FROM customers WHERE country = 'Germny'")
  expect(warnings[0]).toEqual({
    code: 'unknown_value',
    message: "No row of customers.country holds 'Germny'. It does hold 'Germany'.",
    quotesValues: true,
  })
  expect(warnings[1]).toEqual({ code: 'integer_division', message: expect.any(String) })
})

test("knows an enum's values with no agent", async () => {
  const { warnings } = await check("SELECT 1 FROM orders WHERE stage = 'Paid'", { operations: undefined })
  expect(warnings).toEqual([
    { code: 'unknown_variant', message: "orders.stage cannot hold 'Paid'. Its values include 'paid', 'open'." },
  ])
})

test('goes by the schema alone while the agent is away', async () => {
  const operations = { lookUpValues: () => Promise.reject(new PosternError('agent_offline', 'Away.')) }
  const sql =
    "SELECT name FROM customers WHERE country = 'Peru' AND age > (SELECT total FROM orders ORDER BY due DESC LIMIT 1)"
  expect(await codesOf(sql)).toEqual(['unknown_value', 'nulls_first'])
  expect(await codesOf(sql, { operations })).toEqual(['nulls_first'])
})

test('with no agent, expects NULLs in a top-N only of a table that rules them out elsewhere', async () => {
  const top = (table, column) =>
    codesOf(`SELECT 1 FROM ${table} ORDER BY ${column} DESC LIMIT 1`, { operations: undefined })
  expect(await top('orders', 'due')).toEqual(['nulls_first'])
  expect(await top('customers', 'age')).toEqual([])
})
