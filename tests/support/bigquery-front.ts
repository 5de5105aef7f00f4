import { text } from 'node:stream/consumers'
import { gzipSync } from 'node:zlib'
import { serve } from './fronts.ts'

const names = [
  [/\/jobs$/, 'insert'],
  [/\/cancel$/, 'cancel'],
  [/\/jobs\/[^/]+$/, 'job'],
  [/\/queries\/[^/]+$/, 'results'],
  [/\/datasets$/, 'datasets'],
  [/\/tables$/, 'tables'],
  [/\/data$/, 'data'],
  [/:testIamPermissions$/, 'permissions'],
  [/\/tables\/[^/]+$/, 'table'],
  [/\/routines\/[^/]+$/, 'routine'],
  [/^\/token$/, 'token'],
]

/** An error as BigQuery sends it. */
export const bigQueryError = (code, reason, message) => ({ error: { code, message, errors: [{ reason, message }] } })

/**
 * Records each call to BigQuery's API, until the test ends. `script` has a function for each call that it answers
 * itself, by the names above or `dryRun`: for what an emulator lacks, such as bytes, locations and slow jobs. Other
 * calls go to the emulator in the URL's `endpoint`.
 */
export async function recordBigQuery(databaseUrl, script = {}, tls?) {
  const url = new URL(databaseUrl)
  const emulator = url.searchParams.get('endpoint')
  const calls = []

  const port = await serve(async (request, response) => {
    const { pathname: path, searchParams } = new URL(request.url, 'http://front')
    const sent = await text(request)
    const body = sent.startsWith('{') ? JSON.parse(sent) : sent
    const name = body.configuration?.dryRun ? 'dryRun' : names.find(([pattern]) => pattern.test(path))?.[1]
    const call = { name, path, query: Object.fromEntries(searchParams), body, headers: request.headers }
    calls.push(call)

    const init = { method: request.method, body: sent || undefined, headers: { 'content-type': 'application/json' } }
    const emulate = async () => (await fetch(emulator + request.url, init)).json()
    const reply = await (script[name] ?? emulate)(call, emulate)
    const status = reply.error?.code ?? (reply.error || reply.detail ? 400 : 200)
    response.writeHead(status, { 'content-type': 'application/json', 'content-encoding': 'gzip' })
    response.end(gzipSync(JSON.stringify(reply)))
  }, tls)

  url.searchParams.set('endpoint', tls ? `https://bigquery.test:${port}` : `http://127.0.0.1:${port}`)
  return { url: url.href, port, calls, named: (name) => calls.filter((call) => call.name === name) }
}
