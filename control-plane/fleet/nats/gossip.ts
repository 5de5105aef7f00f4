import type { NatsConnection } from 'nats'
import { z } from 'zod'
import { presence, type Directory, type Route } from '../directory.ts'
import type { Relay } from './relay.ts'

const news = z.discriminatedUnion('type', [
  z.object({ type: z.literal('added'), link: presence }),
  z.object({ type: z.literal('removed'), linkId: z.string(), mayReturn: z.boolean() }),
  z.object({ type: z.literal('beat') }),
  z.object({ type: z.literal('leaving') }),
  z.object({ type: z.literal('revoked'), tokenIds: z.array(z.string()) }),
  /** Asks one replica, or all, for every link that it holds. They come as `added`, followed by `listed`. */
  z.object({ type: z.literal('list'), of: z.string().optional() }),
  z.object({ type: z.literal('listed'), count: z.number() }),
])

/** Each replica numbers its messages, so that the others notice when NATS has lost one. */
const envelope = z.object({ from: z.string(), number: z.number(), news: z.unknown() })

interface Peer {
  lastNumber: number
  silentBeats: number
  /** Its links, each with the number of the message that last named it. */
  links: Map<string, number>
}

interface Options {
  nats: NatsConnection
  subject: string
  self: string
  directory: Directory
  relay: Relay
  onRevoked: (tokenIds: string[]) => void
}

const beatMs = 1000
const beatsUntilGone = 5

/** Keeps every replica's directory the same. */
export function gossip({ nats, subject, self, directory, relay, onRevoked }: Options) {
  const peers = new Map<string, Peer>()
  let number = 0

  function tell(item: z.input<typeof news>) {
    if (!nats.isClosed()) nats.publish(subject, JSON.stringify({ from: self, number: ++number, news: item }))
  }
  const announce = (route: Route) =>
    tell({ type: 'added', link: presence.parse({ ...route, latencyMs: route.session?.latencyMs() }) })

  function hear(message: z.infer<typeof envelope>) {
    const { from } = message
    const peer = peers.get(from) ?? { lastNumber: 0, silentBeats: 0, links: new Map<string, number>() }
    if (message.number !== peer.lastNumber + 1) tell({ type: 'list', of: from })
    peers.set(from, Object.assign(peer, { lastNumber: message.number, silentBeats: 0 }))

    // A newer replica may have news of a kind that we do not know.
    const item = news.safeParse(message.news).data
    if (item?.type === 'added') {
      peer.links.set(item.link.linkId, message.number)
      const known = directory.get(item.link.linkId)
      if (known) known.latencyMs = item.link.latencyMs
      else directory.add({ ...item.link, call: relay.callVia(from, item.link.linkId), load: 0, lastUsed: 0 })
    } else if (item?.type === 'removed') drop(peer, item.linkId, item.mayReturn)
    else if (item?.type === 'leaving') forget(from)
    else if (item?.type === 'revoked') onRevoked(item.tokenIds)
    else if (item?.type === 'list' && (item.of ?? self) === self) list()
    else if (item?.type === 'listed') {
      for (const [linkId, namedIn] of peer.links) if (namedIn < message.number - item.count) drop(peer, linkId, true)
    }
  }

  function list() {
    const routes = directory.local()
    routes.forEach(announce)
    tell({ type: 'listed', count: routes.length })
  }

  function drop(peer: Peer, linkId: string, mayReturn: boolean) {
    peer.links.delete(linkId)
    directory.remove(linkId, { mayReturn })
  }

  /** If the replica is alive after all, its next message is out of sequence, and we ask for its links again. */
  function forget(id: string) {
    const peer = peers.get(id)
    if (!peer) return
    peers.delete(id)
    for (const linkId of peer.links.keys()) drop(peer, linkId, true)
    relay.hangUp(id)
  }

  nats.subscribe(subject, {
    callback(error, message) {
      try {
        const parsed = envelope.parse(message.json())
        if (!error && parsed.from !== self) hear(parsed)
      } catch {
        // Not from a replica.
      }
    },
  })
  directory.changes.on('added', (route) => {
    if (!route.session) return
    announce(route)
    // Once more when the first heartbeat has given it a latency.
    setTimeout(() => directory.get(route.linkId) && announce(route), 2 * beatMs).unref()
  })
  directory.changes.on(
    'removed',
    ({ session, linkId }, mayReturn) => session && tell({ type: 'removed', linkId, mayReturn }),
  )
  const beating = setInterval(() => {
    tell({ type: 'beat' })
    for (const [id, peer] of peers) if (++peer.silentBeats > beatsUntilGone) forget(id)
  }, beatMs)
  tell({ type: 'list' })

  return {
    forget,
    revoked: (tokenIds: string[]) => tell({ type: 'revoked', tokenIds }),
    leave() {
      clearInterval(beating)
      tell({ type: 'leaving' })
    },
  }
}
