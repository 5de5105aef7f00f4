import { z } from 'zod'
import { scope, setOf } from '../account-shapes.ts'
import { noteTarget } from '../audit.ts'
import type { Routes } from '../routes.ts'
import { instant, listOf, noContent, pageOf, paging } from '../shapes.ts'

const claim = z
  .string()
  .refine((text) => /^[^\p{Cc}\p{Cs}]{1,500}$/u.test(text), 'It has 1 to 500 characters, on one line.')
  .meta({ minLength: 1, maxLength: 500 })

const settings = z.strictObject({
  audiences: setOf(claim).min(1, 'Name an audience.').max(20).describe("A token's `aud` must hold one of them."),
  jwksUrl: z
    .url('A JWKS URL looks like https://login.example.com/.well-known/jwks.json.')
    .max(2000)
    .optional()
    .describe('Where its public keys are. It is fetched as it is saved.'),
  secret: z
    .string()
    .min(32, 'A shorter secret than 32 characters could be guessed from a token.')
    .max(1024)
    .optional()
    .describe('Instead of `jwksUrl`, for HMAC. It is encrypted, and never shown again.'),
  ...scope.partial().shape,
})

const issuer = z
  .object({
    id: z.string(),
    issuer: z.string(),
    audiences: z.array(z.string()),
    jwksUrl: z.string().nullable().describe('Null for one with a shared secret.'),
    ...scope.shape,
    createdAt: instant,
  })
  .meta({ id: 'Issuer' })

const params = z.object({ id: z.string() })
const tags = ['End users']

export const issuerRoutes: Routes = (api, { issuers }) => {
  api.post(
    '/issuers',
    {
      schema: {
        tags,
        summary: "Take an issuer's tokens for end users",
        body: settings.extend({ issuer: claim.describe('The `iss` of its tokens, exactly.') }),
        response: { 201: issuer },
      },
    },
    async ({ caller, body }, reply) =>
      reply.code(201).send(await issuers.create(caller.workspaceId, body.issuer, body)),
  )

  api.get(
    '/issuers',
    { schema: { tags, summary: 'List issuers', querystring: paging, response: { 200: listOf(issuer) } } },
    ({ caller, query }) =>
      pageOf(
        query,
        (page) => issuers.list(caller.workspaceId, page),
        ({ issuer }) => issuer,
      ),
  )

  api.patch(
    '/issuers/:id',
    {
      schema: {
        tags,
        summary: 'Change an issuer',
        description: 'What is left out is kept. Its users keep their ids, and their result links end.',
        params,
        body: settings.partial(),
        response: { 200: issuer },
      },
    },
    ({ caller, params, body }) => issuers.update(caller.workspaceId, params.id, body),
  )

  api.delete(
    '/issuers/:id',
    { schema: { tags, summary: 'Remove an issuer', params, response: { 204: noContent } } },
    async ({ caller, params }, reply) => {
      noteTarget(reply.request, await issuers.remove(caller.workspaceId, params.id))
      return reply.code(204).send()
    },
  )
}
