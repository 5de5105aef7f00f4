import { Readable } from 'node:stream'
import type { FastifyReply } from 'fastify'
import { z } from 'zod'
import { entryDetails, entryKind } from '../../access/history/entry.ts'
import { exportFormats } from '../../access/history/export.ts'
import { historyFilter, positionOf, type Entry } from '../../access/history/reading.ts'
import type { Page } from '../../store/store.ts'
import { translateRequest } from '../../translate/request.ts'
import { formatAccepted } from '../results.ts'
import type { Routes } from '../routes.ts'
import { instant, listOf, pageOf, paging } from '../shapes.ts'

const tokens = z.object({ inputTokens: z.number(), outputTokens: z.number() })

const entry = z
  .object({
    id: z.string(),
    at: instant.describe('When it began.'),
    kind: entryKind,
    caller: z.object({ id: z.string(), name: z.string() }),
    surface: z.string(),
    database: z.string().optional(),
    outcome: z.string().describe('`ok`, or the code of an error.'),
    elapsedMs: z.int(),
    rowCount: z.int().optional(),
    usage: tokens,
    ...entryDetails.shape,
  })
  .meta({ id: 'HistoryEntry' })

const sums = z.object({ start: instant, entries: z.int(), failed: z.int(), rows: z.number(), ...tokens.shape })

const retention = z.object({ days: z.int().min(1).max(3650) })

/** An entry can be a hundred times the usual size, so an export's pages are sized by the page before. */
const exportPage = { first: 20, most: 250, characters: 256 * 1024 }
const config = { needs: 'member' } as const
const tags = ['History']

export const historyRoutes: Routes = (api, services) => {
  api.get(
    '/history',
    {
      config,
      schema: {
        tags,
        summary: 'List the history, the latest first',
        description: "An admin sees the whole workspace's, and a member their own.",
        querystring: historyFilter.extend({ ...paging.shape, limit: paging.shape.limit.unwrap().default(100) }),
        response: { 200: listOf(entry) },
      },
    },
    ({ caller, query }) => pageOf(query, (page) => services.history.list(caller, query, page), positionOf),
  )

  api.get(
    '/history/export',
    {
      config,
      exposeHeadRoute: false,
      schema: {
        tags,
        summary: 'Download the history',
        description: 'It streams, and a failure part-way breaks the connection.',
        querystring: historyFilter.extend({
          format: z.enum(['csv', 'ndjson']).optional().describe('Default: what is accepted, or else CSV.'),
        }),
        response: {
          200: { content: { 'text/csv': { schema: z.string() }, 'application/x-ndjson': { schema: z.string() } } },
        },
      },
    },
    async (request, reply) => {
      const { caller, query } = request
      const format = query.format ?? (formatAccepted(request) === 'ndjson' ? 'ndjson' : 'csv')
      return sendExport(reply, format, (wanted) =>
        pageOf(wanted, (page) => services.history.list(caller, query, page), positionOf),
      )
    },
  )

  api.get(
    '/history/usage',
    {
      config,
      schema: {
        tags,
        summary: 'Sum up the history by day or hour',
        description: 'The earliest first. A day or an hour with no entry is left out.',
        querystring: historyFilter.extend({
          interval: z.enum(['day', 'hour']).default('day'),
          timeZone: translateRequest.shape.timeZone.describe('Where a day starts.'),
        }),
        response: { 200: z.object({ data: z.array(sums) }) },
      },
    },
    async ({ caller, query }) => ({ data: await services.history.sums(caller, query, query.interval, query.timeZone) }),
  )

  api.get(
    '/history/retention',
    {
      config,
      schema: { tags, summary: 'Get how long history and conversations are kept', response: { 200: retention } },
    },
    async ({ caller }) => ({ days: await services.history.retention.days(caller.workspaceId) }),
  )

  api.put(
    '/history/retention',
    {
      schema: {
        tags,
        summary: 'Set how long history and conversations are kept',
        description: 'What is older is deleted within a few minutes, for good.',
        body: retention,
        response: { 200: retention },
      },
    },
    async ({ caller, body }) => {
      await services.history.retention.set(caller.workspaceId, body.days)
      return body
    },
  )
}

/** Reads a page whenever the client has taken the one before, so no connection to the store is held meanwhile. */
async function sendExport(
  reply: FastifyReply,
  format: keyof typeof exportFormats,
  read: (page: Page) => Promise<{ data: Entry[]; next?: string }>,
): Promise<FastifyReply> {
  const { type, head, line } = exportFormats[format]
  // Read first, so that a failure here becomes a status.
  let page = await read({ limit: exportPage.first })
  async function* chunks() {
    yield head
    for (;;) {
      const text = page.data.map(line).join('')
      yield text
      if (!page.next) return
      const fitting = Math.ceil((page.data.length * exportPage.characters) / text.length)
      page = await read({ limit: Math.min(fitting, exportPage.most), after: page.next })
    }
  }
  void reply.headers({ 'content-disposition': `attachment; filename="history.${format}"`, 'x-accel-buffering': 'no' })
  return reply.type(type).send(Readable.from(chunks(), { objectMode: false }))
}
