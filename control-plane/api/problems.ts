import { randomUUID } from 'node:crypto'
import { STATUS_CODES } from 'node:http'
import type { Socket } from 'node:net'
import type { FastifyReply, FastifyRequest } from 'fastify'
import { hasZodFastifySchemaValidationErrors } from 'fastify-type-provider-zod'
import { z } from 'zod'
import { PosternError, errorStatus, isErrorCode, messageOf, systemCodeOf } from '../../shared/errors.ts'
import { isOutage } from '../store/store.ts'

export const problem = z
  .looseObject({
    type: z.string(),
    title: z.string(),
    status: z.int(),
    code: z.enum(Object.keys(errorStatus).filter(isErrorCode)),
    detail: z.string().describe('What went wrong, and what to do about it.'),
    requestId: z.string(),
    reason: z.string().optional().describe('A finer cause, such as `wrong_password`.'),
    position: z.int().optional().describe('Where in the SQL, in characters from 1.'),
  })
  .meta({ id: 'Problem' })

export type Problem = z.infer<typeof problem>

/** Any failure as an RFC 9457 problem. One that is our own fault is logged, and the caller learns only its id. */
export function problemOf(error: unknown, request: FastifyRequest): Problem {
  const known = classify(error)
  if (!known) request.log.error({ err: error }, 'request failed')
  const unknown = `Something went wrong in Postern. Its log has the request id ${request.id}.`
  return documentOf(known ?? new PosternError('internal', unknown), request.id)
}

function documentOf({ code, message, details }: PosternError, requestId: string): Problem {
  const status = errorStatus[code]
  return {
    ...details.extra,
    type: 'about:blank',
    title: STATUS_CODES[status] ?? 'Cancelled',
    status,
    code,
    detail: message,
    requestId,
    reason: details.reason,
    position: details.position,
  }
}

/** Sets a failure's status and headers, and leaves the body to the API that was called. */
export function beginFailure(error: unknown, reply: FastifyReply): Problem {
  const body = problemOf(error, reply.request)
  if (body.status === 401) reply.header('www-authenticate', 'Bearer')
  if (body.status === 429 || body.status === 503) {
    reply.header('retry-after', (error instanceof PosternError && error.details.retryAfterSeconds) || 1)
  }
  reply.code(body.status)
  return body
}

export function sendProblem(error: unknown, _request: FastifyRequest, reply: FastifyReply): void {
  const body = beginFailure(error, reply)
  void reply.type('application/problem+json').send(JSON.stringify(body))
}

const fastifyFaults: Record<string, PosternError> = {
  FST_ERR_CTP_INVALID_JSON_BODY: new PosternError('invalid_request', 'The body is not valid JSON.'),
  FST_ERR_CTP_INVALID_MEDIA_TYPE: new PosternError(
    'invalid_request',
    'Send JSON, with Content-Type: application/json.',
  ),
  FST_ERR_CTP_BODY_TOO_LARGE: new PosternError('too_large', 'The body is larger than this route takes.'),
}

function classify(error: unknown): PosternError | undefined {
  if (error instanceof PosternError) return error
  if (hasZodFastifySchemaValidationErrors(error)) {
    const part = 'validationContext' in error ? String(error.validationContext) : 'request'
    const faults = error.validation.map(({ instancePath, message = 'invalid' }) => ({
      path: instancePath.slice(1).replaceAll('/', '.') || part,
      message,
    }))
    const detail = faults.slice(0, 3).map(({ path, message }) => `${path}: ${message}`)
    const isSize = faults.some(({ message }) => message.startsWith(tooLarge))
    return new PosternError(isSize ? 'too_large' : 'invalid_request', detail.join('; '))
  }
  const code = systemCodeOf(error) ?? ''
  if (code in fastifyFaults) return fastifyFaults[code]
  const status = error instanceof Error && 'statusCode' in error ? Number(error.statusCode) : 500
  if (status >= 400 && status < 500) {
    return new PosternError(status === 413 ? 'too_large' : 'invalid_request', messageOf(error))
  }
  // Postgres takes no NUL in text.
  if (code === '22021' || code === '22P05')
    return new PosternError('invalid_request', 'Text cannot hold a NUL character.')
  if (isOutage(error)) return new PosternError('unavailable', 'Postern cannot reach its own store. Try again shortly.')
  return undefined
}

/** A zod message that starts with this makes the problem `too_large` rather than `invalid_request`. */
export const tooLarge = 'Too large'

const unreadable: Record<string, PosternError> = {
  HPE_HEADER_OVERFLOW: new PosternError('too_large', 'The URL and the headers have at most 16 KiB together.'),
  ERR_HTTP_REQUEST_TIMEOUT: new PosternError('invalid_request', 'The request took too long to arrive.'),
}

/** For what Node cannot read as a request, so that there is only a socket to answer on. */
export function refuseMalformed(error: Error, socket: Socket): void {
  const cause = unreadable[systemCodeOf(error) ?? ''] ?? new PosternError('invalid_request', 'This is not valid HTTP.')
  const body = documentOf(cause, randomUUID())
  const json = JSON.stringify(body)
  const head = [
    `HTTP/1.1 ${body.status} ${body.title}`,
    'content-type: application/problem+json',
    `content-length: ${Buffer.byteLength(json)}`,
    'connection: close',
  ]
  if (socket.writable) socket.write(`${head.join('\r\n')}\r\n\r\n${json}`)
  socket.destroy()
}
