import { once } from 'node:events'
import { createServer, type Server } from 'node:http'
import { PosternError, messageOf, systemCodeOf } from '../shared/errors.ts'
import { formatHostPort, type HostPort } from './link/network.ts'

/** Answers any path with 200 while there is a link to the control plane, else with 503. */
export async function serveHealth(address: HostPort, isConnected: () => boolean): Promise<Server> {
  const server = createServer((_request, response) => {
    const connected = isConnected()
    response.writeHead(connected ? 200 : 503, { 'content-type': 'application/json', connection: 'close' })
    response.end(JSON.stringify({ connected }))
  })
  try {
    await once(server.listen(address), 'listening')
    return server
  } catch (error) {
    const cause = systemCodeOf(error) === 'EADDRINUSE' ? 'it is in use' : messageOf(error)
    throw new PosternError('invalid_request', `Cannot open the health port ${formatHostPort(address)}: ${cause}.`)
  }
}
