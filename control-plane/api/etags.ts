import type { FastifyRequest } from 'fastify'

export const etag = (tag: string | number) => `"${tag}"`

/** Whether the request's If-Match, if it has one, names this tag. A proxy that compresses makes a tag weak. */
export function matchesEtag({ headers }: FastifyRequest, tag: string | number): boolean {
  const wanted = headers['if-match']?.split(',').map((one) => one.trim().replace(/^W\/|"/g, ''))
  return !wanted || wanted.includes('*') || wanted.includes(String(tag))
}
