import { once } from 'node:events'
import { connect, createServer } from 'node:net'
import { atCleanUp } from './processes.ts'

/** A TCP balancer on loopback that misbehaves on request. Set `target` to the port behind it. */
export async function startBalancer() {
  const pairs = new Set()
  const server = createServer((client) => {
    const pair = [client, connect(balancer.target, '127.0.0.1')]
    balancer.connections++
    pairs.add(pair)
    for (const [from, to] of [pair, pair.toReversed()]) {
      from.setNoDelay().pipe(to)
      from.on('error', () => {}).on('close', () => pairs.delete(pair) && to.destroy())
    }
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  const silenced = []
  const balancer = {
    port: server.address().port,
    target: 0,
    connections: 0,
    /** Ends every connection. */
    cut: () => [...pairs].flat().forEach((socket) => socket.destroy()),
    /** Keeps every connection open, and passes nothing more on them. */
    silence() {
      silenced.push(...[...pairs].flat().map((socket) => socket.unpipe()))
      pairs.clear()
    },
  }
  atCleanUp(() => {
    server.close()
    for (const socket of [...silenced, ...pairs].flat()) socket.destroy()
  })
  return balancer
}
