// ClickHouse's HTTP interface in front of chdb, which is the real engine without a listener or users.
// The engine itself enforces `readonly`, settings and parameters; this file adds only what the server adds.
// Started by clickhouse.ts as: node clickhouse-front.js CHDB_FOLDER DATA_FOLDER
import { randomUUID } from 'node:crypto'
import { once } from 'node:events'
import { createServer } from 'node:http'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { buffer } from 'node:stream/consumers'

const { Session } = createRequire(join(process.argv[2], 'package.json'))('chdb')
const admin = new Session(process.argv[3])
const users = new Map([['default', { password: '', settings: '' }]])

// The server holds back this much, so an error before then still gets its own status.
const RESPONSE_BUFFER_BYTES = 1024 * 1024
const notSettings = new Set(['query', 'query_id', 'database', 'default_format'])
const statusOfCode = { 47: 404, 46: 404, 60: 404, 62: 400, 81: 404, 497: 403, 516: 403 }

const quote = (text) => `'${text.replace(/['\\]/g, '\\$&')}'`
const exception = (code, message, name) => new Error(`Code: ${code}. DB::Exception: ${message}. (${name})`)
const valueOf = (session, expression) => session.query(`SELECT ${expression}`, 'TSVRaw').trimEnd()
const version = valueOf(admin, 'version()')

/** How each generation of server reports an error once the status has gone out. */
const framings = {
  // From 25.11.
  tagged(response, { message, tag }) {
    const frame = `\r\n__exception__\r\n${tag}\r\n${message}\n${Buffer.byteLength(message) + 1} ${tag}\r\n__exception__\r\n`
    response.write(frame, () => response.destroy())
  },
  plain(response, { message, inOutputFormat }) {
    response.end(inOutputFormat ? `${JSON.stringify([message])}\n` : `${message}\n`)
  },
}

function authenticate(request) {
  const basic = Buffer.from(request.headers.authorization?.slice('Basic '.length) ?? '', 'base64').toString()
  const [name, ...password] = (basic || 'default:').split(':')
  const user = users.get(name)
  if (user?.password === password.join(':')) return user
  const message = `${name}: Authentication failed: password is incorrect, or there is no user with such name`
  throw exception(516, message, 'AUTHENTICATION_FAILED')
}

async function readRequest(request) {
  const fields = new URL(request.url, 'http://front').searchParams
  const body = await buffer(request)
  if (request.headers['content-type']?.startsWith('multipart/form-data')) {
    const form = await new Response(body, { headers: { 'content-type': request.headers['content-type'] } }).formData()
    for (const [name, value] of form) fields.set(name, value)
    return { fields, sql: fields.get('query') }
  }
  return { fields, sql: (fields.get('query') ?? '') + body.toString() }
}

function configure(session, user, fields) {
  if (fields.has('database')) session.query(`USE \`${fields.get('database').replace(/[`\\]/g, '\\$&')}\``)
  // chdb picks its own query ids, so the caller's is kept in a setting that system.processes shows.
  session.query(`SET log_comment = ${quote(fields.get('query_id') ?? '')}`)
  if (user.settings) session.query(`SET ${user.settings}`)
  const changes = [...fields].filter(([name]) => !notSettings.has(name))
  if (changes.length) session.query(`SET ${changes.map(([name, value]) => `${name} = ${quote(value)}`).join(', ')}`)
}

/** Access control is not in chdb. Users are kept here, and each holds every grant. */
function manageUsers(sql) {
  const created = /^CREATE USER (\w+) IDENTIFIED BY '((?:[^'\\]|\\.)*)'(?: SETTINGS (.*))?$/s.exec(sql)
  if (created) users.set(created[1], { password: created[2].replace(/\\(.)/g, '$1'), settings: created[3] })
  return created || /^(GRANT|DROP USER) /.test(sql)
}

