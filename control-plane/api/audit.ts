import type { FastifyReply, FastifyRequest } from 'fastify'
import { z } from 'zod'
import { hasCode } from '../../shared/errors.ts'
import { memberRoles } from '../access/caller.ts'
import { redact } from '../access/history/redact.ts'
import { membershipsOf } from '../access/history/sign-ins.ts'
import { callerIfAny, originOf } from './call.ts'
import type { Routes } from './routes.ts'

const signIns = ['POST /api/v1/session', 'POST /api/v1/setup', 'POST /api/v1/invitations/accept']
/** They need a role, and change nothing. An application makes a token for each visit, which would drown the changes. */
const routine = ['POST /api/v1/tokens', 'POST /api/v1/databases/:name/policies/preview']

const text = z.string().optional().catch(undefined)
const asked = z.object({ database: text, question: text, sql: text, email: text }).catch({})
const identity = z.object({ id: text, name: text, email: text, issuer: text }).catch({})
const session = z.object({ user: z.object({ email: z.string() }) })
const names = z.record(z.string(), z.coerce.string()).catch({})

const routeOf = ({ method, routeOptions }: FastifyRequest) => `${method} ${routeOptions.url}`

/** A route that needs a role, and not an action, is there to manage the workspace or an account. */
function isChange(request: FastifyRequest): boolean {
  const { needs = 'admin' } = request.routeOptions.config
  if (['GET', 'HEAD'].includes(request.method) || routine.includes(routeOf(request))) return false
  return memberRoles.some((role) => role === needs)
}

const changed = new WeakMap<FastifyRequest, object>()

/** Says what a change touched, where the reply does not: once a thing is gone, its id tells nobody what it was. */
export function noteTarget(request: FastifyRequest, target: unknown): void {
  changed.set(request, identity.parse(target))
}

function describe({ request, elapsedTime }: FastifyReply, identified?: object) {
  const { url = '', schema } = request.routeOptions
  const target = names.parse(redact({ ...identified, ...names.parse(request.params) }))
  return {
    route: routeOf(request),
    action: schema?.summary,
    target,
    database: (url.includes('/databases') && target.name) || asked.parse(request.body).database,
    startedAt: Date.now() - Math.round(elapsedTime),
  }
}

/** Enters in the history what no question or query does: changes, sign-ins and refusals, on whatever route. */
export const audit: Routes = (api, services) => {
  async function recordSignIn(reply: FastifyReply, email: string, error?: unknown): Promise<void> {
    const { request } = reply
    const happening = { kind: 'sign_in' as const, ...describe(reply) }
    try {
      for (const caller of await membershipsOf(services.store, email)) {
        const origin = { ...originOf(request, 'dashboard'), caller }
        if (error) services.history.refused(origin, error, happening)
        else services.history.record(origin, happening)
      }
    } catch (failure) {
      request.log.warn({ err: failure }, 'could not record a sign-in')
    }
  }

  // These run before the reply leaves, so that whoever gets it can read the entry.
  api.addHook('preSerialization', async (request, reply, payload) => {
    if (isChange(request)) noteTarget(request, payload)
    const email = signIns.includes(routeOf(request)) && session.safeParse(payload).data?.user.email
    if (email) await recordSignIn(reply, email)
    return payload
  })

  api.addHook('onSend', (request, reply, _payload, done) => {
    if (reply.statusCode < 300 && isChange(request)) {
      const what = { ...describe(reply, changed.get(request)), change: redact(request.body) }
      services.history.record(originOf(request), { kind: 'change', ...what })
    }
    done()
  })

  api.addHook('onError', (request, reply, error, done) => {
    const { question, sql, email } = asked.parse(request.body)
    const { needs } = request.routeOptions.config
    if (signIns.includes(routeOf(request))) {
      // Not waited for: the time taken would tell who has an account.
      if (email && hasCode(error, 'unauthorized', 'rate_limited')) void recordSignIn(reply, email, error)
    } else if (callerIfAny(request) && (!hasCode(error, 'not_found') || needs === 'query' || needs === 'run')) {
      services.history.refused(originOf(request), error, { ...describe(reply), question, sql })
    }
    done()
  })
}
