import { once } from 'node:events'
import { Agent, type ClientRequestArgs } from 'node:http'
import { connect, isIP, type Socket } from 'node:net'
import type { Duplex } from 'node:stream'
import { checkServerIdentity, connect as connectTls, rootCertificates } from 'node:tls'
import { proxyFor, throughProxy, type Destination } from '../link/network.ts'
import type { EngineOptions } from './engine.ts'

const connectTimeoutMs = 10_000

interface Route {
  resolveHost: EngineOptions['resolveHost']
  secure: boolean
  /** A further certificate authority to trust, as PEM. */
  ca?: string
  /** Whether to go through `HTTPS_PROXY`. The proxy is asked for an address, and never for the name. */
  useProxy?: boolean
}

/** An HTTP agent that connects only to the addresses that `resolveHost` gives, whichever host a request names. */
export class PinnedAgent extends Agent {
  /** Node refuses a request whose protocol is not its agent's. */
  readonly protocol: string
  readonly defaultPort: number
  private readonly route: Route

  constructor(route: Route) {
    super({ keepAlive: true })
    this.route = route
    this.protocol = route.secure ? 'https:' : 'http:'
    this.defaultPort = route.secure ? 443 : 80
  }

  override createConnection({ host, port }: ClientRequestArgs, done: (error: Error | null, socket: Duplex) => void) {
    dial(host ?? '', Number(port), this.route).then((socket) => done(null, socket), done as (error: Error) => void)
    return undefined
  }
}

async function dial(host: string, port: number, { resolveHost, secure, ca, useProxy }: Route): Promise<Socket> {
  const proxy = useProxy ? proxyFor({ host, port }) : undefined
  const socket = await firstToAnswer(await resolveHost(host, port), { port, proxy })
  if (!secure) return socket
  const encrypted = connectTls({
    socket,
    ca: ca ? [...rootCertificates, ca] : undefined,
    servername: isIP(host) ? undefined : host,
    checkServerIdentity: (_name, certificate) => checkServerIdentity(host, certificate),
  })
  await inTime(encrypted, once(encrypted, 'secureConnect'))
  return encrypted
}

async function firstToAnswer(
  addresses: string[],
  { port, proxy }: Pick<Destination, 'port' | 'proxy'>,
): Promise<Socket> {
  let failure: unknown = Object.assign(new Error('The host has no address.'), { code: 'ENOTFOUND' })
  for (const host of addresses) {
    try {
      // Probes notice a server that vanished while a long query was silent.
      const socket = connect({
        ...(proxy ?? { host, port }),
        noDelay: true,
        keepAlive: true,
        keepAliveInitialDelay: 15_000,
      })
      return await inTime(
        socket,
        once(socket, 'connect').then(() => throughProxy(socket, { host, port, proxy })),
      )
    } catch (error) {
      failure = error
    }
  }
  throw failure
}

function inTime<Result>(socket: Socket, ready: Promise<Result>): Promise<Result> {
  const giveUp = () => socket.destroy(Object.assign(new Error('The host did not answer.'), { code: 'ETIMEDOUT' }))
  const timer = setTimeout(giveUp, connectTimeoutMs)
  return ready.finally(() => clearTimeout(timer))
}
