import { hasCode } from '../../shared/errors.ts'
import type { DatabaseOperations } from '../../shared/operations.ts'
import type { ResultPart } from '../../shared/result.ts'
import type { Database } from './databases.ts'

/** Calls `onSurprise` when the engine lacks a table or a column, or is not as reachable as the record says. */
export function watched({ failure }: Database, inner: DatabaseOperations, onSurprise: () => void): DatabaseOperations {
  function succeeded<T>(value: T): T {
    if (failure) onSurprise()
    return value
  }

  function failed(error: unknown): never {
    const reason = hasCode(error, 'invalid_sql') ? error.details.reason : undefined
    const isChange = reason === 'unknown_table' || reason === 'unknown_column'
    if (isChange || (!failure && hasCode(error, 'database_unavailable'))) onSurprise()
    throw error
  }

  async function* stream(parts: AsyncIterable<ResultPart>) {
    try {
      for await (const part of parts) yield part.type === 'end' ? succeeded(part) : part
    } catch (error) {
      failed(error)
    }
  }

  return {
    ...inner,
    validate: (statement, signal) => inner.validate(statement, signal).then(succeeded, failed),
    explain: (statement, signal) => inner.explain(statement, signal).then(succeeded, failed),
    query: (query, signal) => stream(inner.query(query, signal)),
    sample: (sample, signal) => stream(inner.sample(sample, signal)),
  }
}
