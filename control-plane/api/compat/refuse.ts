import type { FastifyReply, HTTPMethods } from 'fastify'
import type { Routes } from '../routes.ts'

export const writeMethods: HTTPMethods[] = ['POST', 'PUT', 'PATCH', 'DELETE']

/** Answers routes that Postern does not serve, before their body is read: it can be of any type and size. */
export function refuseRoutes(
  api: Parameters<Routes>[0],
  method: HTTPMethods[],
  urls: string[],
  refuse: (reply: FastifyReply) => void,
): void {
  // As a hook that never goes on, it ends the request.
  const handler = (_request: unknown, reply: FastifyReply) => refuse(reply)
  for (const url of urls) {
    api.route({ method, url, config: { needs: 'caller' }, schema: { hide: true }, onRequest: handler, handler })
  }
}
