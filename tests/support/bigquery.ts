import { spawn } from 'node:child_process'
import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { JWT } from 'google-auth-library'
import { fromPyPI } from './servers.ts'

const EMULATOR = ['bqemulator==1.4.0', 'duckdb==2.0.1', 'sqlglot==30.11.0', 'numpy']

/**
 * A BigQuery for one test file: an emulator, or else the project at `POSTERN_TEST_BIGQUERY_URL`, with the key in the
 * file that `POSTERN_TEST_BIGQUERY_KEY` names.
 *
 *     const bigquery = await obtain('BigQuery', startBigQuery)
 *     afterAll(() => bigquery?.stop())
 */
export async function startBigQuery() {
  const { POSTERN_TEST_BIGQUERY_URL: given, POSTERN_TEST_BIGQUERY_KEY: keyFile } = process.env
  const server = given ? { url: given } : await startEmulator()
  const credentials = given && keyFile ? readFileSync(keyFile, 'utf8') : undefined
  const { hostname: projectId, searchParams } = new URL(server.url)
  const location = searchParams.get('location') ?? undefined
  const key = credentials && JSON.parse(credentials)
  const scopes = 'https://www.googleapis.com/auth/bigquery'
  const account = key && new JWT({ email: key.client_email, key: key.private_key, scopes })
  const datasets = []

  /** Calls the REST API at a path under the project. */
  async function call(method, path, body?) {
    const endpoint = searchParams.get('endpoint') ?? 'https://bigquery.googleapis.com'
    const response = await fetch(`${endpoint}/bigquery/v2/projects/${projectId}/${path}`, {
      method,
      headers: {
        'content-type': 'application/json',
        connection: 'close',
        ...(account && { authorization: `Bearer ${(await account.getAccessToken()).token}` }),
      },
      body: JSON.stringify(body),
    })
    const reply = JSON.parse((await response.text()) || '{}')
    const error = reply.error ?? reply.status?.errorResult
    if (error) throw new Error(error.message)
    return reply
  }

  /** Runs one statement, with none of Postern in the way. Rows are objects, and each scalar is text. */
  async function run(databaseUrl, query) {
    const defaultDataset = { projectId, datasetId: new URL(databaseUrl).pathname.slice(1) }
    const { jobReference } = await call('POST', 'jobs', {
      jobReference: { projectId, location },
      configuration: { query: { query, defaultDataset, useLegacySql: false } },
    })
    let page
    do page = await call('GET', `queries/${jobReference.jobId}${location ? `?location=${location}` : ''}`)
    while (!page.jobComplete)
    return (page.rows ?? []).map(({ f }) => Object.fromEntries(f.map(({ v }, at) => [page.schema.fields[at].name, v])))
  }

  return {
    run,
    call,
    /** For `connection.credentials`. An emulator needs none. */
    credentials,

    /** Makes a dataset, runs each statement in it, and returns its URL. */
    async createDatabase(statements = []) {
      const url = new URL(server.url)
      const datasetId = `test_${randomBytes(6).toString('hex')}`
      await call('POST', 'datasets', { datasetReference: { projectId, datasetId }, location })
      datasets.push(datasetId)
      url.pathname = datasetId
      for (const statement of statements) await run(url.href, statement)
      return url.href
    },

    async stop() {
      if (server.stop) return server.stop()
      for (const dataset of datasets) await call('DELETE', `datasets/${dataset}?deleteContents=true`)
    },
  }
}

async function startEmulator() {
  const bin = await fromPyPI('bqemulator-1.4.0', ...EMULATOR)
  const emulator = spawn(join(bin, 'python'), [join(import.meta.dirname, 'bigquery-emulator.py')], {
    stdio: ['pipe', 'ignore', 'pipe', 'pipe'],
  })
  let complaints = ''
  emulator.stderr.on('data', (text) => (complaints = (complaints + text).slice(-2000)))
  const exited = once(emulator, 'exit')
  const [port] = await Promise.race([once(emulator.stdio[3], 'data'), exited])
  if (!Buffer.isBuffer(port)) throw new Error(`bqemulator did not start: ${complaints}`)
  return {
    url: `bigquery://postern-test?endpoint=http://127.0.0.1:${Number(port)}`,
    async stop() {
      emulator.kill('SIGKILL')
      await exited
    },
  }
}
