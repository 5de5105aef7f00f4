import { randomBytes } from 'node:crypto'
import { Events, headers, type Msg, type NatsConnection } from 'nats'
import { atMost } from '../deadline.ts'
import { PosternError, isErrorCode, messageOf } from '../errors.ts'
import { decodeFrame, encodeFrame, type Frame } from './frames.ts'
import type { Link } from './link.ts'

/**
 * A link lives on three subjects under a base: the dialer asks on `open.LINK`, then sends on `up.LINK` and hears on
 * `down.LINK`. A message with this header is about the link itself; any other is a frame.
 */
const control = 'Postern-Link'

/** The base for one agent token. NATS lets that token use nothing else. */
export const agentSubjects = (tokenId: string) => `postern.agent.${tokenId}`

/** Opens a link to whoever accepts under `base`. */
export async function dialNats(nats: NatsConnection, base: string, credential = ''): Promise<Link> {
  const id = randomBytes(12).toString('hex')
  const end = natsEnd(nats, `${base}.down.${id}`, `${base}.up.${id}`)
  nats.publish(`${base}.open.${id}`, credential, { reply: `${base}.down.${id}` })
  const answer = await atMost(5000, end.answered)
  if (answer === 'accepted') return end.link
  end.link.close()
  throw answer ?? new Error('the control plane did not answer through NATS')
}

/** Answers a message on `BASE.open.LINK`. Its reply subject is ignored, since a dialer could name any. */
export function answerNats(nats: NatsConnection, request: Msg) {
  const subject = (direction: string) => request.subject.replace(/\.open\.([^.]+)$/, `.${direction}.$1`)
  return {
    accept(): Link {
      const { link } = natsEnd(nats, subject('up'), subject('down'))
      signal(nats, subject('down'), 'accepted')
      return link
    },
    refuse: ({ code, message }: PosternError) => signal(nats, subject('down'), code, message),
  }
}

function signal(nats: NatsConnection, subject: string, state: string, detail = '') {
  const header = headers()
  header.set(control, state)
  if (!nats.isClosed()) nats.publish(subject, detail, { headers: header })
}

const outages = new WeakMap<NatsConnection, Set<() => void>>()

/** A link does not outlive a break in its connection, even one that the client mends: frames may have been lost. */
function watchersOf(nats: NatsConnection): Set<() => void> {
  const watchers = outages.get(nats) ?? new Set()
  if (!outages.has(nats)) {
    outages.set(nats, watchers)
    void (async () => {
      for await (const { type } of nats.status()) if (type === Events.Disconnect) watchers.forEach((tell) => tell())
    })()
    void nats.closed().then(() => watchers.forEach((tell) => tell()))
  }
  return watchers
}

function natsEnd(nats: NatsConnection, inbox: string, peer: string) {
  const early: Frame[] = []
  let deliver = (frame: Frame): void => void early.push(frame)
  let answer: (outcome: 'accepted' | Error) => void
  let end: (reason: Error) => void
  const answered = new Promise<'accepted' | Error>((resolve) => (answer = resolve))
  const ended = new Promise<Error>((resolve) => (end = resolve))
  void ended.then((reason) => answer(reason))

  function receive(message: Msg) {
    const state = message.headers?.get(control)
    // NATS itself sends this when a message of ours found no subscriber.
    if (message.headers?.code === 503) end(new Error('nobody is listening at the other end of NATS'))
    else if (!state) deliver(decodeFrame(message.data))
    else if (state === 'accepted') answer(state)
    else if (state === 'closed') end(new Error('the other side closed the link'))
    else if (isErrorCode(state)) end(new PosternError(state, message.string()))
  }

  const attempt = (step: () => void) => {
    try {
      step()
    } catch (error) {
      end(new Error(`NATS: ${messageOf(error)}`))
    }
  }
  const subscription = nats.subscribe(inbox, {
    callback: (error, message) => (error ? end(error) : attempt(() => receive(message))),
  })
  const onOutage = () => end(new Error('the connection to NATS was lost'))
  watchersOf(nats).add(onOutage)

  const link: Link = {
    send: (frame) => attempt(() => nats.publish(peer, encodeFrame(frame), { reply: inbox })),
    listen(onFrame, onClose) {
      deliver = onFrame
      for (const frame of early.splice(0)) onFrame(frame)
      void ended.then(onClose)
    },
    close() {
      attempt(() => signal(nats, peer, 'closed'))
      subscription.unsubscribe()
      watchersOf(nats).delete(onOutage)
    },
  }
  return { link, answered }
}
