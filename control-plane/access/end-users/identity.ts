import { createHash } from 'node:crypto'
import { z } from 'zod'

/** A larger number than a safe integer could be rounded to another user's. */
export const subject = z.union([z.string().min(1), z.int()], 'must be text that is not empty, or an integer')

/**
 * A subject means something only to the key or issuer that vouches for it, so that is part of the id. An ordinary
 * one stays readable. Any other is hashed, behind a mark that no ordinary one has.
 */
export function identityOf(sourceId: string, sub: z.infer<typeof subject>): { id: string; name: string } {
  const text = String(sub)
  const isOrdinary = /^[\w.@|+:-]{1,100}$/.test(text)
  const unique = isOrdinary ? text : `#${createHash('sha256').update(JSON.stringify(text)).digest('base64url')}`
  return { id: `end-user:${sourceId}:${unique}`, name: text.slice(0, 200).replace(/[\p{Cc}\p{Cs}]/gu, '\uFFFD') }
}
