import { once } from 'node:events'
import type { Socket } from 'node:net'
import { connect as connectTls } from 'node:tls'
import { CallCredentials, ChannelCredentials, Client, Metadata, status, type experimental } from '@grpc/grpc-js'
import { PosternError } from '../../shared/errors.ts'
import type { Token } from '../../shared/tunnel/frames.ts'
import { connectMethod, grpcLink, http2WindowBytes } from '../../shared/tunnel/grpc.ts'
import type { Link } from '../../shared/tunnel/link.ts'
import { credentialOf } from '../../shared/tunnel/token.ts'
import { formatHostPort, plainCause, throughProxy, type Destination } from './network.ts'

/** Takes over between TCP and HTTP/2: grpc-js's own proxy code reads only some variables and hides why it failed. */
class Handshake extends ChannelCredentials {
  socket?: Socket
  failure?: unknown

  constructor(private readonly destination: Destination) {
    super()
  }

  _isSecure = () => this.destination.tls !== undefined
  _equals = (other: ChannelCredentials): boolean => other === this

  _createSecureConnector = (): experimental.SecureConnector => ({
    connect: (socket) =>
      this.shake(socket).catch((error: unknown) => {
        throw (this.failure = error)
      }),
    waitForReady: () => Promise.resolve(),
    getCallCredentials: () => CallCredentials.createEmpty(),
    destroy: () => undefined,
  })

  private async shake(tcp: Socket) {
    this.socket = tcp
    const socket = await throughProxy(tcp, this.destination)
    if (!this.destination.tls) return { socket, secure: false }
    const secured = connectTls({ ...this.destination.tls, socket, ALPNProtocols: ['h2'] })
    await once(secured, 'secureConnect')
    this.socket = secured
    return { socket: secured, secure: true }
  }
}

export function dial(token: Token, destination: Destination): Promise<Link> {
  const handshake = new Handshake(destination)
  const client = new Client(`dns:${formatHostPort(destination.proxy ?? destination)}`, handshake, {
    'grpc.enable_http_proxy': 0,
    'grpc.service_config_disable_resolution': 1,
    // With retries on, grpc-js keeps what was sent in case it has to send it again.
    'grpc.enable_retries': 0,
    'grpc.enable_channelz': 0,
    'grpc.use_local_subchannel_pool': 1,
    'grpc-node.flow_control_window': http2WindowBytes,
  })
  const metadata = new Metadata()
  metadata.set('authorization', `Bearer ${credentialOf(token)}`)
  const { path, requestSerialize, responseDeserialize } = connectMethod
  const stream = client.makeBidiStreamRequest(path, requestSerialize, responseDeserialize, metadata, {
    host: formatHostPort(destination),
  })
  const destroy = () => {
    client.close()
    handshake.socket?.destroy()
  }
  stream.once('status', destroy)

  const explain = (error: Error) =>
    'code' in error && error.code === status.UNAUTHENTICATED && 'details' in error
      ? new PosternError('unauthorized', String(error.details))
      : plainCause(handshake.failure ?? error)
  return Promise.resolve(grpcLink(stream, destroy, explain))
}
