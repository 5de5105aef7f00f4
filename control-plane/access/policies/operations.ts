import { PosternError } from '../../../shared/errors.ts'
import type { DatabaseOperations, Query, Sample, Statement } from '../../../shared/operations.ts'
import type { ResultPart } from '../../../shared/result.ts'
import type { SchemaDocument } from '../../../shared/schema/schema.ts'
import { dialects, quoteTable } from '../../../shared/sql/dialect.ts'
import { refuseDottedCalls } from './dotted-calls.ts'
import { screenError } from './errors.ts'
import type { Rewriter } from './statements.ts'
import type { Tables } from './tables.ts'
import { restrictValues } from './values.ts'

interface Limits {
  databaseId: string
  fingerprint: string
  schema: SchemaDocument
  tables: Tables
  rewrite: Rewriter
  namesSecret: (text: string) => boolean
}

const noPlan = 'The query is valid. Its plan is withheld, since a plan tells of what your policy hides.'

/** Each operation is written out, so that a new one cannot reach the agent until somebody has thought about it. */
export function restrictOperations(agent: DatabaseOperations, limits: Limits): DatabaseOperations {
  const { databaseId, fingerprint, schema, tables, rewrite, namesSecret } = limits
  const fail = (error: unknown): never => {
    throw screenError(error, { sql: '', isFiltered: true, namesSecret })
  }

  async function cover(given: Statement, signal: AbortSignal) {
    const covered = rewrite(given)
    const { statement, isFiltered, doubtful } = covered
    if (doubtful.length > 0) await refuseDottedCalls(doubtful, databaseId, agent, signal).catch(failUnlessRefusal)
    const rethrow = (error: unknown): never => {
      if (error === signal.reason) throw error
      throw screenError(covered.restoreError(error), { sql: given.sql, isFiltered, namesSecret })
    }
    return { statement, isFiltered, rethrow }
  }

  function failUnlessRefusal(error: unknown): never {
    if (error instanceof PosternError && error.code === 'forbidden' && !error.details.reason) throw error
    return fail(error)
  }

  async function validate(given: Statement, signal: AbortSignal) {
    const { statement, isFiltered, rethrow } = await cover(given, signal)
    const validation = await agent.validate(statement, signal).catch(rethrow)
    return isFiltered ? {} : validation
  }

  async function* query(given: Query, signal: AbortSignal): AsyncGenerator<ResultPart> {
    const { statement, isFiltered, rethrow } = await cover(given, signal)
    try {
      for await (const part of agent.query({ ...given, ...statement }, signal)) {
        // The rows and bytes that were read count those that the filter dropped.
        yield part.type === 'end' && isFiltered ? { ...part, stats: { elapsedMs: part.stats.elapsedMs ?? 0 } } : part
      }
    } catch (error) {
      rethrow(error)
    }
  }

  async function* sample({ table, columns: asked, limit }: Sample, signal: AbortSignal): AsyncGenerator<ResultPart> {
    const { grant, shown } = tables.get(table) ?? {}
    const readable = shown?.fields.map(({ name }) => name).filter((name) => !shown.masked?.includes(name)) ?? []
    const columns = asked.length > 0 ? asked.filter((name) => readable.includes(name)) : readable
    // BigQuery gives a table's first rows for nothing, but bills a query of them as a scan of the whole.
    if (!grant || columns.length === 0 || (grant.rows !== undefined && tables.engine === 'bigquery')) {
      throw new PosternError('forbidden', `Your policy allows no sample of "${table}".`)
    }
    if (grant.rows !== undefined) {
      const list = columns.map(dialects[tables.engine].identifier).join(', ')
      const sql = `SELECT ${list} FROM ${quoteTable(tables.engine, table)} LIMIT ${limit + 1}`
      return yield* query({ sql, maxRows: limit }, signal)
    }
    try {
      yield* agent.sample({ table, columns, limit }, signal)
    } catch (error) {
      fail(error)
    }
  }

  const values = restrictValues(agent, { fingerprint, schema, tables, sample })
  return {
    describe: () => Promise.resolve(schema),
    sample,
    validate,
    explain: async (given, signal) => ({ plan: noPlan, estimate: (await validate(given, signal)).estimate ?? {} }),
    query,
    matchValues: (request, signal) => values.matchValues(request, signal).catch(fail),
    lookUpValues: (request, signal) => values.lookUpValues(request, signal).catch(fail),
    completeValues: (request, signal) => values.completeValues(request, signal).catch(fail),
  }
}
