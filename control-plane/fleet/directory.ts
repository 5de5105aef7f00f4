import { EventEmitter, once, setMaxListeners } from 'node:events'
import { z } from 'zod'
import type { Call } from '../../shared/tunnel/caller.ts'
import type { Session } from '../../shared/tunnel/session.ts'

/** One link of one agent process, as control-plane replicas tell each other about it. */
export const presence = z.object({
  linkId: z.string(),
  agentId: z.string(),
  tokenId: z.string(),
  replicaId: z.string(),
  hostname: z.string(),
  platform: z.string(),
  version: z.string(),
  /** The databases named on that agent. */
  databases: z.array(z.string()),
  connectedAt: z.number(),
  latencyMs: z.number().optional(),
})

/** A way to send requests to an agent process. */
export interface Route extends z.infer<typeof presence> {
  call: Call
  /** How many of this replica's requests it is working on. */
  load: number
  lastUsed: number
  /** Present when the link ends here, rather than at another replica. */
  session?: Session
}

export type Directory = ReturnType<typeof createDirectory>

/** How long after losing a link we expect the agent back, as after a balancer cuts a stream. */
const returnWithinMs = 2000

/** Every link to every agent, wherever it ends. */
export function createDirectory() {
  const byAgent = new Map<string, Route[]>()
  const byLink = new Map<string, Route>()
  const expectedBack = new Map<string, AbortSignal>()
  const changes = new EventEmitter<{ added: [Route]; removed: [route: Route, mayReturn: boolean] }>()
  const arrivals = new EventEmitter().setMaxListeners(0)
  const routesOf = (agentId: string) => byAgent.get(agentId) ?? []

  function remove(linkId: string, { mayReturn }: { mayReturn: boolean }) {
    const route = byLink.get(linkId)
    if (!route) return
    const others = routesOf(route.agentId).filter((other) => other !== route)
    byLink.delete(linkId)
    if (others.length > 0) byAgent.set(route.agentId, others)
    else byAgent.delete(route.agentId)
    if (mayReturn) expectBack(route.agentId)
    changes.emit('removed', route, mayReturn)
  }

  function expectBack(agentId: string) {
    const lapse = new AbortController()
    setMaxListeners(0, lapse.signal)
    expectedBack.set(agentId, lapse.signal)
    setTimeout(() => {
      if (expectedBack.get(agentId) === lapse.signal) expectedBack.delete(agentId)
      lapse.abort()
    }, returnWithinMs).unref()
  }

  return {
    changes,
    routesOf,
    remove,
    get: (linkId: string) => byLink.get(linkId),
    local: () => [...byLink.values()].filter((route) => route.session),

    add(route: Route) {
      remove(route.linkId, { mayReturn: false })
      const earlier = routesOf(route.agentId).find((other) => other.replicaId === route.replicaId)
      byLink.set(route.linkId, route)
      byAgent.set(route.agentId, [...routesOf(route.agentId), route])
      // A process that has dialed again is done with its earlier link, once the requests on it finish.
      if (earlier?.session && (route.session || route.connectedAt > earlier.connectedAt)) {
        remove(earlier.linkId, { mayReturn: false })
        earlier.session.closeWhenIdle()
      }
      changes.emit('added', route)
      arrivals.emit(route.agentId)
    },

    /** Waits for an agent that has only just lost a link. False if it is not expected, or does not come. */
    async awaitReturn(agentId: string): Promise<boolean> {
      const signal = expectedBack.get(agentId)
      return (
        signal !== undefined &&
        once(arrivals, agentId, { signal }).then(
          () => true,
          () => false,
        )
      )
    },
  }
}
