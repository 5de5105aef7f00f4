import { afterAll, expect, test } from 'vitest'
import { startBigQuery } from './support/bigquery.ts'
import { startClickHouse } from './support/clickhouse.ts'
import { obtain } from './support/servers.ts'
import { startStack } from './support/stack.ts'

const [clickhouse, bigquery] = await Promise.all([
  obtain('ClickHouse', startClickHouse),
  obtain('BigQuery', startBigQuery),
])
afterAll(() => Promise.all([clickhouse?.stop(), bigquery?.stop()]))

test.for([
  ['ClickHouse', clickhouse, 'CREATE TABLE orders (id Int64, city String) ENGINE = MergeTree ORDER BY id'],
  // A real BigQuery's key cannot be given on the command line.
  ['BigQuery', bigquery?.credentials ? undefined : bigquery, 'CREATE TABLE orders (id INT64, city STRING)'],
])('%s answers through the built agent and the API', async ([, server, table], { skip }) => {
  skip(!server)
  const url = await server.createDatabase([table, "INSERT INTO orders VALUES (1, 'Oslo'), (9007199254740993, 'Rome')"])
  const { api } = await startStack({ databases: { shop: url } })
  const query = async (sql) => (await api.post('/query', { database: 'shop', sql })).body

  expect((await api.get('/databases/shop/schema')).body.schema.tables).toMatchObject([{ name: 'orders' }])
  expect((await query('SELECT id, city FROM orders ORDER BY id;')).rows).toEqual([
    [1, 'Oslo'],
    ['9007199254740993', 'Rome'],
  ])
  expect((await api.post('/explain', { database: 'shop', sql: 'SELECT city FROM orders' })).status).toBe(200)
  expect(await query('DELETE FROM orders WHERE true')).toMatchObject({ code: 'not_read_only' })
})
