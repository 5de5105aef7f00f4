import type { Http2Session, ServerHttp2Stream } from 'node:http2'
import { isIP } from 'node:net'
import {
  Server,
  ServerCredentials,
  logVerbosity,
  setLogVerbosity,
  status,
  type ServerDuplexStream,
} from '@grpc/grpc-js'
import { PosternError } from '../../shared/errors.ts'
import type { Frame } from '../../shared/tunnel/frames.ts'
import { connectMethod, grpcLink, http2WindowBytes } from '../../shared/tunnel/grpc.ts'
import { wrongToken, type Admission } from './admission.ts'
import type { Agents } from './agents.ts'

export interface GrpcListener {
  port: number
  /** Takes no new links. Those that are open stay. */
  stopAccepting(): void
  close(): void
}

interface Options {
  host: string
  port: number
  /** PEM. Absent for plaintext. */
  tls?: { cert: string; key: string }
  identify: Agents['identify']
  admit: Admission['admit']
}

type Stream = ServerDuplexStream<Frame, Frame>

export async function listenForGrpc({ host, port, tls, identify, admit }: Options): Promise<GrpcListener> {
  // It would print its own version of a failure that we report in one line.
  if (!process.env.GRPC_VERBOSITY) setLogVerbosity(logVerbosity.NONE)
  // A connection with no stream has not shown a token, so it may not linger.
  const server = new Server({ 'grpc.enable_channelz': 0, 'grpc.max_connection_idle_ms': 30_000 })

  async function accept(stream: Stream) {
    const refuse = (code: status, details: string) => void stream.emit('error', { code, details })
    try {
      const identity = await identify(String(stream.metadata.get('authorization')[0]).replace(/^Bearer /, ''))
      if (!identity) return refuse(status.UNAUTHENTICATED, wrongToken().message)
      if (stream.cancelled) return
      const http2 = http2StreamOf(stream)
      widenWindow(http2?.session)
      // Only the stream: behind a balancer, other agents share the connection.
      admit(
        grpcLink(stream, () => http2?.destroy()),
        identity,
      )
    } catch {
      refuse(status.UNAVAILABLE, 'it is not ready for agents')
    }
  }
  server.addService({ connect: connectMethod }, { connect: (stream: Stream) => void accept(stream) })

  const credentials = tls
    ? ServerCredentials.createSsl(null, [{ cert_chain: Buffer.from(tls.cert), private_key: Buffer.from(tls.key) }])
    : ServerCredentials.createInsecure()
  const address = `${isIP(host) === 6 ? `[${host}]` : host}:${port}`
  const bound = await new Promise<number>((resolve, reject) =>
    server.bindAsync(address, credentials, (error, bound) => (error ? reject(error) : resolve(bound))),
  ).catch((error: Error) => {
    const why = error.message.includes('EADDRINUSE') ? 'it is in use' : error.message
    throw new PosternError(
      'conflict',
      `Cannot listen for agents on port ${port}: ${why}. Choose another --tunnel-port.`,
    )
  })
  return { port: bound, stopAccepting: () => server.tryShutdown(() => undefined), close: () => server.forceShutdown() }
}

/** grpc-js has no setting for a server's HTTP/2 window, and keeps the stream that has one in a private field. */
function http2StreamOf(stream: Stream): ServerHttp2Stream | undefined {
  return (stream as unknown as { call?: { stream?: ServerHttp2Stream } }).call?.stream
}

function widenWindow(session: Http2Session | undefined) {
  if (!session || session.localSettings.initialWindowSize === http2WindowBytes) return
  session.settings({ initialWindowSize: http2WindowBytes })
  session.setLocalWindowSize(http2WindowBytes)
}
