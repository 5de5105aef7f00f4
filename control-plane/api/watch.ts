import { once } from 'node:events'
import type { Writable } from 'node:stream'
import type { FastifyReply } from 'fastify'
import { z } from 'zod'
import { deadline } from '../../shared/deadline.ts'
import { PosternError } from '../../shared/errors.ts'
import { limits } from '../../shared/limits.ts'
import { quoteNumbers } from '../../shared/numbers.ts'
import { badParameter, listWhereDeclared, type Parameter } from '../saved/parameters/values.ts'
import type { Watch, WatchEvent } from '../saved/watch/watches.ts'
import { eventText, openEventStream } from './event-stream.ts'
import { problemOf } from './problems.ts'
import { eventsOf, notice, result } from './shapes.ts'

export const watchQuery = z
  .object({
    params: z.string().optional().describe('A JSON object. Each parameter can also go by its own name.'),
    key: z.string().optional().describe("Column names with commas between, in place of the query's own key."),
    maxRows: z.coerce.number().int().min(1).max(limits.maxRows).default(limits.defaultRows),
  })
  .loose()

const { rows } = result.shape

export const watchEvents = eventsOf(
  result
    .omit({ stats: true })
    .extend({ warnings: z.array(notice), key: z.array(z.int()).optional().describe("The key's columns, from 0.") })
    .meta({ id: 'WatchResult' }),
  z
    .object({
      inserts: rows,
      updates: rows,
      deletes: rows,
      order: rows.optional().describe("Every row's key, in order. Without it, inserts go last."),
      rowCount: z.int(),
    })
    .meta({ id: 'WatchChanges' }),
  z.object({}).meta({ id: 'WatchResumed' }),
)

function objectIn(json: string): Record<string, unknown> {
  try {
    JSON.parse(json)
    return z.record(z.string(), z.unknown()).parse(JSON.parse(quoteNumbers(json)))
  } catch {
    throw new PosternError('invalid_request', 'params: must be a JSON object, such as {"region":"EU"}.')
  }
}

export function watchRequestOf(
  { params = '{}', key, maxRows, ...named }: z.infer<typeof watchQuery>,
  declared: Parameter[],
) {
  const inJson = objectIn(params)
  const byName = Object.entries(named).map(([name, value]) => {
    if (Object.hasOwn(inJson, name)) throw badParameter(name, 'is given twice.')
    return [name, listWhereDeclared(declared, name, value)] as const
  })
  return { params: { ...inJson, ...Object.fromEntries(byName) }, key: key?.split(',').filter(Boolean), maxRows }
}

const readerPatienceMs = 60_000
const lastWordsMs = 1000

async function caughtUp(stream: Writable, ended: AbortSignal): Promise<void> {
  const patience = deadline(ended, readerPatienceMs, () => 'The events were not read for a minute.')
  await once(stream, 'drain', patience).catch(() => undefined)
  patience.clear()
  patience.signal.throwIfAborted()
}

/** A failure before the first event is thrown, and so becomes a status. A later one is the last event. */
export async function sendWatch(reply: FastifyReply, { events, ended }: Watch): Promise<FastifyReply> {
  const problem = (error: unknown) => JSON.stringify(problemOf(error, reply.request))
  const dataOf = (event: WatchEvent) => ('data' in event ? event.data : 'error' in event ? problem(event.error) : '{}')

  let { value } = await events.next()
  const stream = openEventStream(reply)
  try {
    for (; ; { value } = await events.next()) {
      if (!stream.write(eventText(value.event, dataOf(value)))) await caughtUp(stream, ended)
    }
  } catch (error) {
    stream.end(eventText('error', problem(error)))
    // A reader that has stopped reading would keep the reply, and with it a shutdown, waiting.
    setTimeout(() => reply.raw.writableFinished || reply.raw.destroy(), lastWordsMs).unref()
    // One that reads the reply to its end never hangs up, so nothing else would stop its poll.
    await events.throw(error).catch(() => undefined)
  }
  return reply
}
