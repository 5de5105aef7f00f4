import { z } from 'zod'
import { PosternError } from '../../../shared/errors.ts'
import { storable } from '../../store/text.ts'
import type { Origin } from '../call.ts'

export const entryKind = z.enum([
  'ask',
  'translate',
  'query',
  'explain',
  'watch',
  'model',
  'change',
  'sign_in',
  'denied',
])

export const entryDetails = z
  .object({
    requestId: z.string().describe("Also in the control plane's log and the agent's audit log."),
    address: z.string(),
    keyId: z.string().describe("The key that was used, or that made the end user's token."),
    question: z.string(),
    sql: z
      .string()
      .describe('As it was sent or written, with no parameter values. For a failed question, the last try.'),
    translator: z.string(),
    model: z.string(),
    cached: z.boolean(),
    savedQuery: z.string(),
    webhook: z.string(),
    action: z.string().describe('What the route does, in words.'),
    route: z.string().describe('Such as `DELETE /api/v1/keys/:id`.'),
    target: z.record(z.string(), z.string()).describe('What the path named, and the id and name in the reply.'),
    change: z.unknown().describe('What was sent, with `[not kept]` for each value that is not known to be harmless.'),
    limit: z.string().describe('The limit that was reached.'),
    reason: z.string().describe('A finer cause than the outcome.'),
  })
  .partial()

/** Something to enter in the history. */
export interface Happening extends Omit<z.infer<typeof entryDetails>, 'requestId' | 'address' | 'keyId'> {
  kind: z.infer<typeof entryKind>
  database?: string
  /** By `Date.now()`. Default: now. */
  startedAt?: number
  rowCount?: number
  usage?: { inputTokens: number; outputTokens: number }
  /** Whatever was thrown. Its message can quote data, so only its code is kept. */
  error?: unknown
}

const maxText = 32_768
const maxName = 320

/** A row of the history as JSON, which also lets go of the request's own, perhaps huge, strings. */
export function rowOf({ caller, surface, traceId, address, via = [] }: Origin, happening: Happening): string {
  const { kind, database, startedAt = Date.now(), rowCount, usage, error, ...details } = happening
  const row = {
    workspace_id: caller.workspaceId,
    at: new Date(startedAt),
    kind,
    caller_id: storable(caller.id, maxName),
    caller_name: storable(caller.name ?? caller.id, maxName),
    surface,
    database: database && storable(database, maxName),
    elapsed_ms: Math.min(Math.max(Date.now() - startedAt, 0), 2 ** 31 - 1),
    row_count: rowCount,
    input_tokens: Math.round(usage?.inputTokens ?? 0),
    output_tokens: Math.round(usage?.outputTokens ?? 0),
    outcome: error === undefined ? 'ok' : error instanceof PosternError ? error.code : 'internal',
    details: {
      requestId: traceId,
      address: address && storable(address, maxName),
      keyId: caller.keyId,
      ...Object.fromEntries(via.map(({ type, name }) => [type, name])),
      ...details,
      ...(error instanceof PosternError && causeOf(error)),
    },
  }
  return JSON.stringify(row, (_key, value: unknown) => (typeof value === 'string' ? storable(value, maxText) : value))
}

const namesLimit = z.object({
  limit: z.object({ per: z.string(), unit: z.string(), max: z.number(), period: z.string() }),
})

function causeOf({ details: { reason, extra } }: PosternError) {
  const rule = namesLimit.safeParse(extra).data?.limit
  return { reason, limit: rule && `${rule.max} ${rule.unit} per ${rule.period} per ${rule.per}` }
}
