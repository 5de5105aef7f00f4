import { Readable } from 'node:stream'
import type { FastifyReply } from 'fastify'
import { z } from 'zod'
import { parseRows, type ResultColumn, type ResultPart } from '../../../../shared/result.ts'
import { asRecords, distinctlyNamed, records } from '../records.ts'
import { resultType } from './arrow-types.ts'

const usage = z
  .object({ bytesScanned: z.number(), rowsScanned: z.number() })
  .describe('0 for what the engine does not report.')

export const result = z.object({
  queryId: z.string(),
  columns: z.array(z.object({ name: z.string(), type: z.string() })),
  rows: records,
  rowCount: z.int(),
  truncated: z.boolean(),
  stats: usage.extend({ executionTimeMs: z.number(), planningTimeMs: z.number() }).optional(),
  usage,
  warnings: z
    .array(z.string())
    .optional()
    .describe('Of masks, a cut-off, and SQL that may give a wrong answer. Absent when there are none.'),
})

type Result = z.infer<typeof result>

/** A batch at a time, since rows can be large. A failure before the first part is thrown, and a later one breaks the connection. */
export async function sendResult(
  reply: FastifyReply,
  parts: AsyncIterable<ResultPart>,
  includeStats: boolean,
): Promise<void> {
  const planningTimeMs = Math.round(reply.elapsedTime)

  async function* pieces(): AsyncGenerator<string, void> {
    let columns: ResultColumn[] = []
    let separator = ''
    for await (const part of parts) {
      if (part.type === 'columns') {
        columns = distinctlyNamed(part.columns)
        const head: Pick<Result, 'queryId' | 'columns'> = {
          queryId: `qry_${reply.request.id}`,
          columns: columns.map((column) => ({ name: column.name, type: resultType(column) })),
        }
        yield `{${inside(head)},"rows":[`
      } else if (part.type === 'end') {
        const { rowCount, truncated } = part
        const { elapsedMs = 0, bytesProcessed = 0, rowsRead = 0 } = part.stats
        const usage = { bytesScanned: bytesProcessed, rowsScanned: rowsRead }
        const stats = includeStats ? { executionTimeMs: elapsedMs, planningTimeMs, ...usage } : undefined
        const warnings = part.warnings?.map(({ message }) => message)
        yield `],${inside({ rowCount, truncated, stats, usage, warnings } satisfies Omit<Result, 'queryId' | 'columns' | 'rows'>)}}`
      } else if (part.count > 0) {
        yield separator + inside(asRecords({ columns, rows: parseRows(part) }))
        separator = ','
      }
    }
  }

  const rest = pieces()
  const first = await rest.next()
  const stream = Readable.from(rest, { objectMode: false })
  if (!first.done) stream.unshift(first.value)
  await reply.type('application/json; charset=utf-8').send(stream)
}

/** JSON without its outer brackets. */
const inside = (value: object) => JSON.stringify(value).slice(1, -1)
