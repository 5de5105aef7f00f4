import { once } from 'node:events'
import { connect, type NetConnectOpts, type Socket } from 'node:net'
import { connect as secure, type ConnectionOptions } from 'node:tls'
import { serialize } from 'pg-protocol'

/** How the connection to be cancelled was made. Proxies that route by TLS name need the same again. */
interface Path {
  endpoint: NetConnectOpts
  tls: ConnectionOptions | false
  direct: boolean
}

const patienceMs = 3000

/** The protocol's own cancel request. Unlike `pg_cancel_backend`, it needs no free connection, here or in PgBouncer. */
export async function sendCancel({ endpoint, tls, direct }: Path, processId: number, secret: number): Promise<void> {
  const signal = AbortSignal.timeout(patienceMs)
  const ignore = () => undefined
  let socket: Socket = connect(endpoint).on('error', ignore)
  try {
    await once(socket, 'connect', { signal })
    if (tls) {
      if (!direct) {
        socket.write(serialize.requestSsl())
        await once(socket, 'data', { signal })
      }
      socket = secure({ ...tls, socket, ALPNProtocols: direct ? ['postgresql'] : undefined }).on('error', ignore)
      await once(socket, 'secureConnect', { signal })
    }
    socket.write(serialize.cancel(processId, secret))
    // The server hangs up first: PgBouncer drops the request of a client that has already left.
    await once(socket.resume(), 'close', { signal })
  } catch {
    // There is no reply to wait for in any case: the caller watches the query, and asks again if it goes on.
  } finally {
    socket.destroy()
  }
}
