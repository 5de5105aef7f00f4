import { Gauge, Histogram, Registry, collectDefaultMetrics } from 'prom-client'
import { PosternError } from '../../shared/errors.ts'
import { credentialIn } from './authentication.ts'
import type { Routes } from './routes.ts'

/** Prometheus metrics of this replica. No label names a workspace, a database or a caller. */
export const metrics: Routes = (api, services) => {
  const registry = new Registry()
  const registers = [registry]
  collectDefaultMetrics({ register: registry })

  const gauge = (name: string, help: string, read: () => number) =>
    new Gauge({
      name,
      help,
      registers,
      collect() {
        this.set(read())
      },
    })
  const links = () => services.fleet.directory.local()
  gauge('postern_agent_links', 'Links from agents that end at this replica.', () => links().length)
  gauge('postern_tunnel_requests', 'Requests under way on those links.', () =>
    links().reduce((sum, { session }) => sum + (session?.held() ?? 0), 0),
  )
  gauge('postern_bus_up', '0 while NATS is configured and out of reach.', () => Number(services.fleet.isBusReady()))
  gauge('postern_history_waiting', 'History entries not yet written.', () => services.history.state().waiting)
  gauge('postern_history_lost', 'History entries dropped for want of room.', () => services.history.state().dropped)

  const durations = new Histogram({
    name: 'postern_http_request_duration_seconds',
    help: 'The time from a request to the end of its reply.',
    labelNames: ['method', 'route', 'status'],
    buckets: [0.001, 0.005, 0.025, 0.1, 0.5, 2.5, 10, 60],
    registers,
  })
  api.addHook('onResponse', ({ method, routeOptions }, reply, done) => {
    durations.observe({ method, route: routeOptions.url ?? '', status: reply.statusCode }, reply.elapsedTime / 1000)
    done()
  })

  api.get('/metrics', { schema: { hide: true } }, async (request, reply) => {
    const { secret, metricsToken, keys, operatorWorkspaceId } = services
    const key = credentialIn(request) ?? ''
    // Hashes are compared, so the time taken says nothing about the token.
    if (metricsToken === undefined || secret.hash(key) !== secret.hash(metricsToken)) {
      const caller = await keys.authenticate(key)
      if (caller?.workspaceId !== operatorWorkspaceId || caller.role !== 'admin') {
        const detail = 'Send POSTERN_METRICS_TOKEN, or an admin key of the first workspace, as a bearer token.'
        throw new PosternError(caller ? 'forbidden' : 'unauthorized', detail)
      }
    }
    return reply.type(registry.contentType).send(await registry.metrics())
  })
}
