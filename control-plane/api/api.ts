import { randomUUID } from 'node:crypto'
import Fastify, { LogController, type FastifyBaseLogger } from 'fastify'
import { serializerCompiler, validatorCompiler, type ZodTypeProvider } from 'fastify-type-provider-zod'
import { PosternError } from '../../shared/errors.ts'
import { authentication } from './authentication.ts'
import { serveDashboard } from './dashboard.ts'
import { quantleafRoutes } from './compat/quantleaf.ts'
import { trackRequests } from './lifecycle.ts'
import { metrics } from './metrics.ts'
import { describeApi } from './openapi.ts'
import { sendProblem } from './problems.ts'
import { agentRoutes } from './routes/agents.ts'
import { conversationRoutes } from './routes/conversations.ts'
import { databaseRoutes } from './routes/databases.ts'
import { healthRoutes } from './routes/health.ts'
import { installRoutes } from './routes/install.ts'
import { keyRoutes } from './routes/keys.ts'
import { memberRoutes } from './routes/members.ts'
import { providerRoutes } from './routes/providers.ts'
import { queryRoutes } from './routes/queries.ts'
import { questionRoutes } from './routes/questions.ts'
import { schemaRoutes } from './routes/schemas.ts'
import { searchRoutes } from './routes/search.ts'
import { sessionRoutes } from './routes/sessions.ts'
import { suggestRoutes } from './routes/suggest.ts'
import { workspaceRoutes } from './routes/workspaces.ts'
import type { Services } from './services.ts'

const v1 = [
  authentication,
  questionRoutes,
  suggestRoutes,
  conversationRoutes,
  queryRoutes,
  databaseRoutes,
  schemaRoutes,
  searchRoutes,
  agentRoutes,
  keyRoutes,
  providerRoutes,
  sessionRoutes,
  memberRoutes,
  workspaceRoutes,
]

export async function createApi(services: Services) {
  const loggerInstance: FastifyBaseLogger = services.log
  const api = Fastify({
    loggerInstance,
    logController: new LogController({ disableRequestLogging: true }),
    // The largest SQL and parameters, however their JSON escapes them.
    bodyLimit: 4 * 1024 * 1024,
    routerOptions: { maxParamLength: 8192 },
    trustProxy: services.trustedProxies,
    forceCloseConnections: true,
    // A caller's own id is kept, so that it can be followed into the agent's audit log.
    genReqId: ({ headers }) => /^[\w.:-]{1,128}$/.exec(String(headers['x-request-id'] ?? ''))?.[0] ?? randomUUID(),
    frameworkErrors: sendProblem,
  }).withTypeProvider<ZodTypeProvider>()

  api.setValidatorCompiler(validatorCompiler)
  api.setSerializerCompiler(serializerCompiler)
  api.setErrorHandler(sendProblem)
  api.setNotFoundHandler(({ method }) => {
    throw new PosternError('not_found', `There is no such ${method} route. They are listed at /docs.`)
  })
  // Clients send this header on every request, also on a DELETE that has no body.
  const parseJson = api.getDefaultJsonParser('error', 'error')
  api.addContentTypeParser<string>('application/json', { parseAs: 'string' }, (request, body, done) =>
    body === '' ? done(null, undefined) : void parseJson(request, body, done),
  )

  const drain = trackRequests(api)
  metrics(api, services)
  await describeApi(api)
  healthRoutes(api, services)
  installRoutes(api, services)
  serveDashboard(api)
  await api.register(
    (scope, _options, done) => {
      for (const routes of v1) routes(scope.withTypeProvider(), services)
      done()
    },
    { prefix: '/api/v1' },
  )
  await api.register((scope, _options, done) => {
    for (const routes of [authentication, quantleafRoutes]) routes(scope.withTypeProvider(), services)
    done()
  })
  return { api, drain }
}
