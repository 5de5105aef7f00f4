import { PosternError, hasCode } from '../../../shared/errors.ts'
import type { DatabaseOperations, Query, Sample, Statement } from '../../../shared/operations.ts'
import type { ResultPart } from '../../../shared/result.ts'
import type { SchemaDocument } from '../../../shared/schema/schema.ts'
import { dialects, quoteTable } from '../../../shared/sql/dialect.ts'
import { findDottedCall } from './dotted-calls.ts'
import { screenError, unfitFilter } from './errors.ts'
import type { Grant } from './grants.ts'
import type { Rewriter } from './statements.ts'
import type { Tables } from './tables.ts'
import { restrictValues } from './values.ts'

interface Limits {
  databaseId: string
  fingerprint: string
  schema: SchemaDocument
  tables: Tables
  rewrite: Rewriter
}

const noPlan = 'The query is valid. Its plan is withheld, since a plan tells of what your policy hides.'

/** Each operation is written out, so that a new one cannot reach the agent until somebody has thought about it. */
export function restrictOperations(agent: DatabaseOperations, limits: Limits): DatabaseOperations {
  const { databaseId, fingerprint, schema, tables, rewrite } = limits
  const fail = (error: unknown): never => {
    throw screenError(error, { sql: '', isFiltered: true })
  }

  /** A claim that does not fit its column fails every query of the table, and must not pass for a fault in the SQL. */
  async function requireSoundFilters(filtered: Grant[], signal: AbortSignal): Promise<void> {
    for (const grant of new Set(filtered)) {
      // Such a table can refuse every query that has no condition on its partitions.
      if (tables.engine === 'bigquery' && grant.table.partitionKey) continue
      const { statement } = rewrite({ sql: `SELECT 1 FROM ${quoteTable(tables.engine, grant.table.name)}` })
      await agent.validate(statement, signal).catch((error: unknown) => {
        if (hasCode(error, 'invalid_sql')) throw unfitFilter(tables.engine, grant)
      })
    }
  }

  async function cover(given: Statement, signal: AbortSignal) {
    const covered = rewrite(given)
    const { statement, filtered, doubtful } = covered
    const isFiltered = filtered.length > 0
    const call = doubtful.length > 0 && (await findDottedCall(doubtful, databaseId, agent, signal).catch(fail))
    if (call) {
      const message = `"${call}" after a dot could call a function, which could show what is hidden or filtered.`
      throw new PosternError('forbidden', `${message} If it is a column, write it without the dot.`)
    }
    async function rethrow(error: unknown): Promise<never> {
      if (hasCode(error, 'invalid_sql')) await requireSoundFilters(filtered, signal)
      throw error === signal.reason ? error : screenError(covered.restoreError(error), { sql: given.sql, isFiltered })
    }
    return { statement, isFiltered, rethrow }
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
        yield isFiltered ? screenPart(part, given) : part
      }
    } catch (error) {
      await rethrow(error)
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
      yield* query({ sql, maxRows: limit }, signal)
      return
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

function screenPart(part: ResultPart, { sql, format }: Query): ResultPart {
  // The rows and bytes that were read count those that the filter dropped.
  if (part.type === 'end') return { ...part, stats: { elapsedMs: part.stats.elapsedMs ?? 0 } }
  if (part.type !== 'columns') return part
  // An engine may name a column by the text of its expression, which can be a subquery with a row filter in it.
  const isEcho = (name: string) => /\bSELECT\b.*\bWHERE\b/s.test(name) && !sql.includes(name)
  if (format === 'csv' && part.columns.some(({ name }) => isEcho(name))) {
    throw new PosternError('invalid_sql', 'Each column must have an alias.')
  }
  const columns = part.columns.map((one, index) => (isEcho(one.name) ? { ...one, name: `column${index + 1}` } : one))
  return { ...part, columns }
}
