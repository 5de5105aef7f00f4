import { PosternError } from '../errors.ts'
import type { Statement } from '../operations.ts'
import { tableName } from '../schema/table-name.ts'
import { dialects } from './dialect.ts'
import { applyEdits, offsetBeforeEdits, type Edit } from './edits.ts'
import type { Inspection } from './guard.ts'
import { lexicons } from './lexicons.ts'
import { parametersFor, type Parameters } from './parameters.ts'
import { bindCondition } from './placeholders.ts'
import { namesTable, type Reading, type Reference } from './reading.ts'
import { offsetAt, positionAt, refusal, type Span } from './refusals.ts'
import { refuseCapture } from './rewriting/capture.ts'
import { exposedName, pseudoColumnEdits, qualifierEdits } from './rewriting/columns.ts'
import { isConstant } from './rewriting/comparisons.ts'
import { pushdownFor } from './rewriting/pushdown.ts'
import { isPseudoColumn, type Source } from './rewriting/source.ts'
import { subquerySql } from './rewriting/subquery.ts'
import { tokenize } from './tokens.ts'

export type { Source, SourceColumn } from './rewriting/source.ts'

/** Says what a table's name stands for. `missing` refuses it with the error for a table that does not exist. */
export type Decide = (name: string[]) => 'keep' | 'missing' | Source

export interface Rewritten {
  statement: Statement
  /** Makes an engine's error about the rewritten statement into one about the original. */
  restoreError(error: unknown): unknown
}

interface Rewriting {
  reading: Reading
  parameters: Parameters | undefined
  pushdown: ReturnType<typeof pushdownFor>
}

const mostReferences = 1000

/**
 * Puts what `decide` says in place of each table that a query names. To hide or filter anything, the inspection
 * must come from a `restricted` guard: otherwise the query could read a table without naming it.
 *
 * Wherever the guard took a name for something other than a table, the rewritten text leaves the engine no way to
 * read it as one. So if the two disagree about a scope, the query fails rather than leaks.
 */
export function rewriteTables({ reading }: Inspection, decide: Decide, params?: Statement['params']): Rewritten {
  const { engine, sql, tokens, references } = reading
  if (references.length > mostReferences) {
    throw new PosternError('too_large', `The SQL names tables more than ${mostReferences} times. Split the query.`)
  }
  const sources = new Map<Reference, Source>()
  const edits: Edit[] = []
  for (const reference of references) {
    const decision = namesTable(reference) ? decide(reference.name) : undefined
    if (typeof decision === 'object') sources.set(reference, decision)
    else if (decision === 'missing' && reference.place !== 'set') throw missing(reading, reference)
    else if (decision !== 'keep') edits.push(...notTableEdits(reading, reference))
  }

  const isFiltered = [...sources.values()].some(({ filter }) => filter)
  const parameters = isFiltered ? parametersFor(engine, { sql, params }, tokens) : undefined
  const rewriting = { reading, parameters, pushdown: pushdownFor(reading) }
  for (const [reference, source] of sources) edits.push(...sourceEdits(rewriting, reference, source))
  const all = [
    ...edits,
    ...reading.ctes.map((cte) => ({ ...cte, text: cteName(cte) })),
    ...qualifierEdits(reading, sources),
    ...(parameters?.edits ?? []),
  ]

  const rewritten = applyEdits(sql, all)
  return {
    statement: { sql: rewritten, params: parameters ? parameters.values() : params },
    restoreError(error) {
      if (!(error instanceof PosternError)) return error
      const { position } = error.details
      const original = position && positionAt(sql, offsetBeforeEdits(sql, all, offsetAt(rewritten, position)))
      // ClickHouse quotes the query as it got it, row filters and all.
      const echo = /[.:,]? (?:in scope|in query|while processing|while executing)\b[^]*/i
      const message = engine === 'clickhouse' && isFiltered ? error.message.replace(echo, '.') : error.message
      return new PosternError(error.code, message, { ...error.details, position: original, cause: error })
    },
  }
}

