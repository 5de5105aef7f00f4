import type { FastifyReply, FastifyRequest } from 'fastify'
import { PosternError } from '../../shared/errors.ts'
import { sessionDays } from '../access/sessions.ts'
import type { Services } from './services.ts'

function cookieOf({ publicUrl }: Services) {
  const secure = publicUrl().startsWith('https:')
  // Browsers let no other subdomain, and no page without TLS, set a cookie whose name has this prefix.
  return { name: secure ? '__Host-postern_session' : 'postern_session', secure }
}

/** With no token, it removes the cookie. */
export function setSessionCookie(reply: FastifyReply, services: Services, token = ''): void {
  const { name, secure } = cookieOf(services)
  const maxAge = token ? sessionDays.longest * 86_400 : 0
  reply.setCookie(name, token, { path: '/', httpOnly: true, sameSite: 'strict', secure, maxAge })
  reply.header('cache-control', 'no-store')
}

/** The only way to the cookie, so that nothing can trust it without the check against forgery. */
export function sessionTokenIn(request: FastifyRequest, services: Services): string | undefined {
  const token = request.server.parseCookie(request.headers.cookie ?? '')[cookieOf(services).name]
  if (token) refuseForgery(request, services)
  return token || undefined
}

/** Another site's form cannot send our header, and its script cannot hide where it runs. */
export function refuseForgery({ headers }: FastifyRequest, { publicUrl }: Services): void {
  if (headers['x-postern-csrf'] !== '1') {
    throw new PosternError('forbidden', 'To sign in or use a session, send the header "x-postern-csrf: 1".')
  }
  const own = new URL(publicUrl())
  // One server can have several names, such as localhost and 127.0.0.1. A browser does not lie about Host.
  const origins = [own.origin, `${own.protocol}//${headers.host}`]
  const { origin = own.origin, 'sec-fetch-site': site = 'same-origin' } = headers
  if (site !== 'same-origin' || !origins.includes(origin)) {
    throw new PosternError(
      'forbidden',
      `This request came from another site. Open Postern at ${own.origin}, or set POSTERN_PUBLIC_URL to its address.`,
    )
  }
}
