import { z } from 'zod'
import { PosternError, hasCode } from '../../../shared/errors.ts'
import type { Statement } from '../../../shared/operations.ts'
import { parseRows, type Value } from '../../../shared/result.ts'
import type { Lines } from './lines.ts'
import { profileOf, settingsQuery, type Profile } from './profile.ts'
import { cutShort, type Request, type Transport } from './transport.ts'

/** A statement, and the text to send around it. */
export interface Command extends Statement, Pick<Request, 'onSummary'> {
  before?: string
  after?: string
  timeoutMs?: number
}

/** Sends commands read-only, with the settings that this user may use. */
export interface Session {
  profile(signal: AbortSignal): Promise<Profile>
  lines(command: Command, signal: AbortSignal): AsyncGenerator<Lines>
  /** All the rows of a small result, as the server wrote them. */
  rows<Row>(command: Command, row: z.ZodType<Row>, signal: AbortSignal): Promise<Row[]>
}

const profileLifeMs = 60_000
const settingsRow = z.tuple([z.array(z.tuple([z.string(), z.string(), z.boolean()]))])

export function openSession(transport: Transport): Session {
  let known: { profile: Profile; until: number } | undefined

  async function profile(signal: AbortSignal): Promise<Profile> {
    if (known && Date.now() < known.until) return known.profile
    const source = { before: '', sql: settingsQuery, after: '' }
    const response = transport.send({ source, settings: {}, errorsAsRows: true }, signal)
    const [row] = await rowsOf(response, settingsRow).catch((error: unknown) => {
      // This query names no table of the user's, so what is missing is the URL's database.
      if (!hasCode(error, 'invalid_sql') || error.details.reason !== 'unknown_table') throw error
      throw new PosternError('database_unavailable', error.message, { reason: 'unknown_database' })
    })
    if (!row) throw cutShort()
    known = { profile: profileOf(row[0]), until: Date.now() + profileLifeMs }
    return known.profile
  }

  async function* lines(command: Command, signal: AbortSignal): AsyncGenerator<Lines> {
    const { before = '', sql, after = '', timeoutMs, onSummary } = command
    const params = namedParams(command.params)
    const { settings: usual, errorsAsRows, mayLimitTime } = await profile(signal)
    // For an agent that vanishes. A second more, so that otherwise the caller's signal comes first.
    const seconds = mayLimitTime && timeoutMs !== undefined && Math.ceil(timeoutMs / 1000) + 1
    const settings = seconds ? { ...usual, max_execution_time: String(seconds) } : usual
    try {
      yield* transport.send({ source: { before, sql, after }, params, settings, errorsAsRows, onSummary }, signal)
    } catch (error) {
      // The refusal may be of our own settings, after a change to the user's profile.
      if (hasCode(error, 'not_read_only', 'forbidden')) known = undefined
      throw error
    }
  }

  return { profile, lines, rows: (command, row, signal) => rowsOf(lines(command, signal), row) }
}

async function rowsOf<Row>(response: AsyncIterable<Lines>, row: z.ZodType<Row>): Promise<Row[]> {
  const batches: Value[][][] = []
  for await (const lines of response) batches.push(parseRows(lines))
  const [, types, ...rows] = batches.flat()
  if (!types) throw cutShort()
  return rows.map((values) => row.parse(values))
}

function namedParams(params: Statement['params']): Record<string, Value> | undefined {
  if (!Array.isArray(params)) return params
  if (params.length === 0) return undefined
  throw new PosternError(
    'invalid_request',
    'ClickHouse parameters have names: write {id:UInt64} in the SQL, and pass params as an object such as {"id": 7}.',
  )
}
