import { Webhook } from 'standardwebhooks'
import { afterAll, describe, expect, test } from 'vitest'
import { createClient } from '../control-plane/client/client.ts'
import { callerOf } from './compat/callers.ts'
import { startBigQuery } from './support/bigquery.ts'
import { startClickHouse } from './support/clickhouse.ts'
import { createDatabase, run } from './support/postgres.ts'
import { adminKey, uniqueName } from './support/programs.ts'
import { obtain } from './support/servers.ts'
import { startStack } from './support/stack.ts'

const [clickhouse, bigquery] = await Promise.all([
  obtain('ClickHouse', startClickHouse),
  obtain('BigQuery', startBigQuery),
])
afterAll(() => Promise.all([clickhouse?.stop(), bigquery?.stop()]))

const awkward = 'O\'Hara \\ "x"\t\n${v} {a:String} @a ?, 😀'
const uuid = (last) => `00000000-0000-4000-8000-00000000000${last}`

/** For each type: its column, the value in row 1 as a caller would give it, and a value that is nearly that. */
const cases = [
  ['text', 'c_text', 'a', awkward],
  ['integer', 'c_integer', '9007199254740993', '9007199254740992'],
  ['number', 'c_number', 0.1, 0.100000000000001],
  ['decimal', 'c_decimal', '123456789012345.678', '123456789012345.677'],
  ['boolean', 'c_boolean', true, false],
  ['date', 'c_date', '2024-02-29', '2024-03-01'],
  ['timestamp', 'c_timestamp', '2024-02-29T12:00:00.000001+02:00', '2024-02-29T10:00:00Z'],
  ['uuid', 'c_uuid', uuid(1), uuid(2)],
]

const table = (types, rest = '') => [
  `CREATE TABLE things (${cases.map(([, column], index) => `${column} ${types[index]}`)}) ${rest}`,
  `INSERT INTO things VALUES ('a', 9007199254740993, 0.1, CAST('123456789012345.678' AS ${types[3]}), true, '2024-02-29', '2024-02-29 10:00:00.000001', '${uuid(1)}')`,
]

const databases = {
  postgres: await createDatabase(
    [
      "SET timezone = 'UTC'",
      ...table(['text', 'bigint', 'float8', 'numeric', 'bool', 'date', 'timestamptz', 'uuid']),
    ].join(';'),
  ),
  clickhouse: await clickhouse?.createDatabase(
    table(
      ['String', 'Int64', 'Float64', 'Decimal(20, 3)', 'Bool', 'Date', "DateTime64(6, 'UTC')", 'UUID'],
      'ENGINE = MergeTree ORDER BY c_integer',
    ),
  ),
  // A real BigQuery's key cannot be given on the command line.
  bigquery: bigquery?.credentials
    ? undefined
    : await bigquery?.createDatabase(
        table(['STRING', 'INT64', 'FLOAT64', 'NUMERIC', 'BOOL', 'DATE', 'TIMESTAMP', 'STRING']),
      ),
}
const runners = { postgres: run, clickhouse: clickhouse?.run, bigquery: bigquery?.run }
const { api, plane } = await startStack({
  databases: Object.fromEntries(Object.entries(databases).filter(([, url]) => url)),
})
const call = callerOf(plane)

