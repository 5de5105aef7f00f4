import type { MessageInitShape } from '@bufbuild/protobuf'
import { atMost } from '../../shared/deadline.ts'
import { isLoopback } from '../../shared/loopback.ts'
import type { HelloSchema, Token, Welcome } from '../../shared/tunnel/frames.ts'
import { respond, type Handler } from '../../shared/tunnel/responder.ts'
import { openSession, type Session } from '../../shared/tunnel/session.ts'
import type { Destination } from './network.ts'

export interface ConnectOptions {
  token: Token
  destination: Destination
  hello: MessageInitShape<typeof HelloSchema>
  handler: Handler
  /** Default: off loopback, whenever the network falls behind. */
  compress?: boolean
  onBug(error: unknown): void
}

export interface Connected {
  session: Session
  welcome: Welcome
  /** Resolves when the control plane asks for a new link. This one goes on until the control plane closes it. */
  dismissed: Promise<void>
}

const carriers = { grpc: () => import('./grpc.ts'), nats: () => import('./nats.ts') }

/** Dials once, and answers requests on the link until it closes. */
export async function connect(options: ConnectOptions): Promise<Connected> {
  const { token, destination } = options
  const { dial } = await carriers[destination.carrier]()
  const session = openSession(await dial(token, destination))
  const usual = isLoopback(destination.host) ? 'never' : 'when behind'
  const compress = options.compress === undefined ? usual : options.compress ? 'always' : 'never'
  respond(session, options.handler, { ...options, compress })

  const dismissed = new Promise<void>((resolve) => session.onFrame(({ body }) => body.case === 'goAway' && resolve()))
  const welcomed = new Promise<Welcome>((resolve) =>
    session.onFrame(({ body }) => body.case === 'welcome' && resolve(body.value)),
  )
  session.send({ case: 'hello', value: options.hello })

  const welcome = (await atMost(10_000, Promise.race([welcomed, session.closed]))) ?? new Error('no answer in time')
  if (!(welcome instanceof Error)) return { session, welcome, dismissed }
  session.close()
  throw welcome
}
