import { z } from 'zod'
import { PosternError } from '../../../shared/errors.ts'
import type { Estimate, Plan, Statement } from '../../../shared/operations.ts'
import { enclosed } from './enclosed.ts'
import type { Session } from './session.ts'

const textRow = z.tuple([z.string()]).transform(([text]) => text)
const estimateRow = z.tuple([z.string(), z.string(), z.unknown(), z.coerce.number(), z.unknown()])

/** Plans the query in full. The estimate is of the rows to be read, and only MergeTree tables give one. */
export async function estimate(session: Session, statement: Statement, signal: AbortSignal): Promise<Estimate> {
  const tables = await session.rows(enclosed(statement, 'EXPLAIN ESTIMATE '), estimateRow, signal)
  return tables.length === 0 ? {} : { rows: tables.reduce((sum, [, , , rows]) => sum + rows, 0) }
}

export async function explain(session: Session, statement: Statement, signal: AbortSignal): Promise<Plan> {
  const lines = await session.rows(enclosed(statement, 'EXPLAIN indexes = 1 '), textRow, signal)
  return { plan: lines.join('\n'), estimate: await estimate(session, statement, signal) }
}

const tableNode = /^ *TableIdentifier (.*?)(?: \(alias .*\))?$/s
const missingTables = `
  SELECT arrayJoin({names:Array(String)}) AS wanted
  WHERE wanted NOT IN (SELECT database || '.' || name FROM system.tables)
    AND wanted NOT IN (SELECT name FROM system.tables WHERE database = currentDatabase())`

/**
 * Checks the syntax, and that the tables exist. Any deeper analysis folds constants and runs scalar subqueries, and
 * whether that fails can tell what a table holds.
 */
export async function checkUnevaluated(session: Session, statement: Statement, signal: AbortSignal): Promise<void> {
  const tree = await session.rows(enclosed(statement, 'EXPLAIN AST '), textRow, signal)
  // The tree does not show the names of CTEs, so next to one a bare name proves nothing.
  const hasCte = tree.some((node) => /^ *WithElement\b/.test(node))
  const names = tree.flatMap((node) => tableNode.exec(node)?.[1] ?? []).filter((name) => !hasCte || name.includes('.'))
  if (names.length === 0) return
  const [missing] = await session.rows({ sql: missingTables, params: { names } }, textRow, signal)
  if (missing === undefined) return
  throw new PosternError('invalid_sql', `Table ${missing} does not exist.`, { reason: 'unknown_table' })
}
