import type { NatsConnection } from 'nats'
import { PosternError, messageOf } from '../../../shared/errors.ts'
import { createCaller, type Call } from '../../../shared/tunnel/caller.ts'
import { answerNats, dialNats } from '../../../shared/tunnel/nats.ts'
import { respond, type Handler } from '../../../shared/tunnel/responder.ts'
import { openSession, type Session } from '../../../shared/tunnel/session.ts'
import type { Directory } from '../directory.ts'

interface Options {
  nats: NatsConnection
  directory: Directory
  /** The subjects of one control-plane replica. */
  subjectsOf: (replica: string) => string
  self: string
  /** Told when a replica does not answer, which is sooner than its missing heartbeats would tell. */
  onUnreachable: (replica: string) => void
  onBug: (error: unknown) => void
}

export type Relay = ReturnType<typeof createRelay>

/**
 * Carries requests to an agent whose link ends at another replica. Replicas speak the tunnel's own protocol to each
 * other, so credits and cancellation reach from the caller to the database.
 */
export function createRelay({ nats, directory, subjectsOf, self, onUnreachable, onBug }: Options) {
  const sessions = new Set<Session>()
  const peers = new Map<string, Promise<{ session: Session; call: Call }>>()

  function track(session: Session) {
    sessions.add(session)
    void session.closed.then(() => sessions.delete(session))
    return session
  }

  const passOn: Handler = (request, signal) => {
    const route = directory.get(request.relayTo)
    if (!route?.session) throw new PosternError('agent_offline', 'The link to the agent has ended.')
    return route.call({ ...request, relayTo: '' }, signal)
  }

  nats.subscribe(`${subjectsOf(self)}.open.*`, {
    callback(error, message) {
      if (!error) respond(track(openSession(answerNats(nats, message).accept())), passOn, { compress: 'never', onBug })
    },
  })

  function lose(peer: string) {
    peers.delete(peer)
    onUnreachable(peer)
  }

  async function dial(peer: string) {
    try {
      const session = track(openSession(await dialNats(nats, subjectsOf(peer))))
      void session.closed.then(() => lose(peer))
      return { session, call: createCaller(session) }
    } catch (error) {
      lose(peer)
      throw new PosternError('agent_offline', `The replica that holds the agent's link is gone: ${messageOf(error)}`)
    }
  }

  return {
    sessions: () => [...sessions],

    callVia: (peer: string, linkId: string): Call =>
      async function* (request, signal) {
        const dialing = peers.get(peer) ?? dial(peer)
        peers.set(peer, dialing)
        yield* (await dialing).call({ ...request, relayTo: linkId }, signal)
      },

    /** Fails the requests that are waiting on a replica which has stopped answering. */
    hangUp(peer: string): void {
      peers.get(peer)?.then(
        ({ session }) => session.close(new Error('the replica that held it is gone')),
        () => undefined,
      )
    },
  }
}
