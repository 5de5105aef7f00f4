import { z } from 'zod'
import { actions } from '../../access/actions.ts'
import { roles } from '../../access/caller.ts'
import { subject } from '../../access/end-users/identity.ts'
import { scope } from '../account-shapes.ts'
import { tooLarge } from '../problems.ts'
import type { Routes } from '../routes.ts'
import { instant } from '../shapes.ts'
import { issuerRoutes } from './issuers.ts'

const isShallow = (value: unknown, levels: number): boolean =>
  typeof value !== 'object' ||
  value === null ||
  (levels > 0 && Object.values(value).every((inner) => isShallow(inner, levels - 1)))

const claims = z
  .looseObject({ sub: subject.optional().describe('Who it is. With none, each token is a user of its own.') })
  .refine((all) => isShallow(all, 20), { error: `${tooLarge}: claims nest at most 20 deep.`, abort: true })
  // A token travels in a header, and proxies commonly take 8 KiB of those.
  .refine((all) => Buffer.byteLength(JSON.stringify(all)) <= 4096, `${tooLarge}: claims have at most 4 KiB.`)
  .describe('What policies know of the end user, who can read them too.')

const order = z.strictObject({
  claims,
  ttlSeconds: z.int().min(1).max(86_400).default(900),
  ...scope.partial().shape,
})

const identity = z.object({
  id: z.string().describe('What its conversations, limits and history are kept under.'),
  workspaceId: z.string(),
  role: z.enum(roles).optional().describe('An end user has none.'),
  claims: z.record(z.string(), z.unknown()).optional(),
  databases: z.array(z.string()).optional(),
  actions: z.array(z.enum(actions)).optional(),
  expiresAt: instant.optional(),
})

const tags = ['End users']

export const endUserRoutes: Routes = (api, services) => {
  issuerRoutes(api, services)

  api.post(
    '/tokens',
    {
      config: { needs: 'member' },
      schema: {
        tags,
        summary: 'Make a short-lived token for an end user',
        description: 'It takes an admin key, or a key with `mintsTokens`. It never exceeds that key, and ends with it.',
        body: order,
        response: { 200: z.object({ token: z.string(), expiresAt: instant }) },
      },
    },
    async ({ caller, body }, reply) => {
      const minted = await services.mintedTokens.mint(caller, body)
      return reply.header('cache-control', 'no-store').send(minted)
    },
  )

  api.get(
    '/caller',
    {
      config: { needs: 'caller' },
      schema: { tags, summary: 'See who a key or a token is taken for', response: { 200: identity } },
    },
    ({ caller }) => ({
      ...caller,
      role: caller.claims ? undefined : caller.role,
      expiresAt: caller.expiresAt === undefined ? undefined : new Date(caller.expiresAt),
    }),
  )
}
