import { sql, type RawBuilder } from 'kysely'
import { z } from 'zod'
import { PosternError, systemCodeOf } from '../../../shared/errors.ts'
import type { Page, Store } from '../../store/store.ts'
import type { Caller } from '../caller.ts'
import { entryDetails, entryKind } from './entry.ts'

const text = z.string().min(1).max(1000)
const moment = z.union([z.iso.datetime({ offset: true }), z.iso.date()])

export const historyFilter = z
  .object({
    kind: entryKind,
    outcome: text.describe(
      '`ok`, the code of an error, `failed` for any error, or `denied` for a lack of rights or of allowance.',
    ),
    caller: text.describe("A caller's id, or its name: an email, the name of a key or an end user's subject."),
    database: text,
    surface: text,
    savedQuery: text,
    requestId: text,
    search: text.describe('Part of the question, the SQL, the action, its target or the caller, in any case.'),
    from: moment.describe('The earliest time. A date is its start, in UTC.'),
    to: moment.describe('Before this time.'),
  })
  .partial()
export type HistoryFilter = z.infer<typeof historyFilter>

const searched = sql`concat_ws(E'\n', details->>'question', details->>'sql', details->>'action', details->>'target',
  details->>'savedQuery', details->>'webhook', caller_name, caller_id)`

const outcomeGroups = new Map([
  ['failed', sql<boolean>`outcome <> 'ok'`],
  ['denied', sql<boolean>`(kind = 'denied' OR outcome IN ('unauthorized', 'forbidden', 'rate_limited'))`],
])

const conditions: Record<keyof HistoryFilter, (value: string) => RawBuilder<boolean>> = {
  kind: (kind) => sql`kind = ${kind}`,
  outcome: (outcome) => outcomeGroups.get(outcome) ?? sql`outcome = ${outcome}`,
  caller: (caller) => sql`${caller} IN (caller_id, caller_name)`,
  database: (database) => sql`database = ${database}`,
  surface: (surface) => sql`surface = ${surface}`,
  savedQuery: (name) => sql`details->>'savedQuery' = ${name}`,
  requestId: (id) => sql`details->>'requestId' = ${id}`,
  search: (part) => sql`strpos(lower(${searched}), lower(${part})) > 0`,
  from: (from) => sql`at >= ${new Date(from)}`,
  to: (to) => sql`at < ${new Date(to)}`,
}

/** A saved query's SQL is for admins: it can name what a policy hides from whoever ran it. */
const detailsFor = ({ role }: Caller) =>
  role === 'admin'
    ? sql<unknown>`details`
    : sql<unknown>`CASE WHEN details ? 'savedQuery' THEN details - 'sql' ELSE details END`

/** Every read starts here. An admin sees the whole workspace, and anybody else what they did themselves. */
export function entriesFor(store: Store, caller: Caller, filter: HistoryFilter) {
  const entries = store
    .selectFrom('history')
    .select(['id', 'workspaceId', 'at', 'kind', 'callerId', 'callerName', 'surface', 'database', 'outcome'])
    .select(['elapsedMs', 'rowCount', 'inputTokens', 'outputTokens', detailsFor(caller).as('details')])
  const visible = store
    .selectFrom(entries.as('history'))
    .where('workspaceId', '=', caller.workspaceId)
    .$if(caller.role !== 'admin', (query) => query.where('callerId', '=', caller.id))
    .$if(caller.databases !== undefined, (query) => query.where(sql<boolean>`database = ANY(${caller.databases})`))
  return historyFilter.keyof().options.reduce((query, name) => {
    const value = filter[name]
    return value === undefined ? query : query.where(conditions[name](value))
  }, visible)
}

export type Entry = Awaited<ReturnType<typeof readEntries>>[number]

export const positionOf = ({ at, id }: Entry) => `${at.getTime()}-${id}`

/** The latest first. `after` is the position of an entry. */
export async function readEntries(entries: ReturnType<typeof entriesFor>, { limit, after }: Page) {
  const [, time, id] = /^(\d{1,14})-(\d{1,18})$/.exec(after ?? '') ?? []
  if (after !== undefined && !id)
    throw new PosternError('invalid_request', 'after: Pass the "next" of the page before.')
  const rows = await entries
    .selectAll()
    .$if(id !== undefined, (query) => query.where(sql<boolean>`(at, id) < (${new Date(Number(time))}, ${id})`))
    .orderBy('at', 'desc')
    .orderBy('id', 'desc')
    .limit(limit)
    .execute()
  return rows.map((row) => ({
    id: row.id,
    at: row.at,
    kind: entryKind.parse(row.kind),
    caller: { id: row.callerId, name: row.callerName },
    surface: row.surface,
    database: row.database ?? undefined,
    outcome: row.outcome,
    elapsedMs: row.elapsedMs,
    rowCount: row.rowCount === null ? undefined : Number(row.rowCount),
    usage: { inputTokens: Number(row.inputTokens), outputTokens: Number(row.outputTokens) },
    ...entryDetails.parse(row.details),
  }))
}

/** Sums for each hour or day of a time zone that has any entry, the earliest first. */
export function sumEntries(entries: ReturnType<typeof entriesFor>, interval: 'hour' | 'day', timeZone: string) {
  const start = sql<Date>`date_trunc(${interval}, at, ${timeZone})`
  return entries
    .select([
      start.as('start'),
      sql<number>`count(*)::float8`.as('entries'),
      sql<number>`count(*) FILTER (WHERE outcome <> 'ok')::float8`.as('failed'),
      sql<number>`coalesce(sum(row_count), 0)::float8`.as('rows'),
      sql<number>`sum(input_tokens)::float8`.as('inputTokens'),
      sql<number>`sum(output_tokens)::float8`.as('outputTokens'),
    ])
    .groupBy(sql`1`)
    .orderBy(sql`1`)
    .execute()
    .catch((error: unknown) => {
      // JavaScript knows a few old names that Postgres does not.
      if (systemCodeOf(error) !== '22023') throw error
      throw new PosternError('invalid_request', 'timeZone: Use the IANA name of the zone, such as Europe/Stockholm.')
    })
}
