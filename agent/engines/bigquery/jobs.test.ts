import { setTimeout as sleep } from 'node:timers/promises'
import { expect, onTestFinished, test } from 'vitest'
import { collect } from '../../../shared/result.ts'
import { bigQueryError, recordBigQuery } from '../../../tests/support/bigquery-front.ts'
import { engineOptions, failure, never } from '../../../tests/support/engines.ts'
import { openBigQuery } from './engine.ts'

// The emulator has no bytes, locations or running jobs, so these replies follow BigQuery's REST reference.
const jobReference = { location: 'asia-northeast1' }
const status = { state: 'RUNNING' }
const estimated = (query) => () => ({ jobReference, status, statistics: { query } })
const page = (numbers, more = {}) => ({
  jobComplete: true,
  schema: { fields: [{ name: 'n', type: 'INTEGER' }] },
  totalRows: String(numbers.length),
  rows: numbers.map((n) => ({ f: [{ v: String(n) }] })),
  ...more,
})
const unfinished = () => sleep(20, { jobComplete: false })

async function open(script = {}, { url = 'bigquery://shop/sales', ...options } = {}) {
  const referencedTables = [{ projectId: 'shop', datasetId: 'sales', tableId: 'orders' }]
  const front = await recordBigQuery(url, {
    dryRun: estimated({ statementType: 'SELECT', totalBytesProcessed: '1536', referencedTables }),
    insert: () => ({ jobReference, status }),
    results: () => page([1]),
    job: estimated({ totalBytesProcessed: '1536', totalBytesBilled: '10485760' }),
    cancel: () => ({}),
    ...script,
  })
  const engine = openBigQuery({ url: front.url }, { ...engineOptions, ...options })
  onTestFinished(() => engine.close())
  const query = (request = {}, signal = never) => collect(engine.query({ sql: 'SELECT 1', ...request }, signal))
  return { engine, query, ...front }
}

test('a job carries the cost cap and the time limit, and reports what it billed', async () => {
  const { query, named, calls } = await open()
  expect((await query({ timeoutMs: 5000 })).stats).toMatchObject({ bytesProcessed: 1536, bytesBilled: 10485760 })
  expect(named('insert')[0].body.configuration).toMatchObject({
    jobTimeoutMs: '5000',
    query: {
      useLegacySql: false,
      maximumBytesBilled: String(engineOptions.maxBytesBilled),
      defaultDataset: { projectId: 'shop', datasetId: 'sales' },
    },
  })
  expect(calls.filter(({ headers }) => headers.authorization)).toEqual([])
})

test.each([
  ['bigquery://shop/sales', 'asia-northeast1', 'shop'],
  ['bigquery://shop/sales?location=EU&billingProject=payer', 'EU', 'payer'],
])('for %s, every call about a job names %s and %s', async (url, location, projectId) => {
  const { query, named, calls } = await open({}, { url })
  await query()
  expect(named('insert')[0].body.jobReference).toMatchObject({ projectId, location })
  expect([...named('results'), ...named('job')].map(({ query }) => query.location)).toEqual([location, location])
  expect(new Set(calls.map(({ path }) => path.split('/')[4]))).toEqual(new Set([projectId]))
})

test('validation shows the bytes, and starts no job', async () => {
  const { engine, calls } = await open()
  const statement = { sql: 'SELECT 1' }
  expect(await engine.validate(statement, { evaluate: true }, never)).toEqual({ estimate: { bytes: 1536 } })
  expect((await engine.explain(statement, never)).plan).toBe('Reads at most 1.5 KiB\n  from shop.sales.orders')
  expect(calls.map(({ name }) => name)).toEqual(['dryRun', 'dryRun'])
})

test('a query over the cost cap is refused before it starts', async () => {
  const { query, named } = await open({}, { maxBytesBilled: 1024 })
  const message = expect.stringContaining('would read 1.5 KiB, and the cost cap is 1 KiB')
  expect(await failure(query())).toMatchObject({ code: 'too_large', message })
  expect(named('insert')).toEqual([])
})

test.each(['SCRIPT', 'EXPORT_DATA', 'MERGE', undefined])(
  'a statement of type %s starts no job',
  async (statementType) => {
    const { query, named } = await open({ dryRun: estimated({ statementType }) })
    expect(await failure(query())).toMatchObject({ code: 'not_read_only' })
    expect(named('insert')).toEqual([])
  },
)

test('EXTERNAL_QUERY is not even dry-run, though the words may stand in a string', async () => {
  const { query, calls } = await open()
  for (const name of ['EXTERNAL_QUERY', 'external_query /* */ ', '`External_Query`', '`\\x45XTERNAL_QUERY`']) {
    await failure(query({ sql: `SELECT * FROM ${name}('eu.crm', 'SELECT 1')` }))
  }
  expect(calls).toEqual([])
  expect((await query({ sql: "SELECT 'EXTERNAL_QUERY(\\n' AS external_query" })).rowCount).toBe(1)
})

test('waits for the job, and fetches a page only when the last has been read', async () => {
  const replies = [{ jobComplete: false }, page([1, 2], { totalRows: '3', pageToken: 'next' }), page([3])]
  const { engine, named } = await open({ results: () => replies.shift() })
  const fetchedByBatch = []
  for await (const part of engine.query({ sql: 'SELECT 1' }, never)) {
    if (part.type === 'rows') fetchedByBatch.push(await sleep(50).then(() => named('results').length))
  }
  expect(fetchedByBatch).toEqual([2, 3])
  expect(named('results')[2].query).toMatchObject({ pageToken: 'next', 'formatOptions.useInt64Timestamp': 'true' })
})

