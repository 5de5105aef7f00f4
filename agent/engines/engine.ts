import type { Connection } from '../../shared/connection.ts'
import type { Plan, Query, Sample, Statement, Validation } from '../../shared/operations.ts'
import type { ResultPart } from '../../shared/result.ts'
import type { SchemaDocument } from '../../shared/schema/schema.ts'
import type { Attribute } from '../../shared/sql/reading.ts'

/**
 * One database. An engine does not run the guard; it is the second wall, and writes nothing even when given a write.
 *
 * When a signal aborts, or a result is left unread, the work stops in the database too, and the signal's reason is
 * thrown. Every other failure is a `PosternError` that never shows a password.
 */
export interface Engine {
  describe(signal: AbortSignal): Promise<SchemaDocument>
  /** The first rows that come to hand, at no charge. `truncated` is false only if those were all the rows. */
  sample(sample: Sample, signal: AbortSignal): AsyncIterable<ResultPart>
  /** With `evaluate: false`, no part of the statement is computed, not even a constant, and there is no estimate. */
  validate(statement: Statement, options: { evaluate: boolean }, signal: AbortSignal): Promise<Validation>
  explain(statement: Statement, signal: AbortSignal): Promise<Plan>
  /** Reads from the database only as fast as the result is read, so memory is constant. */
  query(query: Query, signal: AbortSignal): AsyncIterable<ResultPart>
  /** Looks up functions and operators that the guard does not know. Each name is in parts, as the query qualifies it. */
  classifyFunctions(names: string[][], signal: AbortSignal): Promise<FunctionClass[]>
  /** The same for the names after a dot, where those can be calls. One that cannot be is `missing`. */
  classifyAttributes?(attributes: Attribute[], signal: AbortSignal): Promise<FunctionClass[]>
  privileges(signal: AbortSignal): Promise<Privileges>
  close(): Promise<void>
}

/** `reads` cannot write but may read any table; `unsafe` may do anything. Overloads count as their worst. */
export type FunctionClass = 'missing' | 'reads' | 'unsafe'

export interface Privileges {
  /** Absent when the engine cannot tell. */
  canWrite?: boolean
  /** The statements that make a role which can only read this database. */
  readOnlyRole: string
}

export interface EngineOptions {
  /** The addresses that a host may be reached at, or a refusal. Connect to these and never resolve the name again. */
  resolveHost(host: string, port: number): Promise<string[]>
  /** Whether the connection may use a socket, a file path, or a credential from the agent's environment. */
  allowAmbient: boolean
  /** How many queries may run at once. */
  maxConnections: number
  /** The most that one query may bill, where reading costs money. */
  maxBytesBilled: number
}

/** Checks the connection's form and connects on first use. */
export type OpenEngine = (connection: Connection, options: EngineOptions) => Engine
