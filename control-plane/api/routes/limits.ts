import { z } from 'zod'
import { limitRule, limitRules } from '../../access/limits/rules.ts'
import type { Routes } from '../routes.ts'
import { instant } from '../shapes.ts'

const use = z.object({
  who: z.string().describe("A key's id, an email, an end user's subject or an IP address. Empty for the workspace."),
  used: z.int(),
  resetsAt: instant,
})

const ruleInUse = z.object({
  rule: limitRule,
  use: z.array(use).describe('The five who have used the most in their current period, the heaviest first.'),
})

const limits = z
  .object({
    rules: z.array(limitRule),
    isDefault: z.boolean(),
    use: z.array(ruleInUse).describe('For each rule, in the same order.'),
    operator: z
      .array(ruleInUse)
      .describe("The operator's limits on this workspace, which only the operator can raise."),
  })
  .meta({ id: 'Limits' })

const config = { isWayOut: true }
const tags = ['Limits']
const response = { 200: limits }

export const limitRoutes: Routes = (api, services) => {
  api.get(
    '/limits',
    { config, schema: { tags, summary: "Get the workspace's limits, and how much of each is used", response } },
    ({ caller }) => services.limits.describe(caller.workspaceId),
  )

  api.put(
    '/limits',
    {
      config,
      schema: {
        tags,
        summary: "Replace the workspace's limits",
        description:
          'What has been used stays counted when only `max` changes. No limit keeps an admin from this route.',
        body: z.object({ rules: limitRules }),
        response,
      },
    },
    async ({ caller: { workspaceId }, body }) => {
      await services.limits.set(workspaceId, body.rules)
      return services.limits.describe(workspaceId)
    },
  )

  api.delete(
    '/limits',
    { config, schema: { tags, summary: 'Go back to the default limits', response } },
    async ({ caller: { workspaceId } }) => {
      await services.limits.set(workspaceId)
      return services.limits.describe(workspaceId)
    },
  )
}
