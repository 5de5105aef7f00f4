import type { FastifyReply, FastifyRequest, onRequestHookHandler } from 'fastify'
import { z } from 'zod'
import { PosternError } from '../../../shared/errors.ts'
import type { Session } from '../../access/sessions.ts'
import { setPassword, type User } from '../../access/users.ts'
import { displayName, email, linkToken, newPassword, password, role, user, workspace } from '../account-shapes.ts'
import { sessionOf, signedInUser } from '../authentication.ts'
import type { Routes } from '../routes.ts'
import { refuseForgery, sessionTokenIn, setSessionCookie } from '../session-cookie.ts'
import { noContent } from '../shapes.ts'

const signedIn = z
  .object({ user, workspace, role, workspaces: z.array(workspace.extend({ role })) })
  .meta({ id: 'Session' })

const tags = ['Sign-in']

/** A browser can remember a workspace that it has since lost, so that choice is not an error here. */
function present(session: Session, chosen: unknown) {
  const workspace = session.workspaces.find(({ id }) => id === chosen) ?? session.workspaces[0]
  return { ...session, workspace, role: workspace.role }
}

/** Every route that reads, sets or removes the session's cookie. */
export const sessionRoutes: Routes = (api, services) => {
  // Checked with no cookie too, or another site could sign a visitor in to an account of its choosing.
  const onRequest: onRequestHookHandler = (request, _reply, done) => {
    refuseForgery(request, services)
    done()
  }
  const open = { config: { needs: 'nothing' }, onRequest, bodyLimit: 16 * 1024 } as const

  async function endSession(request: FastifyRequest): Promise<void> {
    const token = sessionTokenIn(request, services)
    if (token) await services.sessions.end(token)
  }

  async function signIn(request: FastifyRequest, reply: FastifyReply, who: User, workspaceId?: string) {
    await endSession(request)
    const token = await services.sessions.start(who)
    const session = await services.sessions.find(token)
    if (!session) throw new PosternError('unauthorized', 'The account has just been changed. Sign in again.')
    setSessionCookie(reply, services, token)
    return present(session, workspaceId ?? request.headers['x-postern-workspace'])
  }

  api.get(
    '/session',
    {
      config: { needs: 'nothing' },
      schema: {
        tags,
        summary: 'Who is signed in',
        response: { 200: z.union([signedIn, z.object({ user: z.null() })]) },
      },
    },
    async (request, reply) => {
      const session = await sessionOf(request, services)
      reply.header('cache-control', 'no-store')
      return session ? present(session, request.headers['x-postern-workspace']) : { user: null }
    },
  )

  api.post(
    '/session',
    {
      ...open,
      schema: {
        tags,
        summary: 'Sign in',
        description:
          'Sets a cookie that stands in for a key. Send `x-postern-csrf: 1` with this and every later request, and `x-postern-workspace: ID` to choose a workspace.',
        body: z.object({ email, password }),
        response: { 200: signedIn },
      },
    },
    async (request, reply) => {
      const who = await services.users.verify({ ...request.body, address: request.ip })
      if (!who) throw new PosternError('unauthorized', 'The email or the password is wrong.')
      return signIn(request, reply, who)
    },
  )

  api.delete(
    '/session',
    { ...open, schema: { tags, summary: 'Sign out', response: { 204: noContent } } },
    async (request, reply) => {
      await endSession(request)
      setSessionCookie(reply, services)
      return reply.code(204).send()
    },
  )

  api.get(
    '/setup',
    {
      config: { needs: 'nothing' },
      schema: { tags, summary: 'Whether there is no owner yet', response: { 200: z.object({ needed: z.boolean() }) } },
    },
    async () => ({ needed: await services.setup.isNeeded() }),
  )

  api.post(
    '/setup',
    {
      ...open,
      schema: {
        tags,
        summary: 'Create the first owner, with the link that `postern serve` printed',
        body: z.object({ token: linkToken, email, name: displayName, password: newPassword }),
        response: { 200: signedIn },
      },
    },
    async (request, reply) => signIn(request, reply, await services.setup.createOwner(request.body)),
  )

  api.post(
    '/invitations/accept',
    {
      ...open,
      schema: {
        tags,
        summary: 'Accept an invitation',
        description: 'A newcomer chooses a password. Somebody with an account gives its password, or is signed in.',
        body: z.object({ token: linkToken, name: displayName.optional(), password: password.optional() }),
        response: { 200: signedIn },
      },
    },
    async (request, reply) => {
      const session = await sessionOf(request, services)
      const joined = await services.invitations.accept({
        ...request.body,
        address: request.ip,
        userId: session?.user.id,
      })
      // Only a password starts a session, so that one cannot be made to last for ever.
      const kept = session?.user.id === joined.user.id && (await sessionOf(request, services))
      return kept ? present(kept, joined.workspaceId) : signIn(request, reply, joined.user, joined.workspaceId)
    },
  )

  api.patch(
    '/account',
    {
      config: { needs: 'member' },
      schema: { tags, summary: 'Change your name', body: z.object({ name: displayName }), response: { 200: user } },
    },
    async (request) => {
      const who = await signedInUser(request, services)
      await services.users.rename(who.id, request.body.name)
      return { ...who, ...request.body }
    },
  )

  api.put(
    '/account/password',
    {
      config: { needs: 'member' },
      schema: {
        tags,
        summary: 'Change your password',
        description: 'Your other sessions end.',
        body: z.object({ current: password, password: newPassword }),
        response: { 200: signedIn },
      },
    },
    async (request, reply) => {
      const { email } = await signedInUser(request, services)
      if (!(await services.users.verify({ email, password: request.body.current, address: request.ip }))) {
        throw new PosternError('forbidden', 'The current password is wrong.')
      }
      return signIn(request, reply, await setPassword(services.store, email, request.body.password))
    },
  )
}
