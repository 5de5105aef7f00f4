import { z } from 'zod'
import { email, linkToken, role, user } from '../account-shapes.ts'
import { noteTarget } from '../audit.ts'
import type { Routes } from '../routes.ts'
import { instant, listOf, noContent, pageOf, paging } from '../shapes.ts'

const member = user.extend({ role, createdAt: instant }).meta({ id: 'Member' })
const invitation = z.object({ id: z.string(), email: z.string(), role, expiresAt: instant, createdAt: instant })
const params = z.object({ id: z.string() })
const tags = ['Members']

export const memberRoutes: Routes = (api, services) => {
  api.get(
    '/members',
    { schema: { tags, summary: 'List members', querystring: paging, response: { 200: listOf(member) } } },
    ({ caller, query }) =>
      pageOf(
        query,
        (page) => services.members.list(caller.workspaceId, page),
        ({ email }) => email,
      ),
  )

  api.patch(
    '/members/:id',
    {
      schema: { tags, summary: "Change a member's role", params, body: z.object({ role }), response: { 200: member } },
    },
    ({ caller, params, body }) => services.members.setRole(caller, params.id, body.role),
  )

  api.delete(
    '/members/:id',
    {
      config: { needs: 'member' },
      schema: {
        tags,
        summary: 'Remove a member, or leave',
        description: 'The API keys and invitations that the member made end too. Only an admin can remove another.',
        params,
        response: { 204: noContent },
      },
    },
    async ({ caller, params }, reply) => {
      noteTarget(reply.request, await services.members.remove(caller, params.id))
      return reply.code(204).send()
    },
  )

  api.post(
    '/invitations',
    {
      schema: {
        tags,
        summary: 'Invite somebody',
        description: 'Postern sends no mail: pass the link on yourself. It works once, for seven days.',
        body: z.object({ email, role: role.default('member') }),
        response: { 201: invitation.extend({ url: z.string().describe('Shown only here.') }) },
      },
    },
    async ({ caller, body }, reply) => {
      const { token, ...created } = await services.invitations.create(caller, body)
      // Browsers send a fragment to no server, so it reaches no log.
      return reply.code(201).send({ ...created, url: `${services.publicUrl()}/invitation#${token}` })
    },
  )

  api.get(
    '/invitations',
    {
      schema: { tags, summary: 'List unused invitations', querystring: paging, response: { 200: listOf(invitation) } },
    },
    ({ caller, query }) =>
      pageOf(
        query,
        (page) => services.invitations.list(caller.workspaceId, page),
        ({ email }) => email,
      ),
  )

  api.post(
    '/invitations/preview',
    {
      config: { needs: 'nothing' },
      schema: {
        tags,
        summary: 'Read an invitation without using it',
        body: z.object({ token: linkToken }),
        response: { 200: z.object({ email: z.string(), role, workspaceName: z.string() }) },
      },
    },
    ({ body }) => services.invitations.find(body.token),
  )

  api.delete(
    '/invitations/:id',
    { schema: { tags, summary: 'Revoke an invitation', params, response: { 204: noContent } } },
    async ({ caller, params }, reply) => {
      noteTarget(reply.request, await services.invitations.revoke(caller, params.id))
      return reply.code(204).send()
    },
  )
}