/** chdb would run a script, and write an OUTFILE; the server does neither. */
function parse(sql) {
  let formatted
  try {
    formatted = valueOf(admin, `formatQuerySingleLine(${quote(sql)}) SETTINGS max_query_size = 0`)
  } catch (error) {
    throw new Error(error.message.replace(/: In scope SELECT formatQuery.*(?=\. \(\w+\))/s, ''), { cause: error })
  }
  if (/ INTO OUTFILE '/.test(formatted)) throw exception(358, 'INTO OUTFILE is not allowed', 'INTO_OUTFILE_NOT_ALLOWED')
  return formatted
}

async function* execute(session, sql, format) {
  const formatted = parse(sql)
  if (formatted.startsWith('KILL QUERY')) sql = sql.replace(/\bquery_id\b/, "Settings['log_comment']")
  // chdb streams only a SELECT.
  if (!/^\(*(SELECT|WITH) /.test(formatted)) {
    yield (await session.queryAsync(sql, { format })).bytes()
    return
  }
  let headerLines = 0
  for await (const chunk of session.queryStream(sql, { format })) {
    let bytes = chunk.raw()
    for (let line = 0; line < headerLines; line++) bytes = bytes.subarray(bytes.indexOf(10) + 1)
    yield bytes
    // chdb repeats the header in every chunk.
    headerLines = format.endsWith('WithNamesAndTypes') ? 2 : Number(format.endsWith('WithNames'))
  }
}

async function serve(request, response, framing) {
  const session = new Session(admin.path)
  const tag = randomUUID()
    .replace(/[^a-z]/g, 'x')
    .slice(0, 16)
  const closed = once(response, 'close')
  let inOutputFormat = false
  try {
    const { fields, sql } = await readRequest(request)
    const user = authenticate(request)
    if (manageUsers(sql)) return response.end()
    configure(session, user, fields)
    const enabled = (setting) => valueOf(session, `getSetting('${setting}')`) === 'true'
    inOutputFormat = enabled('http_write_exception_in_output_format')
    if (enabled('cancel_http_readonly_queries_on_client_close') && fields.has('query_id')) {
      const kill = `KILL QUERY WHERE Settings['log_comment'] = ${quote(fields.get('query_id'))}`
      response.on('close', () => response.writableFinished || admin.query(kill))
    }
    response.setHeader('X-ClickHouse-Query-Id', fields.get('query_id') ?? randomUUID())
    if (framing === framings.tagged) response.setHeader('X-ClickHouse-Exception-Tag', tag)

    let held = Buffer.alloc(0)
    for await (const bytes of execute(session, sql, fields.get('default_format') ?? 'TabSeparated')) {
      if (response.destroyed) return
      held = Buffer.concat([held, bytes])
      if (held.length < RESPONSE_BUFFER_BYTES) continue
      // The server's buffer fills at any byte, so an error can follow half a row; in the output format it cannot.
      const cut = inOutputFormat ? held.length : held.length - 3
      await Promise.race([new Promise((resolve) => response.write(held.subarray(0, cut), resolve)), closed])
      held = held.subarray(cut)
    }
    response.end(held)
  } catch (error) {
    const [text, code] = /Code: (\d+)\. DB::Exception: (?!Code: ).*?\([A-Z_]{4,}\)(?= \(version|\s*$)/s.exec(
      error.message,
    ) ?? [error.message, 1001]
    const message = `${text} (version ${version} (official build))`
    if (response.headersSent) framing(response, { message, tag, inOutputFormat })
    else response.writeHead(statusOfCode[code] ?? 500, { 'X-ClickHouse-Exception-Code': code }).end(`${message}\n`)
  } finally {
    session.close()
  }
}

const ports = {}
for (const [name, framing] of Object.entries(framings)) {
  const server = createServer({ maxHeaderSize: 1024 * 1024 }, (request, response) => serve(request, response, framing))
  await once(server.listen(0, '127.0.0.1'), 'listening')
  ports[name] = server.address().port
}
// A clean exit would wait for running queries.
process.on('disconnect', () => process.kill(process.pid, 'SIGKILL'))
process.send(ports)
