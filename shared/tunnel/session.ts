import { create } from '@bufbuild/protobuf'
import { PosternError } from '../errors.ts'
import { FrameSchema, errorOf, failureFrame, type Frame, type FrameBody } from './frames.ts'
import type { Link } from './link.ts'

/** A link that is known to be alive and to have lost nothing. */
export interface Session {
  send(body: FrameBody, requestId?: number): void
  onFrame(listener: (frame: Frame) => void): void
  /** Resolves with the reason, whichever side closed. */
  closed: Promise<Error>
  /** Counts a request as under way until the returned function is called. */
  hold(): () => void
  held(): number
  /** The round trip of the last heartbeat. */
  latencyMs(): number | undefined
  close(reason?: Error): void
  /** Closes, and tells the peer why. */
  refuse(error: PosternError): void
  closeWhenIdle(): void
}

// In seconds. Balancers drop a stream after 60 quiet ones, and a dead link must be noticed within 30.
const pingEvery = 10
const silenceLimit = 25

export function openSession(link: Link): Session {
  const listeners: ((frame: Frame) => void)[] = []
  let sent = 0n
  let received = 0n
  let held = 0
  let retiring = false
  let isOpen = true
  let settle: (reason: Error) => void
  const closed = new Promise<Error>((resolve) => (settle = resolve))

  // Ticks are counted, not timed, so that a stall of our own process is not blamed on the peer.
  let ticks = 0
  let quietTicks = 0
  let ping = { nonce: 0, at: 0 }
  let latencyMs: number | undefined
  const heartbeat = setInterval(() => {
    if (++quietTicks > silenceLimit) return close(new Error(`nothing was heard for ${silenceLimit} s`))
    // While a request waits, ask every second: on NATS, only a send reveals that the peer is gone.
    if (ticks++ % pingEvery !== 0 && !(held > 0 && quietTicks > 1)) return
    ping = { nonce: ticks, at: performance.now() }
    send({ case: 'ping', value: { nonce: ping.nonce } })
  }, 1000)

  function send(body: FrameBody, requestId = 0) {
    if (isOpen) link.send(create(FrameSchema, { sequence: ++sent, requestId, body }))
  }

  function receive(frame: Frame) {
    if (!isOpen) return
    if (frame.sequence !== ++received) return close(new Error('a frame was lost'))
    quietTicks = 0
    const { body } = frame
    if (body.case === 'ping') send({ case: 'pong', value: { nonce: body.value.nonce } })
    else if (body.case === 'pong') latencyMs = body.value.nonce === ping.nonce ? performance.now() - ping.at : latencyMs
    else if (body.case === 'failure' && frame.requestId === 0) close(errorOf(body.value))
    else for (const listener of listeners) listener(frame)
  }

  function close(reason = new Error('the link was closed')) {
    if (!isOpen) return
    isOpen = false
    clearInterval(heartbeat)
    link.close()
    settle(reason)
  }

  // A tick later, so that whoever opened the session has its listeners in place.
  queueMicrotask(() => link.listen(receive, close))

  return {
    send,
    onFrame: (listener) => void listeners.push(listener),
    closed,
    hold() {
      held++
      return () => {
        if (--held === 0 && retiring) close()
      }
    },
    held: () => held,
    latencyMs: () => latencyMs,
    close,
    refuse(error) {
      send(failureFrame(error))
      close(error)
    },
    closeWhenIdle() {
      retiring = true
      if (held === 0) close()
    },
  }
}
