import { LRUCache } from 'lru-cache'
import type { Statement } from '../../shared/operations.ts'
import type { EngineName } from '../../shared/schema/schema.ts'
import { quoteTable } from '../../shared/sql/dialect.ts'
import type { Guard } from '../../shared/sql/guard.ts'
import type { Engine } from '../engines/engine.ts'
import { createFunctionCheck, type Calls } from './functions.ts'
import type { Policy, Reads } from './policy.ts'
import { validateBlindly } from './schema-only.ts'

/** The only way from a request to an engine: each statement passes the guard, then the check of its functions. */
export function guarded(
  engine: Engine,
  dialect: EngineName,
  guard: Guard,
  { allowFunctions, hide, share }: Policy,
): Reads {
  const options = { allowFunctions, restricted: hide.length > 0 }
  const checkFunctions = createFunctionCheck(engine, options.restricted)
  // Parsing is a sixth of a small query's work, and one text is often validated, then run, then run again.
  const accepted = new LRUCache<string, Calls>({
    max: 500,
    maxSize: 512 * 1024,
    sizeCalculation: (_calls, text) => text.length,
    memoMethod(text) {
      const { sql, unknownFunctions, attributes } = guard(text, options)
      return { sql, unknownFunctions, attributes }
    },
  })

  async function admit<T extends Statement>(statement: T, signal: AbortSignal): Promise<T> {
    const calls = accepted.memo(statement.sql)
    await checkFunctions(calls, signal)
    return { ...statement, sql: calls.sql }
  }

  return {
    describe: (signal) => engine.describe(signal),
    async *sample(sample, signal) {
      // Some catalog tables read the server's files, and a sample is one more way to name them.
      guard(`SELECT 1 FROM ${quoteTable(dialect, sample.table)}`, options)
      yield* engine.sample(sample, signal)
    },
    async validate(statement, signal) {
      const admitted = await admit(statement, signal)
      if (share === 'schema') return validateBlindly(engine, admitted, signal)
      return engine.validate(admitted, { evaluate: true }, signal)
    },
    explain: async (statement, signal) => engine.explain(await admit(statement, signal), signal),
    async *query(query, signal) {
      yield* engine.query(await admit(query, signal), signal)
    },
  }
}
