import { accessSync, appendFileSync, constants, existsSync } from 'node:fs'
import { dirname } from 'node:path'
import type { Logger } from 'pino'
import { PosternError } from '../../shared/errors.ts'
import { fileFailure } from '../../shared/text-file.ts'
import type { Request } from '../../shared/tunnel/frames.ts'
import type { Handler } from '../../shared/tunnel/responder.ts'

/** Appends one record, and says whether it was written. */
type AuditLog = (record: Record<string, unknown>) => boolean

// Opened anew for each line, so the file can be rotated with no signal. Synchronous, so a crash loses no line.
const appendTo = (path: string) => (text: string) => appendFileSync(path, text, { mode: 0o600 })

const complaint = (path: string, error: unknown) => `Cannot write the audit log ${path}: ${fileFailure(error)}.`

/** Leaves no file behind: the doctor may run as root, and the agent as someone else. */
export function assertWritable(path: string): void {
  try {
    if (path !== '-') accessSync(existsSync(path) ? path : dirname(path), constants.W_OK)
  } catch (error) {
    throw new PosternError('invalid_request', complaint(path, error))
  }
}

/** Throws if the log cannot be written from the start. `-` is standard output. */
export function openAuditLog(path: string, replicaId: string, log: Logger): AuditLog {
  const append = path === '-' ? standardOutput() : appendTo(path)
  try {
    append('')
  } catch (error) {
    throw new PosternError('invalid_request', complaint(path, error))
  }

  let isBroken = false
  return (record) => {
    try {
      // A failed write may have left half a line.
      append(`${isBroken ? '\n' : ''}${JSON.stringify({ time: new Date(), replicaId, ...record })}\n`)
      if (isBroken) log.info('The audit log can be written again.')
      isBroken = false
    } catch (error) {
      if (!isBroken) log.error(`${complaint(path, error)} Every request is refused until it can be.`)
      isBroken = true
    }
    return !isBroken
  }
}

function standardOutput(): (text: string) => void {
  const { stdout } = process
  let failure: Error | undefined
  stdout.on('error', (error: Error) => (failure = error))
  return (text) => {
    if (stdout.writableLength > 1024 * 1024) throw new Error('nothing is reading it')
    stdout.write(text)
    if (failure ?? stdout.errored) throw new Error('its reader has gone')
  }
}

/** Records each request before any of it is done, and its result after. A request that cannot be recorded is refused. */
export function audited(handler: Handler, write: AuditLog): Handler {
  let requests = 0
  return async function* (request, signal) {
    const { traceId, database, operation } = request
    const about = { request: ++requests, traceId, database: database?.name, operation: operation.case ?? 'unknown' }
    const source = database?.sealed.length ? 'cloud' : 'agent'
    if (!write({ event: 'request', ...about, databaseId: database?.id, source, ...subjectOf(operation) })) {
      throw new PosternError('unavailable', 'The agent cannot write its audit log, so it answers nothing. See its log.')
    }

    const started = performance.now()
    const sent = { rows: 0, bytes: 0 }
    let result: Record<string, unknown> | undefined
    try {
      for await (const part of handler(request, signal)) {
        if (part.type === 'rows') {
          sent.rows += part.count
          sent.bytes += part.bytes.length
        } else if (part.type === 'end') {
          result = { outcome: 'ok', truncated: part.truncated, bytesBilled: part.stats.bytesBilled }
        }
        yield part
      }
    } catch (error) {
      result = failureOf(signal.aborted ? signal.reason : error)
      throw error
    } finally {
      const ms = Math.round(performance.now() - started)
      write({ event: 'result', ...about, ...(result ?? failureOf(signal.reason)), ...sent, ms })
    }
  }
}

/** An error's message is left out, since it can quote data. */
function failureOf(error: unknown) {
  return error instanceof PosternError ? { outcome: error.code, reason: error.details.reason } : { outcome: 'internal' }
}

/** What a request is about, without parameters or the values that it looks for. */
function subjectOf(operation: Request['operation']) {
  switch (operation.case) {
    case 'validate':
    case 'explain':
      return { sql: operation.value.sql }
    case 'query':
      return { sql: operation.value.statement?.sql, maxRows: operation.value.maxRows || undefined }
    case 'sample':
      return { tables: [operation.value.table], columns: operation.value.columns, maxRows: operation.value.limit }
    case 'matchValues':
      return { tables: operation.value.tables }
    case 'lookUpValues': {
      const distinct = (key: 'table' | 'column') => [...new Set(operation.value.values.map((value) => value[key]))]
      return { tables: distinct('table'), columns: distinct('column') }
    }
    case 'completeValues':
      return { tables: [operation.value.table], columns: [operation.value.column] }
    default:
      return {}
  }
}