function missing({ sql }: Reading, { name, nameSpan }: Reference): PosternError {
  const details = { reason: 'unknown_table', position: positionAt(sql, nameSpan.start) } as const
  return new PosternError('invalid_sql', `The table "${tableName(name)}" does not exist. Check its name.`, details)
}

const cteName = (cte: Span) => `postern_cte_${cte.start}`

function notTableEdits(reading: Reading, reference: Reference): Edit[] {
  if (reference.cte) return renamingEdits(reading, reference, cteName(reference.cte))
  const written = reading.sql.slice(reference.nameSpan.start, reference.nameSpan.end)
  return renamingEdits(reading, reference, reference.place === 'array' ? `UNNEST(${written})` : `identity(${written})`)
}

function renamingEdits(reading: Reading, reference: Reference, text: string): Edit[] {
  return [{ ...reference.nameSpan, text }, ...aliasEdits(reading, reference)]
}

/** Keeps the name by which the rest of the query knows the table. */
function aliasEdits({ engine }: Reading, reference: Reference): Edit[] {
  const { alias, place, end, keyword } = reference
  const name = exposedName(reference)
  if (alias !== undefined || (place !== 'from' && place !== 'array') || name.endsWith('*')) return []
  const named = { start: end, end, text: `AS ${dialects[engine].identifier(name)}` }
  return keyword ? [{ start: keyword.start, end: keyword.end, text: 'SELECT * FROM' }, named] : [named]
}

function sourceEdits(rewriting: Rewriting, reference: Reference, source: Source): Edit[] {
  const { reading, parameters, pushdown } = rewriting
  const { engine, sql } = reading
  const { start, end, nameSpan, modifiers } = reference
  const { identifier } = dialects[engine]
  const table = (source.table ?? reference.name).map((part) => identifier(part)).join('.')
  if (!source.columns && !source.filter) return renamingEdits(reading, reference, table)

  const { values = {} } = source.filter ?? {}
  const filter =
    source.filter &&
    parameters &&
    bindCondition(engine, source.filter.sql, parameters, (name) => {
      const value = Object.hasOwn(values, name) ? values[name] : undefined
      if (value !== undefined && value !== null) return { value }
      throw new PosternError(
        'forbidden',
        `The row filter of "${tableName(reference.name)}" needs a value for :${name}.`,
      )
    })
  refuseCapture(reading, { table: reference.name, ...source }, filter?.tokens ?? [])
  if (modifiers) checkModifiers(reading, modifiers)

  const copy = (span: Span) => applyEdits(sql, parameters?.edits ?? [], span)
  const relation = reference.place === 'from' ? applyEdits(sql, [{ ...nameSpan, text: table }], { start, end }) : table
  const pushed = pushdown(reference, source)
  const moved = pushed.filter(({ isMoved }) => isMoved)
  const pseudoColumns = pseudoColumnEdits(reading, reference, moved)
  const column = (name: string) => (engine === 'bigquery' && isPseudoColumn(name) ? name : identifier(name))
  const subquery = subquerySql(engine, {
    from: `${relation.trim()}${modifiers ? ` ${copy(modifiers)}` : ''}`,
    columns: source.columns,
    pseudoColumns: [...new Set(pseudoColumns.map(({ name }) => name))],
    conditions: [
      ...(filter ? [filter.sql] : []),
      ...pushed.map(({ realColumn, test }) => `${column(realColumn)} ${copy(test)}`),
    ],
    isFenced: filter !== undefined,
  })
  return [
    { start, end, text: subquery },
    ...aliasEdits(reading, reference),
    ...(modifiers ? [{ ...modifiers, text: '' }] : []),
    ...moved.map(({ start, end }) => ({ start, end, text: 'TRUE' })),
    ...pseudoColumns,
  ]
}

/** Modifiers move in beside the real table, where they must not be able to name anything. */
function checkModifiers({ engine, sql }: Reading, { start, end }: Span): void {
  const tokens = tokenize(sql.slice(start, end), lexicons[engine])
  if (tokens.every(({ items }) => isConstant(items))) return
  throw refusal('invalid_sql', 'This table takes only constants for its sample or its point in time.', sql, start)
}
