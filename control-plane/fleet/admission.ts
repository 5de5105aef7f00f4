import { randomUUID } from 'node:crypto'
import type { Logger } from 'pino'
import { atMost } from '../../shared/deadline.ts'
import { PosternError, messageOf } from '../../shared/errors.ts'
import { createCaller } from '../../shared/tunnel/caller.ts'
import type { Hello } from '../../shared/tunnel/frames.ts'
import { protocolVersion, type Link } from '../../shared/tunnel/link.ts'
import { openSession, type Session } from '../../shared/tunnel/session.ts'
import type { Agents, Identity } from './agents.ts'
import type { Directory, Route } from './directory.ts'

/** Registers the databases that an agent names, and returns warnings for its operator. */
export type Claim = (identity: Identity, databases: Hello['databases']) => Promise<string[]>

interface Dependencies {
  agents: Agents
  directory: Directory
  claim: Claim
  log: Logger
  /** Links are renewed at this age, ahead of a balancer that would cut them. */
  maxLinkAgeMs?: number
}

export type Admission = ReturnType<typeof createAdmission>

export const wrongToken = () =>
  new PosternError('unauthorized', 'The control plane refused the agent token: it is wrong, or it was revoked.')

/** Turns a link from either carrier into a route, and ends it when its token is revoked. */
export function createAdmission({ agents, directory, claim, log, maxLinkAgeMs }: Dependencies) {
  /** Every open link, with those that are draining and so no longer in the directory. */
  const tokenOfSession = new Map<Session, string>()

  async function greet(session: Session, identity: Identity) {
    const greeting = new Promise<Hello>((resolve) =>
      session.onFrame(({ body }) => body.case === 'hello' && resolve(body.value)),
    )
    const hello = await atMost(10_000, greeting)
    if (!hello) return session.close()
    // `postern-agent doctor` gives no replica id: it only wants to know that it would be welcome.
    const isProbe = !hello.replicaId
    const warnings = isProbe ? [] : await claim(identity, hello.databases)
    // The token may have been revoked since it was checked, before we could be told.
    if ((await agents.revokedAmong([identity.tokenId])).length > 0) return session.refuse(wrongToken())
    if (!tokenOfSession.has(session)) return

    const agreed = Math.min(hello.protocolVersion, protocolVersion)
    session.send({ case: 'welcome', value: { protocolVersion: agreed, agentName: identity.agentName, warnings } })
    if (!isProbe) enlist(session, identity, hello)
  }

  function enlist(session: Session, { agentId, agentName, tokenId }: Identity, hello: Hello) {
    const brief = (text: string) => text.slice(0, 200)
    const route: Route = {
      linkId: randomUUID(),
      agentId,
      tokenId,
      replicaId: brief(hello.replicaId),
      hostname: brief(hello.hostname),
      platform: brief(hello.platform),
      version: brief(hello.agentVersion),
      databases: hello.databases.slice(0, 1000).map(({ name }) => brief(name)),
      connectedAt: Date.now(),
      call: createCaller(session),
      load: 0,
      lastUsed: 0,
      session,
    }
    const about = { agent: agentName, agentId, hostname: route.hostname }
    const markSeen = () => void agents.markSeen(agentId).catch(() => undefined)
    const renew = () => session.send({ case: 'goAway', value: {} })
    const renewal = maxLinkAgeMs ? setTimeout(renew, maxLinkAgeMs * (1 - Math.random() / 10)) : undefined

    session.onFrame(({ body }) => {
      if (body.case !== 'goAway') return
      directory.remove(route.linkId, { mayReturn: false })
      session.closeWhenIdle()
    })
    void session.closed.then((reason) => {
      clearTimeout(renewal)
      directory.remove(route.linkId, { mayReturn: !(reason instanceof PosternError) })
      log.info({ ...about, reason: reason.message }, 'agent disconnected')
      markSeen()
    })
    directory.add(route)
    log.info({ ...about, version: route.version }, 'agent connected')
    markSeen()
  }

  function disconnect(tokenIds: string[]) {
    const revoked = new Set(tokenIds)
    for (const [session, tokenId] of tokenOfSession) if (revoked.has(tokenId)) session.refuse(wrongToken())
  }

  return {
    disconnect,
    sessions: () => [...tokenOfSession.keys()],

    admit(link: Link, identity: Identity): void {
      const session = openSession(link)
      tokenOfSession.set(session, identity.tokenId)
      void session.closed.then(() => tokenOfSession.delete(session))
      greet(session, identity).catch((error: unknown) => {
        log.warn({ agentId: identity.agentId, reason: messageOf(error) }, 'could not admit an agent')
        session.refuse(new PosternError('unavailable', 'it is not ready for agents'))
      })
    },

    /** Catches up on revocations whose message this replica missed. */
    async dropRevoked(): Promise<void> {
      if (tokenOfSession.size > 0) disconnect(await agents.revokedAmong([...new Set(tokenOfSession.values())]))
    },
  }
}