for (const [database, url] of Object.entries(databases)) {
  describe.skipIf(!url)(database, () => {
    test('answers through the built agent and the API', async () => {
      const send = (path, sql) => api.post(path, { database, sql })
      expect((await api.get(`/databases/${database}/schema`)).body.schema.tables).toMatchObject([{ name: 'things' }])
      const { body } = await send('/query', 'SELECT c_integer, c_text FROM things ORDER BY c_integer;')
      expect(body.rows).toEqual([['9007199254740993', 'a']])
      expect((await send('/explain', 'SELECT c_text FROM things')).status).toBe(200)
      expect((await send('/query', 'DELETE FROM things WHERE true')).body).toMatchObject({ code: 'not_read_only' })
    })

    async function save(sql, params, more = {}) {
      const saved = await api.post('/saved-queries', { name: uniqueName('q'), database, sql, params, ...more })
      expect(saved.body.validated, saved.text).toBe(true)
      return saved.body.name
    }

    async function rowsOf(sql, params, values) {
      const { body } = await api.post(`/saved-queries/${await save(sql, params)}/run`, { params: values })
      return body.rows ?? body
    }

    test('binds each type of a saved query exactly: alone, in a list and left out', async () => {
      const conditions = [
        '= ${hit}',
        '= ${miss}',
        'IN ${both}',
        'IN (${misses})',
        'NOT IN ${none}',
        '= ${absent} OR ${absent} IS NULL',
      ]
      const [params, values, columns] = [[], {}, []]
      for (const [type, column, hit, miss] of cases) {
        const declare = (names, suffix) =>
          names.map((name) => ({ name: `${name}_${type}`, type: type + suffix, optional: true }))
        params.push(...declare(['hit', 'miss', 'absent'], ''), ...declare(['both', 'misses', 'none'], '[]'))
        for (const [name, value] of Object.entries({ hit, miss, both: [miss, hit], misses: [miss] }))
          values[`${name}_${type}`] = value
        const marks = conditions.map(
          (each) => `CASE WHEN ${column} ${each.replaceAll('}', `_${type}}`)} THEN 'y' ELSE 'n' END`,
        )
        columns.push(`concat('${type} ', ${marks}) AS is_${type}`)
      }
      expect(await rowsOf(`SELECT ${columns} FROM things`, params, values)).toEqual([
        cases.map(([type]) => `${type} ynynyy`),
      ])
    })

    test('keeps text as text, and takes a LIMIT', async () => {
      const params = [
        { name: 'v', type: 'text' },
        { name: 'n', type: 'integer' },
      ]
      const sql = "SELECT ${v} AS given, '${v}' AS quoted /* ${x} */ FROM things LIMIT ${n}"
      expect(await rowsOf(sql, params, { v: awkward, n: 1 })).toEqual([[awkward, '${v}']])
    })

    test('takes a float of 17 digits for a float', async () => {
      const sql = 'SELECT c_text FROM things WHERE c_number + 0.2 IN ${sums}'
      expect(await rowsOf(sql, [{ name: 'sums', type: 'number[]' }], { sums: [0.1 + 0.2] })).toEqual([['a']])
    })

    test('runs a webhook on the very numbers of its body', async () => {
      const savedQuery = await save('SELECT c_text FROM things WHERE c_integer = ${id} AND c_decimal IN ${totals}', [
        { name: 'id', type: 'integer' },
        { name: 'totals', type: 'decimal[]' },
      ])
      const hook = (await api.post('/webhooks', { name: uniqueName('hook'), savedQuery })).body
      async function deliver(id) {
        const [body, now] = [`{"id": ${id}, "totals": [1, 123456789012345.678]}`, new Date()]
        const signature = new Webhook(hook.secret).sign(id, now, body)
        const headers = {
          'webhook-id': id,
          'webhook-timestamp': Math.floor(now / 1000),
          'webhook-signature': signature,
        }
        return (await api.post(`/hooks/${hook.id}`, body, { headers })).body.rows
      }
      expect([await deliver('9007199254740993'), await deliver('9007199254740992')]).toEqual([[['a']], []])
    })

    test("answers Catalyzed's API, under an alias and its filters", async () => {
      const { tableId } = (await call('/dataset-tables')).body.tables.find((each) => each.datasetName === database)
      async function rowsWhere(...filters) {
        const tables = { t: { tableId, filters: filters.map(([field, op, value]) => ({ field, op, value })) } }
        const { body } = await call('/queries', { sql: 'SELECT t.c_integer, c_date FROM t', tables })
        return body.rows ?? body
      }
      const near = cases.flatMap(([, column, hit, miss]) => [
        [column, 'eq', hit],
        [column, 'in', [miss, hit]],
        [column, 'not_in', [miss]],
      ])
      expect(await rowsWhere(...near)).toEqual([{ c_integer: '9007199254740993', c_date: '2024-02-29' }])
      expect(await rowsWhere(['c_integer', 'eq', '9007199254740992'])).toEqual([])
    })

    // Last, since it adds a row.
    test('watches a saved query, and tells apart keys that are one double', async () => {
      const sql = 'SELECT c_integer, c_text FROM things WHERE c_integer > ${least}'
      const name = await save(sql, [{ name: 'least', type: 'integer' }], { key: 'c_integer', pollSeconds: 0.1 })
      const watch = createClient({ url: plane.url, apiKey: adminKey }).saved.watch(name, { params: { least: 1 } })
      expect((await watch.next()).value).toMatchObject({ result: { rows: [['9007199254740993', 'a']], key: [0] } })
      await runners[database](url, "INSERT INTO things (c_integer, c_text) VALUES (9007199254740992, 'b')")
      const changes = { inserts: [['9007199254740992', 'b']], updates: [], deletes: [], rowCount: 2 }
      expect((await watch.next()).value).toEqual({ type: 'changes', changes })
      await watch.return()
    })
  })
}
