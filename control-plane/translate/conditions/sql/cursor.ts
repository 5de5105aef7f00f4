import { createHash } from 'node:crypto'
import { z } from 'zod'
import { invalid } from './request.ts'
import type { Select } from './select.ts'

export const position = z.array(z.union([z.string(), z.number(), z.boolean(), z.null()]))

const count = z.int().min(0)

/**
 * Rows that are the same in every way can lie on both sides of a page's edge. Of those at the position, a cursor
 * either passes over `skip` or reads `take`: each is the other, seen from the opposite direction.
 */
const cursor = z.object({
  position,
  backward: z.boolean(),
  copies: z.union([z.object({ skip: count }), z.object({ take: count })]),
})

export type Cursor = z.infer<typeof cursor>

function fingerprintOf({ from, where, keys }: Select): string {
  const order = keys.map(({ sql, descending }) => [sql, descending])
  return createHash('sha256')
    .update(JSON.stringify([from, where, order]))
    .digest('base64url')
    .slice(0, 12)
}

/** It needs no signature: its values are checked and quoted like those of a condition, and can only narrow the query. */
export function writeCursor(value: Cursor, select: Select): string {
  return `${fingerprintOf(select)}.${Buffer.from(JSON.stringify(value)).toString('base64url')}`
}

export function readCursor(text: string, select: Select): Cursor {
  const [fingerprint, encoded = ''] = text.split('.')
  const { data } = cursor.safeParse(jsonIn(Buffer.from(encoded, 'base64url').toString()))
  if (!data) throw invalid('The cursor is damaged. Send the "next" or "previous" of a page as it came.')
  if (fingerprint !== fingerprintOf(select) || data.position.length !== select.keys.length) {
    throw invalid('The cursor belongs to another query, or the table has changed. Start again without it.')
  }
  return data
}

function jsonIn(text: string): unknown {
  try {
    return JSON.parse(text)
  } catch {
    return undefined
  }
}