test('pages that end early are an error, never a short result', async () => {
  const { query } = await open({ results: () => page([1], { totalRows: '2' }) })
  expect((await failure(query())).message).toContain('1 of 2 rows')
})

test.each(['abort', 'close'])('%s cancels the running job', async (how) => {
  const { engine, query, named } = await open({ results: unfinished })
  const controller = new AbortController()
  const result = query({}, controller.signal).catch((error) => error)
  await expect.poll(() => named('results').length, { timeout: 10_000 }).toBeGreaterThan(0)
  if (how === 'abort') controller.abort(new Error('Too slow.'))
  else await engine.close()
  expect((await result).message).toMatch(how === 'abort' ? 'Too slow.' : 'closed')
  const { jobId } = named('insert')[0].body.jobReference
  const cancel = { path: `/bigquery/v2/projects/shop/jobs/${jobId}/cancel`, query: jobReference }
  await expect.poll(() => named('cancel'), { timeout: 10_000 }).toMatchObject([cancel])
})

test('a query that waits for its turn can be aborted, and starts nothing', async () => {
  const { query, named } = await open({ results: unfinished }, { maxConnections: 1 })
  void query().catch(() => {})
  await expect(query({}, AbortSignal.timeout(200))).rejects.toMatchObject({ name: 'TimeoutError' })
  await expect.poll(() => named('dryRun'), { timeout: 10_000 }).toHaveLength(1)
})

test('a passing failure is tried again under the same job id, so nothing is billed twice', async () => {
  const replies = [bigQueryError(503, 'backendError', 'Try again.'), bigQueryError(409, 'duplicate', 'Already Exists')]
  const { query, named } = await open({ insert: () => replies.shift() })
  expect((await query()).rows).toEqual([[1]])
  const [first, second] = named('insert').map(({ body }) => body.jobReference.jobId)
  expect(second).toBe(first)
})

test.each([
  [
    400,
    'invalidQuery',
    'Unrecognized name: nope at [2:14]',
    { code: 'invalid_sql', reason: 'unknown_column', position: 19 },
  ],
  [404, 'notFound', 'Not found: Table shop:sales.x was not found in location EU', { reason: 'unknown_table' }],
  [403, 'accessDenied', 'Access Denied: Table shop:sales.x', { code: 'forbidden', reason: 'permission_denied' }],
  [403, 'quotaExceeded', 'Custom quota exceeded', { code: 'rate_limited' }],
  [400, 'bytesBilledLimitExceeded', 'Query exceeded limit for bytes billed: 1.', { code: 'too_large' }],
  [499, 'stopped', 'Job execution was cancelled: Job timed out after 5 sec', { code: 'timeout' }],
  [401, 'required', 'Request had invalid authentication credentials.', { reason: 'wrong_password' }],
])('%i %s keeps its message', async (code, reason, message, expected) => {
  const { query } = await open({ results: () => bigQueryError(code, reason, message) })
  expect(await failure(query({ sql: "SELECT '😀',\n\t'é', nope" }))).toMatchObject({ ...expected, message })
})

test('a reply of another shape is an error', async () => {
  const { query } = await open({ dryRun: () => ({ hello: 'world' }) })
  expect(await failure(query())).toMatchObject({ code: 'database_unavailable' })
})

test('parameters take their types from their values', async () => {
  const { query, named } = await open()
  await query({ params: [true, [1, 2.5], { id: 7, name: null }] })
  expect(named('insert')[0].body.configuration.query).toMatchObject({
    parameterMode: 'POSITIONAL',
    queryParameters: [
      { parameterType: { type: 'BOOL' }, parameterValue: { value: 'true' } },
      {
        parameterType: { arrayType: { type: 'FLOAT64' } },
        parameterValue: { arrayValues: [{ value: '1' }, { value: '2.5' }] },
      },
      {
        parameterType: {
          structTypes: [
            { name: 'id', type: { type: 'INT64' } },
            { name: 'name', type: { type: 'STRING' } },
          ],
        },
        parameterValue: { structValues: { id: { value: '7' }, name: {} } },
      },
    ],
  })
  expect(await failure(query({ params: { mixed: [1, 'a'] } }))).toMatchObject({ code: 'invalid_request' })
})

test('judges a routine by its kind and its body', async () => {
  const sql = (definitionBody, routineType = 'SCALAR_FUNCTION') => ({ routineType, language: 'SQL', definitionBody })
  const routines = {
    pure: sql('x + 1'),
    rows: sql('SELECT sales.pure(id) FROM sales.orders', 'TABLE_VALUED_FUNCTION'),
    script: { routineType: 'SCALAR_FUNCTION', language: 'JAVASCRIPT' },
    remote: { routineType: 'SCALAR_FUNCTION', remoteFunctionOptions: {} },
    wraps: sql('`shop.sales.remote`(x)'),
    outside: sql("SELECT * FROM EXTERNAL_QUERY('eu.crm', 'SELECT 1')", 'TABLE_VALUED_FUNCTION'),
    loops: sql('sales.loops(x)'),
  }
  const routine = ({ path }) => routines[path.split('/').at(-1)] ?? bigQueryError(404, 'notFound', 'Not found')
  const { engine } = await open({ routine })
  const names = [...Object.keys(routines), 'absent'].map((name) => ['sales', name])
  const classes = await engine.classifyFunctions(names, never)
  expect(classes.join(' ')).toBe('reads reads reads unsafe unsafe unsafe unsafe missing')
})
