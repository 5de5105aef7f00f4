import { randomUUID } from 'node:crypto'
import Fastify, { LogController, type FastifyBaseLogger } from 'fastify'
import { serializerCompiler, validatorCompiler, type ZodTypeProvider } from 'fastify-type-provider-zod'
import { PosternError } from '../../shared/errors.ts'
import { authentication } from './authentication.ts'
import { catalyzedRoutes } from './compat/catalyzed/routes.ts'
import { mcpRoutes } from './compat/mcp/routes.ts'
import { openaiRoutes } from './compat/openai/routes.ts'
import { quantleafRoutes } from './compat/quantleaf.ts'
import { solidbRoutes } from './compat/solidb.ts'
import { sqlQueryEngineRoutes } from './compat/sql-query-engine/routes.ts'
import { cors } from './cors.ts'
import { serveDashboard } from './dashboard.ts'
import { readJson } from './json-bodies.ts'
import { trackRequests } from './lifecycle.ts'
import { addressLimits, metering } from './metering.ts'
import { metrics } from './metrics.ts'
import { describeApi } from './openapi.ts'
import { refuseMalformed, sendProblem } from './problems.ts'
import type { Routes } from './routes.ts'
import { agentRoutes } from './routes/agents.ts'
import { conversationRoutes } from './routes/conversations.ts'
import { databaseRoutes } from './routes/databases.ts'
import { endUserRoutes } from './routes/end-users.ts'
import { healthRoutes } from './routes/health.ts'
import { historyRoutes } from './routes/history.ts'
import { installRoutes } from './routes/install.ts'
import { keyRoutes } from './routes/keys.ts'
import { limitRoutes } from './routes/limits.ts'
import { memberRoutes } from './routes/members.ts'
import { policyRoutes } from './routes/policies.ts'
import { providerRoutes } from './routes/providers.ts'
import { queryRoutes } from './routes/queries.ts'
import { questionRoutes } from './routes/questions.ts'
import { savedQueryRoutes } from './routes/saved-queries.ts'
import { schemaRoutes } from './routes/schemas.ts'
import { searchRoutes } from './routes/search.ts'
import { sessionRoutes } from './routes/sessions.ts'
import { suggestRoutes } from './routes/suggest.ts'
import { webhookRoutes } from './routes/webhooks.ts'
import { workspaceRoutes } from './routes/workspaces.ts'
import type { Services } from './services.ts'

const v1 = [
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
  endUserRoutes,
  policyRoutes,
  limitRoutes,
  historyRoutes,
  savedQueryRoutes,
  webhookRoutes,
]

const foreign = [openaiRoutes, mcpRoutes, sqlQueryEngineRoutes, catalyzedRoutes, solidbRoutes, quantleafRoutes]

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
    clientErrorHandler: refuseMalformed,
  }).withTypeProvider<ZodTypeProvider>()

  api.setValidatorCompiler(validatorCompiler)
  api.setSerializerCompiler(serializerCompiler)
  api.setErrorHandler(sendProblem)
  api.setNotFoundHandler(({ method }) => {
    throw new PosternError('not_found', `There is no such ${method} route. They are listed at /docs.`)
  })
  readJson(api)

  const drain = trackRequests(api)
  metrics(api, services)
  cors(api, services)
  await describeApi(api)
  healthRoutes(api, services)
  installRoutes(api, services)
  serveDashboard(api)

  const addGuarded = (all: Routes[], prefix?: string) =>
    api.register(
      (scope, _options, done) => {
        for (const routes of [addressLimits, authentication, metering, ...all])
          routes(scope.withTypeProvider(), services)
        done()
      },
      { prefix },
    )
  await addGuarded(v1, '/api/v1')
  // A scope each, since each has its own shape of errors.
  for (const routes of foreign) await addGuarded([routes])
  return { api, drain }
}
