// The parts of requests and replies that several routes share.
import { z } from 'zod'
import { limits } from '../../shared/limits.ts'
import { columnKinds } from '../../shared/result.ts'
import { isValidName, nameRule } from '../catalog/names.ts'
import type { Page } from '../store/store.ts'
import { problem, tooLarge } from './problems.ts'

export const name = z.string().refine(isValidName, nameRule).meta({ minLength: 1, maxLength: 100 })

export const databaseName = z.string().describe("The database's name.")
export const byDatabaseName = z.object({ name: databaseName })

export const question = z
  .string()
  .refine((text) => text.trim() !== '', 'The question is empty.')
  .refine((text) => !text.includes('\0'), 'A question cannot hold a NUL character.')
  .refine(
    (text) => text.length <= 2 * limits.questionCharacters && [...text].length <= limits.questionCharacters,
    `${tooLarge}: a question has at most 4,000 characters.`,
  )
  .meta({ minLength: 1, maxLength: limits.questionCharacters })

export const sql = z
  .string()
  .min(1)
  .refine((text) => Buffer.byteLength(text) <= limits.sqlBytes, `${tooLarge}: SQL has at most 256 KiB.`)

/** Any JSON value. It came out of `JSON.parse`, so there is nothing to check. */
const value = z.unknown()

export const notice = z.object({ code: z.string(), message: z.string() }).meta({ id: 'Notice' })

const column = z.object({ name: z.string(), type: z.string(), kind: z.enum(columnKinds) }).meta({ id: 'Column' })

export const result = z.object({
  columns: z.array(column),
  rows: z.array(z.array(value)),
  rowCount: z.int(),
  truncated: z.boolean(),
  stats: z.record(z.string(), z.number()),
  warnings: z.array(notice).optional().describe('Present when a policy masks a column that the query uses.'),
})

/** A `Date` inside, ISO 8601 on the wire. */
export const instant = z.codec(z.iso.datetime(), z.date(), {
  decode: (text) => new Date(text),
  encode: (date) => date.toISOString(),
})

/** Describes each server-sent event. Its data is JSON: a problem, or one of these shapes, which must have ids. */
export function eventsOf(...shapes: z.ZodType[]) {
  const anyOf = [...shapes, problem].map((shape) => ({ $ref: `#/components/schemas/${shape.meta()?.id}` }))
  const data = z.string().meta({ contentMediaType: 'application/json', contentSchema: { anyOf } })
  return z.looseObject({ event: z.string(), data })
}

export const noContent = z.undefined().describe('Done.')

export const paging = z.object({
  limit: z.coerce.number().int().min(1).max(1000).default(1000),
  after: z.string().optional().describe('The `next` of the page before.'),
})

export const listOf = <Item extends z.ZodType>(item: Item) =>
  z.object({ data: z.array(item), next: z.string().optional().describe('Pass it as `after` for the next page.') })

/** Fetches one item more than the page holds, so that `next` is there only when there is more. */
export async function pageOf<Item>(page: Page, fetch: (page: Page) => Promise<Item[]>, keyOf: (item: Item) => string) {
  const items = await fetch({ ...page, limit: page.limit + 1 })
  const data = items.slice(0, page.limit)
  const last = data.at(-1)
  return { data, next: items.length > page.limit && last ? keyOf(last) : undefined }
}
