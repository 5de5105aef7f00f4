import { Readable } from 'node:stream'
import type { FastifyReply, FastifyRequest } from 'fastify'
import { z } from 'zod'
import { PosternError } from '../../shared/errors.ts'
import { limits } from '../../shared/limits.ts'
import type { Query } from '../../shared/operations.ts'
import type { ResultPart } from '../../shared/result.ts'
import { problemOf } from './problems.ts'

export type ResultFormat = 'json' | 'ndjson' | 'csv'

type Parts = AsyncIterable<ResultPart>
type Chunks = AsyncGenerator<Uint8Array, void>

const formats = {
  json: { type: 'application/json; charset=utf-8', encode: asJson },
  ndjson: { type: 'application/x-ndjson', encode: asNdjson },
  csv: { type: 'text/csv; charset=utf-8', encode: asCsv },
}

export function formatAccepted({ headers: { accept = '' } }: FastifyRequest): ResultFormat {
  if (accept.includes('application/x-ndjson')) return 'ndjson'
  return accept.includes('text/csv') ? 'csv' : 'json'
}

/** What a request for a result can say of it. */
export const resultOptions = {
  maxRows: z.int().min(1).max(2_000_000_000).optional().describe('For JSON: 1,000 by default and 20,000 at most.'),
  timeoutMs: z.int().min(1).max(86_400_000).optional().describe('Default: a minute, or an hour with no row cap.'),
}

/** The OpenAPI reply of a route that uses `sendResult`. */
export const inEveryFormat = <Json extends z.ZodType>(json: Json) => ({
  content: {
    'application/json': { schema: json },
    'application/x-ndjson': { schema: z.string() },
    'text/csv': { schema: z.string() },
  },
})

/** What to ask of the agent, for a result in this format. `field` is the request's name for the cap. */
export function mannerOf(format: ResultFormat, cap?: number, field = 'maxRows'): Pick<Query, 'maxRows' | 'format'> {
  if (format !== 'json') return { maxRows: cap, format: format === 'csv' ? format : undefined }
  const maxRows = cap ?? limits.defaultRows
  if (maxRows <= limits.maxRows) return { maxRows }
  throw new PosternError('invalid_request', `${field} is 20,000 at most. For more, accept application/x-ndjson.`)
}

/**
 * Sends a result, passing the agent's bytes through unparsed. A failure before the first part is thrown, and so
 * becomes a status. Later, NDJSON ends with an error line and the other formats break the connection.
 */
export async function sendResult(reply: FastifyReply, format: ResultFormat, parts: Parts): Promise<FastifyReply> {
  const { type, encode } = formats[format]
  const chunks = encode(parts, reply.request)
  // A small JSON result goes in one write. The streaming formats start as soon as they have anything.
  const eagerBytes = format === 'json' ? 256 * 1024 : 1
  const first: Uint8Array[] = []
  for (let size = 0; size < eagerBytes;) {
    const next = await chunks.next()
    if (next.done) return reply.type(type).send(Buffer.concat(first))
    first.push(next.value)
    size += next.value.length
  }
  const rest = Readable.from(chunks, { objectMode: false })
  rest.unshift(Buffer.concat(first))
  return reply.type(type).header('x-accel-buffering', 'no').send(rest)
}

const lineFeed = 0x0a
const comma = Buffer.from(',')

async function* asJson(parts: Parts, request: FastifyRequest): Chunks {
  let isFirst = true
  for await (const part of parts) {
    if (part.type === 'columns') {
      yield Buffer.from(`{"id":${JSON.stringify(request.id)},"columns":${JSON.stringify(part.columns)},"rows":[`)
    } else if (part.type === 'rows') {
      const rows = Buffer.from(part.bytes.buffer, part.bytes.byteOffset, part.bytes.length - 1)
      for (let at = rows.indexOf(lineFeed); at >= 0; at = rows.indexOf(lineFeed, at)) rows.set(comma, at)
      if (!isFirst) yield comma
      isFirst = false
      yield rows
    } else {
      const { type, ...end } = part
      yield Buffer.from(`],${JSON.stringify(end).slice(1)}`)
    }
  }
}

async function* asNdjson(parts: Parts, request: FastifyRequest): Chunks {
  const line = (value: object) => Buffer.from(`${JSON.stringify(value)}\n`)
  let hasBegun = false
  try {
    for await (const { type, ...part } of parts) {
      hasBegun = true
      yield 'bytes' in part ? part.bytes : line(part)
    }
  } catch (error) {
    if (!hasBegun || request.raw.socket.destroyed) throw error
    yield line({ error: problemOf(error, request) })
  }
}

async function* asCsv(parts: Parts): Chunks {
  for await (const part of parts) if (part.type === 'rows') yield part.bytes
}
