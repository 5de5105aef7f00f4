import { deadline } from '../../shared/deadline.ts'
import { PosternError, hasCode } from '../../shared/errors.ts'
import type { ResultPart } from '../../shared/result.ts'
import type { RequestInit } from '../../shared/tunnel/caller.ts'
import type { Directory, Route } from './directory.ts'

export interface Errand {
  agentId: string
  /** Whether the request can go by this route. */
  accepts(route: Route): boolean
  requestFor(route: Route): RequestInit
  timeoutMs: number
  /** How much of the reply to keep back. Until some is passed on, the loss of the agent can be hidden by a retry. */
  holdBytes: number
  /** What to throw when there is no route. */
  offline(): Promise<PosternError>
}

/** Beyond this many requests on one link, a quick refusal is better than a place in the queue. */
const maxLoad = 256

/** A query that kills its agent must not be given the whole fleet to kill. */
const maxTries = 3

/** Sends a request to the least busy of an agent's replicas, and to another if that one is lost or full. */
export async function* dispatch(directory: Directory, errand: Errand, parent: AbortSignal): AsyncGenerator<ResultPart> {
  const { timeoutMs } = errand
  const limit = deadline(
    parent,
    timeoutMs,
    () => `Stopped after ${timeoutMs} ms. Narrow the query, or raise timeoutMs.`,
  )
  const tried = new Set<string>()
  let refusal: PosternError | undefined
  try {
    while (tried.size < maxTries) {
      const route = leastBusy(
        directory.routesOf(errand.agentId).filter((r) => !tried.has(r.linkId) && errand.accepts(r)),
      )
      if (!route && !refusal && (await directory.awaitReturn(errand.agentId))) continue
      if (!route) break
      tried.add(route.linkId)

      let hasBegun = false
      try {
        for await (const part of attempt(route, errand, limit.signal)) {
          hasBegun = true
          yield part
        }
        return
      } catch (error) {
        if (hasBegun || !hasCode(error, 'agent_offline', 'rate_limited', 'unavailable')) throw error
        if (error.code !== 'agent_offline') refusal = error
      }
    }
    throw refusal ?? (await errand.offline())
  } finally {
    limit.clear()
  }
}

function leastBusy(routes: Route[]): Route | undefined {
  // A link that ends here also counts the requests that other replicas relay to it.
  const loadOf = (route: Route) => route.session?.held() ?? route.load
  return routes.sort((a, b) => loadOf(a) - loadOf(b) || a.lastUsed - b.lastUsed)[0]
}

async function* attempt(route: Route, errand: Errand, signal: AbortSignal): AsyncGenerator<ResultPart> {
  if (route.load >= maxLoad) {
    throw new PosternError('unavailable', 'The agent has too many requests. Try again shortly, or add a replica.')
  }
  route.load++
  route.lastUsed = performance.now()
  try {
    // The agent's own deadline is for when our cancel cannot reach it, so it comes a little after ours.
    const parts = route.call({ ...errand.requestFor(route), timeoutMs: errand.timeoutMs + 500 }, signal)
    let held: ResultPart[] | undefined = []
    let heldBytes = 0
    for await (const part of parts) {
      if (!held) {
        yield part
        continue
      }
      held.push(part)
      if (part.type === 'rows' && part.count > 0) heldBytes += part.bytes.length
      if (part.type === 'end' || heldBytes > errand.holdBytes || held.length > 50_000) {
        yield* held
        held = undefined
      }
    }
  } finally {
    route.load--
  }
}
