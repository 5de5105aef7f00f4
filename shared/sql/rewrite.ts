import { PosternError } from '../errors.ts'
import type { Statement } from '../operations.ts'
import { tableName } from '../schema/table-name.ts'
import { applyEdits, freshPrefix, offsetBeforeEdits, type Edit } from './edits.ts'
import type { Inspection } from './guard.ts'
import { parametersFor } from './parameters.ts'
import { namesTable, type Reading, type Reference } from './reading.ts'
import { offsetAt, positionAt, type Span } from './refusals.ts'
import { anchorEdits } from './rewriting/anchors.ts'
import { pseudoColumnsOf, qualifierEdits } from './rewriting/columns.ts'
import { pushdownFor } from './rewriting/pushdown.ts'
import { notTableEdits, renamingEdits, sourceEdits } from './rewriting/references.ts'
import type { Source } from './rewriting/source.ts'

export type { Source } from './rewriting/source.ts'

/** Says what a table's name stands for. `missing` refuses it with the error for a table that does not exist. */
export type Decide = (name: string[]) => 'keep' | 'missing' | Source

export interface Rewritten {
  statement: Statement
  /** Makes an engine's error about the rewritten statement into one about the original. */
  restoreError: (error: unknown) => unknown
}

const mostLookUps = 1_000_000

/**
 * Puts what `decide` says in place of each table that a query names. To hide or filter anything, the inspection
 * must come from a `restricted` guard: otherwise the query could read a table without naming it.
 *
 * Wherever the guard took a name for something other than a table, the rewritten text leaves the engine no way to
 * read it as one. So if the two disagree about a scope, the query fails rather than leaks.
 */
export function rewriteTables({ reading }: Inspection, decide: Decide, params?: Statement['params']): Rewritten {
  const { engine, sql, tokens, references } = reading
  if (reading.columns.length * references.length > mostLookUps) {
    throw new PosternError('too_large', 'The SQL has too many fully qualified columns. Give its tables aliases.')
  }
  const prefix = freshPrefix(sql)
  const cteName = (cte: Span) => `${prefix}cte_${cte.start}`
  const sources = new Map<Reference, Source>()
  const edits: Edit[] = []
  for (const reference of references) {
    const decision = namesTable(reference) ? decide(reference.name) : undefined
    if (reference.cte) edits.push(...renamingEdits(reading, reference, cteName(reference.cte)))
    else if (typeof decision === 'object') sources.set(reference, decision)
    else if (decision === 'missing' && reference.place !== 'set') throw missing(reading, reference)
    else if (decision !== 'keep') edits.push(...notTableEdits(reading, reference))
  }

  const isFiltered = [...sources.values()].some(({ filter }) => filter)
  const parameters = isFiltered ? parametersFor(engine, { sql, params }, tokens) : undefined
  const rewriting = { reading, parameters, pushdown: pushdownFor(reading), pseudoColumns: pseudoColumnsOf(reading) }
  for (const [reference, source] of sources) edits.push(...sourceEdits(rewriting, reference, source))
  const all = [
    ...anchorEdits(rewriting, sources, prefix),
    ...edits,
    ...reading.ctes.map((cte) => ({ ...cte, text: cteName(cte) })),
    ...qualifierEdits(reading, sources),
    ...(parameters?.edits ?? []),
  ]

  const rewritten = applyEdits(sql, all)
  return {
    statement: { sql: rewritten, params: parameters ? parameters.values() : params },
    restoreError: restorer(sql, rewritten, all, engine === 'clickhouse' && isFiltered),
  }
}

/** Apart from `rewriteTables`, so that a rewrite which is kept in a cache does not keep the query's tokens too. */
function restorer(sql: string, rewritten: string, edits: Edit[], echoesFilter: boolean): Rewritten['restoreError'] {
  return (error) => {
    if (!(error instanceof PosternError)) return error
    const { position } = error.details
    const original = position && positionAt(sql, offsetBeforeEdits(sql, edits, offsetAt(rewritten, position)))
    // ClickHouse quotes the query as it got it, row filters and all.
    const echo = /[.:,]? (?:in scope|in query|while processing|while executing)\b[^]*/i
    const message = echoesFilter ? error.message.replace(echo, '.') : error.message
    return new PosternError(error.code, message, { ...error.details, position: original, cause: error })
  }
}

function missing({ sql }: Reading, { name, nameSpan }: Reference): PosternError {
  const details = { reason: 'unknown_table', position: positionAt(sql, nameSpan.start) } as const
  return new PosternError('invalid_sql', `The table "${tableName(name)}" does not exist. Check its name.`, details)
}
