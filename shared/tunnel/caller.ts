import { inflateRawSync } from 'node:zlib'
import type { MessageInitShape } from '@bufbuild/protobuf'
import { PosternError } from '../errors.ts'
import { limits } from '../limits.ts'
import { columnKinds, type ResultPart } from '../result.ts'
import { costOf, errorOf, pieceBytes, type Data, type Frame, type RequestSchema } from './frames.ts'
import type { Session } from './session.ts'

export type RequestInit = Omit<MessageInitShape<typeof RequestSchema>, '$typeName' | '$unknown' | 'creditBytes'>

/** Sends a request and yields its reply. If the link ends first, it throws `agent_offline`. */
export type Call = (request: RequestInit, signal: AbortSignal) => AsyncGenerator<ResultPart, void>

/** The most of one reply that is ever in flight or unread. It allows 40 MB/s over a 50 ms round trip. */
export const windowBytes = 8 * pieceBytes

interface Inbox {
  frames: Frame['body'][]
  /** What the peer may still send. */
  credit: number
  /** Whether the peer has sent its last frame. */
  isComplete: boolean
  error?: Error
  wake?: () => void
}

/** The asking half of a session. */
export function createCaller(session: Session): Call {
  const inboxes = new Map<number, Inbox>()
  let lastId = 0
  let lost: Error | undefined

  session.onFrame(({ requestId, body }) => {
    const inbox = inboxes.get(requestId)
    if (!inbox || inbox.isComplete) return
    if (body.case === 'end' || body.case === 'failure') inbox.isComplete = true
    else if (body.case !== 'data' && body.case !== 'head') return
    else if (inbox.credit <= 0) return session.close(new Error('the peer sent more than its credit'))
    else if (body.case === 'data') inbox.credit -= costOf(body.value.bytes)
    else if (inbox.frames.length > 0) return session.close(new Error('the peer sent its columns late'))
    inbox.frames.push(body)
    inbox.wake?.()
  })

  void session.closed.then((reason) => {
    lost = new PosternError('agent_offline', `The link to the agent ended: ${reason.message}`, { cause: reason })
    for (const inbox of inboxes.values()) if (!inbox.isComplete) fail(inbox, lost)
  })

  return async function* call(request, signal) {
    signal.throwIfAborted()
    if (lost) throw lost
    const id = (lastId = (lastId % 0xffffffff) + 1)
    const inbox: Inbox = { frames: [], credit: windowBytes, isComplete: false }
    const release = session.hold()
    const leave = () => {
      if (!inboxes.delete(id)) return
      if (!inbox.isComplete) session.send({ case: 'cancel', value: {} }, id)
      release()
    }
    // At once, rather than at the next read: the reader may be stalled.
    const abort = () => {
      fail(inbox, signal.reason as Error)
      leave()
    }

    inboxes.set(id, inbox)
    signal.addEventListener('abort', abort)
    session.send({ case: 'request', value: { ...request, creditBytes: windowBytes } }, id)
    try {
      yield* read(inbox, (bytes) => session.send({ case: 'credit', value: { bytes } }, id))
    } finally {
      signal.removeEventListener('abort', abort)
      leave()
    }
  }
}

function fail(inbox: Inbox, error: Error) {
  inbox.error ??= error
  inbox.frames = []
  inbox.wake?.()
}

async function* read(inbox: Inbox, grant: (bytes: number) => void): AsyncGenerator<ResultPart, void> {
  const join = createJoiner()
  let owed = 0
  for (;;) {
    if (inbox.error) throw inbox.error
    const body = inbox.frames.shift()
    if (!body) await new Promise<void>((wake) => (inbox.wake = wake))
    else if (body.case === 'failure') throw errorOf(body.value)
    else if (body.case === 'head') {
      const columns = body.value.columns.map(({ name, type, kind }) => ({
        name,
        type,
        kind: columnKinds.find((known) => known === kind) ?? 'other',
      }))
      yield { type: 'columns', columns }
    } else if (body.case === 'end') {
      const { rowCount, truncated, stats } = body.value
      yield { type: 'end', rowCount: Number(rowCount), truncated, stats }
      return
    } else if (body.case === 'data') {
      owed += costOf(body.value.bytes)
      if (owed >= windowBytes / 4 && !inbox.isComplete) {
        inbox.credit += owed
        grant(owed)
        owed = 0
      }
      const bytes = join(body.value)
      if (bytes) yield { type: 'rows', bytes, count: body.value.rowCount }
    }
  }
}

/** Gathers the pieces of a batch, so that a failure part-way never leaves half a row with the reader. */
function createJoiner(): (data: Data) => Uint8Array | undefined {
  let pieces: Uint8Array[] = []
  let length = 0
  return ({ bytes, more, compressed }) => {
    const piece = compressed ? inflateRawSync(bytes, { maxOutputLength: pieceBytes }) : bytes
    if (!more && pieces.length === 0) return piece
    pieces.push(piece)
    length += costOf(piece)
    // The largest row can share its batch with some ordinary ones.
    if (length > limits.rowBytes + windowBytes) {
      throw new PosternError('too_large', 'A row is larger than 64 MiB. Select fewer or shorter columns.')
    }
    if (more) return undefined
    const whole = Buffer.concat(pieces)
    pieces = []
    length = 0
    return whole
  }
}
