import { z } from 'zod'
import type { Notice } from '../../../shared/errors.ts'
import { checkPolicies } from '../../access/policies/check.ts'
import { policyList, type Policy } from '../../access/policies/document.ts'
import { grantsOf, knownColumnsOf } from '../../access/policies/grants.ts'
import type { View } from '../../access/view.ts'
import { checkSql } from '../../translate/check/check.ts'
import { etag, matchesEtag } from '../etags.ts'
import { hangUpSignal } from '../hang-up.ts'
import type { Routes } from '../routes.ts'
import { byDatabaseName as params, notice } from '../shapes.ts'

const warning = notice.extend({ policy: z.int().optional().describe('Its place in the list, from 0.') })
const saved = z.object({
  policies: policyList,
  warnings: z.array(warning).describe('What is withheld because the schema has changed, and what was not checked.'),
})

const tags = ['Policies']

function check(policies: Policy[], view: View, signal: AbortSignal): Promise<Notice[]> {
  const target = { engine: view.schema.default_engine.type, schema: view.schema }
  return checkPolicies(policies, view, async (sql) => (await checkSql(sql, target, signal)).errors, signal)
}

export const policyRoutes: Routes = (api, services) => {
  api.get(
    '/databases/:name/policies',
    { schema: { tags, summary: "Get a database's policies", params, response: { 200: saved } } },
    async ({ caller, params }, reply) => {
      const database = await services.visible.find(caller, params.name)
      const { version, compiled } = await services.policies.read(database)
      void reply.header('etag', etag(version))
      if (compiled.length === 0) return { policies: [], warnings: [] }
      const { schema } = await services.schemas.current(database)
      const warnings = compiled.flatMap(({ policy, known, index }) =>
        grantsOf(policy, known, schema).drift.map((drift) => ({ ...drift, policy: index })),
      )
      return { policies: compiled.map(({ policy }) => policy), warnings }
    },
  )

  api.put(
    '/databases/:name/policies',
    {
      schema: {
        tags,
        summary: "Replace a database's policies",
        description:
          'The first that matches a caller applies. All are checked first. With If-Match, an outdated edit is a `conflict`.',
        params,
        body: z.strictObject({
          policies: policyList,
          warnings: z.array(warning).optional().describe('Ignored, so that what was read can be sent back.'),
        }),
        response: { 200: saved },
      },
    },
    async (request, reply) => {
      const { caller, params, body, id } = request
      const { policies } = body
      const view = await services.authorize(caller, params.name, { traceId: id })
      const warnings = await check(policies, view, hangUpSignal(reply))
      const known = knownColumnsOf(policies, view.schema)
      const version = await services.policies.save(view.id, policies, known, (old) => matchesEtag(request, old))
      return reply.header('etag', etag(version)).send({ policies, warnings })
    },
  )
}
