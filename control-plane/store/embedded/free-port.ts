import { once } from 'node:events'
import { createServer, type AddressInfo } from 'node:net'

/** A loopback port that is free now: the preferred one if it can be had. */
export async function freePort(preferred = 0): Promise<number> {
  const server = createServer().listen(preferred, '127.0.0.1')
  try {
    await once(server, 'listening')
  } catch (error) {
    if (preferred) return freePort()
    throw error
  }
  const { port } = server.address() as AddressInfo
  await once(server.close(), 'close')
  return port
}
