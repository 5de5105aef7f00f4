import { sql } from 'kysely'
import { z } from 'zod'
import { atMost } from '../../../shared/deadline.ts'
import { PosternError } from '../../../shared/errors.ts'
import { version } from '../../../shared/version.ts'
import type { Routes } from '../routes.ts'

const response = { 200: z.object({ status: z.literal('ok'), version: z.string() }) }
const options = (summary: string) =>
  ({ config: { needs: 'nothing' }, logLevel: 'warn', schema: { tags: ['Health'], summary, response } }) as const
const ok = { status: 'ok', version } as const

export const healthRoutes: Routes = (api, services) => {
  api.get('/healthz', options('Whether the process is alive'), () => ok)

  // NATS is not asked about: without it a replica still serves the agents that are linked to it, and if readiness
  // depended on it, its loss would take every replica out of the balancer at once.
  api.get('/readyz', options('Whether this replica can take requests'), async () => {
    if (await atMost(2000, sql`SELECT 1`.execute(services.store))) return ok
    throw new PosternError('unavailable', 'The store is not answering.')
  })
}
