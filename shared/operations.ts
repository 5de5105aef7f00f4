import { z } from 'zod'
import type { ResultPart, Value } from './result.ts'
import type { Discovered } from './schema/schema.ts'

/** For what came out of `JSON.parse`: it is a value already, and walking it could overflow the stack. */
const parsedValue = z.unknown() as z.ZodType<Value>

export const statementParams = z.union([z.array(parsedValue), z.record(z.string(), parsedValue)])

export interface Statement {
  sql: string
  /** Bound by the engine: an array for `$1` or `?`, an object for `{name:Type}` or `@name`. */
  params?: Value[] | Record<string, Value>
}

export interface Query extends Statement {
  /** Absent for no cap. */
  maxRows?: number
  /** With `csv`, the row batches hold a header record and RFC 4180 records. The agent converts; engines never see it. */
  format?: 'csv'
  /** The time left, set by the agent, so that the engine stops the query even if the agent is killed. */
  timeoutMs?: number
}

export interface Sample {
  table: string
  columns: string[]
  limit: number
}

const estimate = z.object({ rows: z.number().optional(), cost: z.number().optional(), bytes: z.number().optional() })
export type Estimate = z.infer<typeof estimate>

export const validation = z.object({ estimate: estimate.optional() })
export type Validation = z.infer<typeof validation>

export const plan = z.object({ plan: z.string(), estimate })
export type Plan = z.infer<typeof plan>

const columnValue = z.object({ table: z.string(), column: z.string(), value: z.string() })
export type ColumnValue = z.infer<typeof columnValue>

export const valueMatches = z.object({
  matches: z.array(
    columnValue.extend({
      /** The matching words are `text.slice(start, end)`. */
      start: z.number(),
      end: z.number(),
      /** `exact` disregards case, accents and punctuation; `fuzzy` allows a slip; `partial` is some of the value's words. */
      kind: z.enum(['exact', 'fuzzy', 'partial']),
    }),
  ),
  /** `building` when the index was not ready in time; `withheld` when the agent shares no values. */
  index: z.enum(['ready', 'building', 'withheld']),
  /** The tables whose values could not be read, in time or at all, and so gave no matches. */
  unread: z.array(z.string()).optional(),
})
export type ValueMatches = z.infer<typeof valueMatches>

/** A `value` of null asks whether the column, of any type, holds a NULL. */
export type ValueLookUp = Omit<ColumnValue, 'value'> & { value: string | null }

/** `held` is absent when the index has not seen the whole column. `nearest` are similar values that it does hold. */
export const valueLookUps = z.array(z.object({ held: z.boolean().optional(), nearest: z.array(z.string()) }))
export type ValueLookUps = z.infer<typeof valueLookUps>

/** What the control plane can ask of a database. The agent answers, within its own policy. */
export interface DatabaseOperations {
  describe(signal: AbortSignal): Promise<Discovered>
  sample(sample: Sample, signal: AbortSignal): AsyncIterable<ResultPart>
  /** Has the engine check the statement without running it, and throws what the engine finds. */
  validate(statement: Statement, signal: AbortSignal): Promise<Validation>
  explain(statement: Statement, signal: AbortSignal): Promise<Plan>
  query(query: Query, signal: AbortSignal): AsyncIterable<ResultPart>
  /** Finds the stretches of `text` that are values in these tables, or in any when none is named. */
  matchValues(request: { text: string; tables: string[] }, signal: AbortSignal): Promise<ValueMatches>
  /** Says, in the same order, whether each column holds exactly that value. */
  lookUpValues(values: ValueLookUp[], signal: AbortSignal): Promise<ValueLookUps>
  completeValues(
    request: { table: string; column: string; prefix: string; limit: number },
    signal: AbortSignal,
  ): Promise<string[]>
}
