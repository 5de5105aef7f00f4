import { z } from 'zod'
import type { Query } from '../../../shared/operations.ts'
import { parseRows, type ResultPart, type Value } from '../../../shared/result.ts'
import { castForExactness, type Column } from './casts.ts'
import { enclosed } from './enclosed.ts'
import { splitLines } from './lines.ts'
import type { Command, Session } from './session.ts'
import { cutShort } from './transport.ts'
import { kindOf, parseType } from './types.ts'
import { rowEncoder } from './values.ts'

type Summary = Parameters<NonNullable<Command['onSummary']>>[0]

const namesAndTypes = z.tuple([z.array(z.string()), z.array(z.string())])

/** The cap is applied here, by hanging up: the server's own `limit` and `max_result_rows` can cut a subquery too. */
export async function* runQuery(session: Session, query: Query, signal: AbortSignal): AsyncGenerator<ResultPart> {
  const started = performance.now()
  const { maxRows = Infinity, timeoutMs } = query
  const { exactOutput } = await session.profile(signal)
  const cast = exactOutput ? undefined : await castForExactness(session, query, signal)
  let summary: Summary | undefined
  const command: Command = { ...(cast?.command ?? enclosed(query)), timeoutMs, onSummary: (given) => (summary = given) }

  const header: Value[][] = []
  let encode: ReturnType<typeof rowEncoder> | undefined
  let rowCount = 0
  let truncated = false
  for await (let lines of session.lines(command, signal)) {
    if (!encode) {
      const [head, rest] = splitLines(lines, 2 - header.length)
      if (header.push(...parseRows(head)) < 2) continue
      const columns = (cast?.columns ?? columnsOf(header)).map((column) => ({
        ...column,
        native: parseType(column.type),
      }))
      encode = rowEncoder(
        columns.map(({ native }) => native),
        exactOutput,
      )
      yield {
        type: 'columns',
        columns: columns.map(({ name, type, native }) => ({ name, type, kind: kindOf(native) })),
      }
      lines = rest
    }
    const [kept, beyond] = splitLines(lines, maxRows - rowCount)
    rowCount += kept.count
    if (kept.count > 0) yield { type: 'rows', ...encode(kept) }
    truncated = beyond.count > 0
    if (truncated) break
  }
  if (!encode) throw cutShort()
  const elapsedMs = Math.round(performance.now() - started)
  yield { type: 'end', rowCount, truncated, stats: { elapsedMs, ...finalCounters(summary) } }
}

function columnsOf(header: Value[][]): Column[] {
  const [names, types] = namesAndTypes.parse(header)
  return names.map((name, index) => ({ name, type: types[index] ?? '' }))
}

/** The counters are whole only if the query ended before its response began, and only then do they count its result. */
function finalCounters(summary: Summary | undefined): Record<string, number> {
  if (!summary || !(Number(summary.result_rows) > 0)) return {}
  return { rowsRead: Number(summary.read_rows), bytesProcessed: Number(summary.read_bytes) }
}
