import { lookup } from 'node:dns/promises'
import { once } from 'node:events'
import { connect as connectTcp } from 'node:net'
import { PosternError } from '../../shared/errors.ts'
import type { Token } from '../../shared/tunnel/frames.ts'
import { helloOf } from '../hello.ts'
import { connect } from '../link/connect.ts'
import { formatHostPort, plainCause, throughProxy, type Destination } from '../link/network.ts'
import type { Report } from './report.ts'

/** Dials as the agent does, a layer at a time, and stops at the first that fails. */
export async function examineTunnel(token: Token, destination: Destination, report: Report): Promise<void> {
  const { proxy, tls } = destination
  const firstHop = proxy ?? destination
  const place = formatHostPort(destination) + (proxy ? ` through the proxy ${formatHostPort(proxy)}` : '')
  const protection = tls ? `TLS${token.authority.length > 0 ? ' with a pinned authority' : ''}` : 'no TLS'
  report.line('ok', 'token', `for ${token.address} (${protection})`)

  const steps = {
    async resolve() {
      const found = await lookup(firstHop.host, { all: true })
      return `${firstHop.host} is ${found.map(({ address }) => address).join(', ')}`
    },
    async connect() {
      const socket = connectTcp({ host: firstHop.host, port: firstHop.port, timeout: 10_000 })
      socket.once('timeout', () => socket.destroy(new Error('no answer in time')))
      try {
        await once(socket, 'connect')
        await throughProxy(socket, destination)
        return place
      } finally {
        socket.destroy()
      }
    },
    async 'sign in'() {
      const handler = () => {
        throw new PosternError('agent_offline', 'This link is only a test.')
      }
      const { session, welcome } = await connect({ token, destination, hello: helloOf('', []), handler, onBug() {} })
      session.close()
      return `as agent "${welcome.agentName}"`
    },
  }

  const explain = (error: unknown) => {
    throw error instanceof PosternError ? error : new Error(`Cannot reach ${place}: ${plainCause(error).message}.`)
  }
  for (const [name, work] of Object.entries(steps)) if (!(await report.step(name, () => work().catch(explain)))) return
}
