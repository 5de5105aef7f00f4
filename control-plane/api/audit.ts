import type { FastifyReply, FastifyRequest } from 'fastify'
import { z } from 'zod'
import { hasCode } from '../../shared/errors.ts'
import type { Origin } from '../access/call.ts'
import { memberRoles } from '../access/caller.ts'
import { redact } from '../access/history/redact.ts'
import { membershipsOf } from '../access/history/sign-ins.ts'
import { callerIfAny, originOf } from './call.ts'
import type { Routes } from './routes.ts'

const signIns = ['POST /api/v1/session', 'POST /api/v1/setup', 'POST /api/v1/invitations/accept']

const text = z.string().optional().catch(undefined)
const asked = z.object({ database: text, question: text, sql: text, email: text }).catch({})
const replied = z.object({ id: text, name: text, user: z.object({ email: text }).optional() }).catch({})
const names = z.record(z.string(), z.coerce.string()).catch({})

const routeOf = ({ method, routeOptions }: FastifyRequest) => `${method} ${routeOptions.url}`

/** A route that needs a role, and not an action, is there to manage the workspace or an account. */
function isChange({ method, routeOptions: { config } }: FastifyRequest): boolean {
  return method !== 'GET' && method !== 'HEAD' && memberRoles.some((role) => role === (config.needs ?? 'admin'))
}

function describe(request: FastifyRequest, made?: object) {
  const { url = '', schema } = request.routeOptions
  const target = names.parse(redact({ ...made, ...names.parse(request.params) }))
  const database = url.includes('/databases') ? target.name : undefined
  return {
    route: routeOf(request),
    action: schema?.summary,
    target,
    database: database ?? asked.parse(request.body).database,
  }
}

const startOf = (reply: FastifyReply) => Date.now() - Math.round(reply.elapsedTime)

/** Enters in the history what no question or query does: changes, sign-ins and refusals, on whatever route. */
export const audit: Routes = (api, services) => {
  const creations = new WeakMap<FastifyRequest, object>()

  async function signInOrigins(request: FastifyRequest, email: string | undefined): Promise<Origin[]> {
    try {
      const callers = email === undefined ? [] : await membershipsOf(services.store, email)
      return callers.map((caller) => ({ ...originOf(request, 'dashboard'), caller }))
    } catch (error) {
      request.log.warn({ err: error }, 'could not record a sign-in')
      return []
    }
  }

  // Before the reply leaves, so that whoever gets it can read the entry.
  api.addHook('preSerialization', async (request, reply, payload) => {
    if (reply.statusCode < 300 && signIns.includes(routeOf(request))) {
      for (const origin of await signInOrigins(request, replied.parse(payload).user?.email)) {
        services.history.record(origin, { kind: 'sign_in', ...describe(request), startedAt: startOf(reply) })
      }
    }
    if (reply.statusCode === 201) creations.set(request, replied.parse(payload))
    return payload
  })

  api.addHook('onSend', (request, reply, _payload, done) => {
    if (reply.statusCode < 300 && isChange(request)) {
      const what = { ...describe(request, creations.get(request)), change: redact(request.body) }
      services.history.record(originOf(request), { kind: 'change', ...what, startedAt: startOf(reply) })
    }
    done()
  })

  api.addHook('onError', (request, _reply, error, done) => {
    const { question, sql, email } = asked.parse(request.body)
    const { needs } = request.routeOptions.config
    if (signIns.includes(routeOf(request))) {
      // Not waited for: the time taken would tell who has an account.
      void signInOrigins(request, hasCode(error, 'unauthorized', 'rate_limited') ? email : undefined).then(
        (origins) => {
          for (const origin of origins)
            services.history.refused(origin, error, { kind: 'sign_in', ...describe(request) })
        },
      )
    } else if (callerIfAny(request) && (!hasCode(error, 'not_found') || needs === 'query' || needs === 'run')) {
      services.history.refused(originOf(request), error, { ...describe(request), question, sql })
    }
    done()
  })
}
