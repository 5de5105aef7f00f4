import { once } from 'node:events'
import { connect, type Socket } from 'node:net'
import { NatsConnectionImpl } from 'nats/lib/nats-base-client/nats.js'
import { setTransportFactory } from 'nats/lib/nats-base-client/transport.js'
import { NodeTransport } from 'nats/lib/src/node_transport.js'
import { atMost } from '../../shared/deadline.ts'
import { PosternError, systemCodeOf } from '../../shared/errors.ts'
import type { Token } from '../../shared/tunnel/frames.ts'
import type { Link } from '../../shared/tunnel/link.ts'
import { agentSubjects, dialNats } from '../../shared/tunnel/nats.ts'
import { credentialOf } from '../../shared/tunnel/token.ts'
import { formatHostPort, plainCause, throughProxy, type Destination } from './network.ts'

export async function dial(token: Token, destination: Destination): Promise<Link> {
  let socket: Socket | undefined
  // The client has no proxy support, and no public way to hand it a socket.
  const transport = Object.assign(new NodeTransport(), {
    async dial() {
      const { host, port } = destination.proxy ?? destination
      socket = connect({ host, port, noDelay: true })
      await once(socket, 'connect')
      return throughProxy(socket, destination)
    },
  })
  setTransportFactory({ factory: () => transport })

  try {
    const nats = await NatsConnectionImpl.connect({
      servers: formatHostPort(destination),
      token: credentialOf(token),
      tls: destination.tls,
      timeout: 10_000,
      // A link does not outlive its connection, since frames may have been lost. The supervisor dials again.
      reconnect: false,
    })
    const link = await dialNats(nats, agentSubjects(token.id), credentialOf(token))
    const hangUp = async () => {
      link.close()
      await atMost(5000, nats.flush()).catch(() => undefined)
      socket?.destroy()
    }
    return { ...link, close: () => void hangUp() }
  } catch (error) {
    socket?.destroy()
    // NATS says the same when no control plane is there to ask, so this is not final.
    if (systemCodeOf(error) === 'AUTHORIZATION_VIOLATION') {
      throw new PosternError(
        'unavailable',
        'NATS refused the token: it is wrong or revoked, or the control plane is down',
      )
    }
    throw plainCause(error)
  }
}
