import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import { collect } from '../../../shared/result.ts'
import { schemaDocument } from '../../../shared/schema/schema.ts'
import { bigQueryError, recordBigQuery } from '../../../tests/support/bigquery-front.ts'
import { startBigQuery } from '../../../tests/support/bigquery.ts'
import { engineOptions, failure, never } from '../../../tests/support/engines.ts'
import { obtain } from '../../../tests/support/servers.ts'
import { openBigQuery } from './engine.ts'

// The recording front speaks only to an emulator.
const bigquery = process.env.POSTERN_TEST_BIGQUERY_URL ? undefined : await obtain('BigQuery', startBigQuery)
afterAll(() => bigquery?.stop())

describe.skipIf(!bigquery)('BigQuery', () => {
  let url
  let dataset

  async function open(script?, pathname = dataset) {
    const front = await recordBigQuery(Object.assign(new URL(url), { pathname }).href, script)
    const engine = openBigQuery({ url: front.url }, engineOptions)
    onTestFinished(() => engine.close())
    const tables = async () => {
      const { schema } = schemaDocument.parse(await engine.describe(never))
      return Object.fromEntries(schema.tables.map((table) => [table.name, table]))
    }
    const sample = (table, columns) => collect(engine.sample({ table, columns, limit: 5 }, never))
    return { engine, tables, sample, ...front }
  }

  beforeAll(async () => {
    url = await bigquery.createDatabase([
      'CREATE TABLE events_20240101 AS SELECT 1 AS id',
      "CREATE TABLE events_20240102 AS SELECT 2 AS id, 'web' AS source",
      'CREATE TABLE events_intraday_20240103 AS SELECT 3 AS id',
      'CREATE TABLE parts_12345678 AS SELECT 1 AS id',
      'CREATE TABLE parts_12345679 AS SELECT 1 AS id',
      'CREATE VIEW answer AS SELECT 42 AS id',
    ])
    dataset = new URL(url).pathname.slice(1)
    const item = [
      { name: 'price', type: 'NUMERIC', mode: 'REQUIRED' },
      { name: 'packed', type: 'DATETIME' },
    ]
    await bigquery.call('POST', `datasets/${dataset}/tables`, {
      tableReference: { projectId: 'postern-test', datasetId: dataset, tableId: 'orders' },
      description: 'Every order',
      timePartitioning: { type: 'DAY', field: 'placed' },
      clustering: { fields: ['id'] },
      schema: {
        fields: [
          { name: 'id', type: 'INTEGER', mode: 'REQUIRED', description: 'The order' },
          { name: 'placed', type: 'TIMESTAMP' },
          { name: 'items', type: 'RECORD', mode: 'REPEATED', fields: item },
        ],
      },
    })
  })

  test('discovers nested types, descriptions, keys and row counts', async () => {
    const referencedTable = { projectId: 'postern-test', datasetId: 'crm', tableId: 'deals' }
    const columnReferences = [{ referencingColumn: 'id', referencedColumn: 'order_id' }]
    const tableConstraints = { primaryKey: { columns: ['id'] }, foreignKeys: [{ referencedTable, columnReferences }] }
    const more = { tableConstraints, numRows: '12', requirePartitionFilter: true }
    const { tables } = await open({ table: async (_, emulate) => ({ ...(await emulate()), ...more }) })
    const { orders, answer } = await tables()
    expect(orders).toMatchObject({
      kind: 'partitioned_table',
      description: 'Every order\nEvery query must filter on placed.',
      partitionKey: ['placed'],
      clusterKey: ['id'],
      primaryKey: ['id'],
      foreignKeys: [{ columns: ['id'], table: 'crm.deals', references: ['order_id'] }],
      rowEstimate: 12,
      fields: [
        { name: 'id', type: 'integer', nativeType: 'INT64', description: 'The order' },
        { name: 'placed', type: 'nullable', value: { type: 'datetime' } },
        {
          name: 'items',
          nativeType: 'ARRAY<STRUCT<price NUMERIC, packed DATETIME>>',
          item: { fields: [{ type: 'float', exact: true }, { value: { type: 'datetime', zoneless: true } }] },
        },
      ],
    })
    expect(answer.kind).toBe('view')
    expect(answer).not.toHaveProperty('rowEstimate')
  })

  test('shows date-sharded tables as one, with the columns of the newest', async () => {
    const { tables, sample } = await open()
    const found = await tables()
    expect(Object.keys(found).join(' ')).toBe(
      'answer events_* events_intraday_20240103 orders parts_12345678 parts_12345679',
    )
    expect(found['events_*']).toMatchObject({
      kind: 'sharded_table',
      description: expect.stringContaining('also matches events_intraday_'),
      fields: [{ name: 'id' }, { name: 'source' }, { name: '_TABLE_SUFFIX' }],
    })
    const rows = [['web', '20240102', 2]]
    expect(await sample('events_*', ['source', '_TABLE_SUFFIX', 'id'])).toMatchObject({ rows, truncated: true })
  })

  test('discovery and samples start no job, not even for a view', async () => {
    const { tables, sample, calls } = await open()
    await tables()
    expect(await sample('parts_12345678', ['id'])).toMatchObject({ rows: [[1]], truncated: false })
    expect(await sample('answer', ['id'])).toMatchObject({ rows: [], truncated: true })
    expect(new Set(calls.map(({ name }) => name))).toEqual(new Set(['tables', 'table', 'data']))
  })

  test("a sample's table name is only a name", async () => {
    const { sample, named } = await open({ table: () => bigQueryError(404, 'notFound', 'Not found: Table') })
    for (const table of ['orders/', 'orders?x', 'orders$20240101']) {
      expect(await failure(sample(table, ['id']))).toMatchObject({ reason: 'unknown_table' })
    }
    expect(named('table').map(({ path }) => path.split('/').at(-1))).toEqual(['orders%2F', 'orders%3Fx'])
  })

  test('follows the pages of a list, and leaves out a table that may not be seen', async () => {
    const { tables } = await open({
      tables: ({ query }, emulate) => (query.pageToken ? emulate() : { nextPageToken: '0' }),
      table: ({ path }, emulate) => (path.endsWith('orders') ? bigQueryError(403, 'accessDenied', 'No') : emulate()),
    })
    const names = Object.keys(await tables())
    expect(names).toContain('answer')
    expect(names).not.toContain('orders')
  })

  test('with no dataset in the URL, names tables by their dataset', async () => {
    const { tables, sample } = await open({}, '')
    expect(Object.keys(await tables())).toContain(`${dataset}.events_*`)
    expect((await sample(`${dataset}.parts_12345678`, ['id'])).rows).toEqual([[1]])
  })

  test('says when the dataset does not exist', async () => {
    const { engine } = await open({ tables: () => bigQueryError(404, 'notFound', 'Not found: Dataset x') })
    expect(await failure(engine.describe(never))).toMatchObject({ reason: 'unknown_database' })
  })

  test.each([
    [{ permissions: ['bigquery.tables.updateData'] }, true],
    [{}, false],
    [bigQueryError(403, 'accessDenied', 'No'), undefined],
  ])('reads from %j whether the account can write: %s', async (reply, canWrite) => {
    const { engine } = await open({ permissions: () => reply })
    expect((await engine.privileges(never)).canWrite).toBe(canWrite)
  })
})
