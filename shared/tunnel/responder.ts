import { promisify } from 'node:util'
import { deflateRaw } from 'node:zlib'
import { PosternError } from '../errors.ts'
import type { ResultPart, RowBatch } from '../result.ts'
import { costOf, failureFrame, pieceBytes, type Request } from './frames.ts'
import type { Session } from './session.ts'

export type Handler = (request: Request, signal: AbortSignal) => AsyncIterable<ResultPart>

export interface ResponderOptions {
  /** Deflate is slower than a fast network. `when behind` uses it only while a reply is running out of credit. */
  compress: 'always' | 'when behind' | 'never'
  /** Told of a failure that is our own fault. The peer learns only that there was one. */
  onBug(error: unknown): void
}

interface Outbox {
  controller: AbortController
  credit: number
  wake?: () => void
}

const deflate = promisify(deflateRaw)

/** The answering half of a session. */
export function respond(session: Session, handler: Handler, options: ResponderOptions): void {
  const outboxes = new Map<number, Outbox>()

  session.onFrame(({ requestId, body }) => {
    const outbox = outboxes.get(requestId)
    if (body.case === 'request' && !outbox) void answer(requestId, body.value)
    else if (body.case === 'cancel' && outbox) stop(outbox, new PosternError('cancelled', 'The caller gave up.'))
    else if (body.case === 'credit' && outbox) {
      outbox.credit += body.value.bytes
      outbox.wake?.()
    }
  })

  void session.closed.then(() => {
    for (const outbox of outboxes.values()) stop(outbox, new PosternError('cancelled', 'The link ended.'))
  })

  async function answer(id: number, request: Request) {
    const outbox: Outbox = { controller: new AbortController(), credit: request.creditBytes }
    const { signal } = outbox.controller
    const release = session.hold()
    const expire = () => stop(outbox, new PosternError('timeout', `The request ran past ${request.timeoutMs} ms.`))
    const timer = request.timeoutMs ? setTimeout(expire, Math.min(request.timeoutMs, 2 ** 31 - 1)) : undefined
    outboxes.set(id, outbox)
    try {
      for await (const part of handler(request, signal)) {
        signal.throwIfAborted()
        if (part.type === 'rows') await sendRows(id, outbox, part)
        else if (part.type === 'columns') session.send({ case: 'head', value: { columns: part.columns } }, id)
        else {
          const { rowCount, truncated, stats } = part
          return session.send({ case: 'end', value: { rowCount: BigInt(rowCount), truncated, stats } }, id)
        }
      }
      throw new Error('The reply stopped before its end.')
    } catch (error) {
      session.send(failureFrame(presentable(signal.aborted ? signal.reason : error)), id)
    } finally {
      clearTimeout(timer)
      outboxes.delete(id)
      release()
    }
  }

  async function sendRows(id: number, outbox: Outbox, { bytes: batch, count }: RowBatch) {
    const { signal } = outbox.controller
    for (let start = 0; start < batch.length; start += pieceBytes) {
      const piece = batch.subarray(start, start + pieceBytes)
      const isWanted =
        options.compress === 'when behind' ? outbox.credit < 2 * pieceBytes : options.compress === 'always'
      const compressed = isWanted && piece.length > 4096
      const bytes = compressed ? await deflate(piece, { level: 1, chunkSize: 64 * 1024 }) : piece
      while (outbox.credit <= 0 && !signal.aborted) await new Promise<void>((wake) => (outbox.wake = wake))
      signal.throwIfAborted()
      outbox.credit -= costOf(bytes)
      const more = start + pieceBytes < batch.length
      session.send({ case: 'data', value: { bytes, more, compressed, rowCount: more ? 0 : count } }, id)
    }
  }

  function presentable(error: unknown): PosternError {
    if (error instanceof PosternError) return error
    options.onBug(error)
    return new PosternError('internal', 'The agent met an unexpected error. Its log has the details.')
  }
}

function stop(outbox: Outbox, reason: PosternError) {
  outbox.controller.abort(reason)
  outbox.wake?.()
}
