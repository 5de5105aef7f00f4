import { PosternError } from '../../errors.ts'
import { tableName } from '../../schema/table-name.ts'
import { dialects } from '../dialect.ts'
import { applyEdits, contains, type Edit } from '../edits.ts'
import { lexicons } from '../lexicons.ts'
import type { Parameters } from '../parameters.ts'
import { bindCondition } from '../placeholders.ts'
import type { Part, Reading, Reference } from '../reading.ts'
import { refusal, type Span } from '../refusals.ts'
import { tokenize } from '../tokens.ts'
import { refuseCapture } from './capture.ts'
import { exposedName, groupingEdits } from './columns.ts'
import { isConstant } from './comparisons.ts'
import type { pushdownFor } from './pushdown.ts'
import { isPseudoColumn, passedOnAs, type Source } from './source.ts'
import { subquerySql } from './subquery.ts'

export interface Rewriting {
  reading: Reading
  /** Absent when no table has a row filter. */
  parameters: Parameters | undefined
  pushdown: ReturnType<typeof pushdownFor>
  pseudoColumns: Map<Reference, Part[]>
}

/** Spells a name so that it can only be an array, or an expression. */
export function notTableEdits(reading: Reading, reference: Reference): Edit[] {
  const written = reading.sql.slice(reference.nameSpan.start, reference.nameSpan.end)
  return renamingEdits(reading, reference, reference.place === 'array' ? `UNNEST(${written})` : `identity(${written})`)
}

export function renamingEdits(reading: Reading, reference: Reference, text: string): Edit[] {
  return [{ ...reference.nameSpan, text }, ...aliasEdits(reading, reference)]
}

export function sourceEdits(rewriting: Rewriting, reference: Reference, source: Source): Edit[] {
  const { reading, parameters, pushdown } = rewriting
  const { engine, sql } = reading
  const { start, end, nameSpan, modifiers } = reference
  const { identifier } = dialects[engine]
  const realName = source.table ?? reference.name
  const table = realName.map(identifier).join('.')
  if (!source.columns && !source.filter) return renamingEdits(reading, reference, table)

  const filter = boundFilter(rewriting, reference, source)
  refuseCapture(reading, { table: realName, columns: source.columns }, filter?.tokens ?? [])
  if (modifiers) checkModifiers(reading, modifiers)

  const copy = (span: Span) => applyEdits(sql, parameters?.edits ?? [], span)
  const relation =
    reference.place === 'from'
      ? applyEdits(sql, [{ start: nameSpan.start, end: nameSpan.end, text: table }], reference)
      : table
  const pushed = pushdown(reference, source)
  const moved = pushed.filter(({ isMoved }) => isMoved)
  const pseudoColumns = (rewriting.pseudoColumns.get(reference) ?? []).filter(
    (use) => !moved.some((span) => contains(span, use)),
  )
  const column = (name: string) => (engine === 'bigquery' && isPseudoColumn(name) ? name : identifier(name))
  const comparisons = pushed.map(({ realColumn, test }) => `${column(realColumn)} ${copy(test)}`)
  // ClickHouse's form of what anchors.ts does. No name from outside reaches into view(), and this one reads no row.
  const needsAnchor = filter && engine === 'clickhouse'
  const anchor = needsAnchor
    ? [`(SELECT count() FROM view(SELECT 1 FROM ${table} WHERE (${filter.sql}) LIMIT 0)) = 0`]
    : []
  const subquery = subquerySql(engine, {
    from: modifiers ? `${relation.trim()} ${copy(modifiers)}` : relation.trim(),
    columns: source.columns,
    pseudoColumns: [...new Set(pseudoColumns.map(({ name }) => name.toUpperCase()))],
    conditions: filter ? [filter.sql, ...anchor, ...comparisons] : comparisons,
    isFenced: filter !== undefined,
  })
  return [
    { start, end, text: subquery },
    ...aliasEdits(reading, reference),
    ...groupingEdits(reading, reference, source),
    ...(modifiers ? [{ ...modifiers, text: '' }] : []),
    ...moved.map(({ start, end }) => ({ start, end, text: 'TRUE' })),
    ...pseudoColumns.map((use) => ({ ...use, text: passedOnAs(use.name) })),
  ]
}

/** Keeps the name by which the rest of the query knows the table. */
function aliasEdits({ engine }: Reading, reference: Reference): Edit[] {
  const { alias, place, end, keyword } = reference
  if (alias !== undefined || (place !== 'from' && place !== 'array')) return []
  const name = exposedName(reference)
  if (engine === 'bigquery' && name.endsWith('*')) return []
  const named = { start: end, end, text: `AS ${dialects[engine].identifier(name)}` }
  return keyword ? [{ start: keyword.start, end: keyword.end, text: 'SELECT * FROM' }, named] : [named]
}

export function boundFilter({ reading, parameters }: Rewriting, { name: table }: Reference, { filter }: Source) {
  if (!filter) return undefined
  if (!parameters) throw new Error('A row filter was given no parameters to add to')
  return bindCondition(reading.engine, filter.sql, parameters, (name) => {
    const value = Object.hasOwn(filter.values, name) ? filter.values[name] : undefined
    if (value !== undefined && value !== null) return { value }
    throw new PosternError('forbidden', `The row filter of "${tableName(table)}" needs a value for :${name}.`)
  })
}

/** Modifiers move in beside the real table, where they must not be able to name anything. */
function checkModifiers({ engine, sql }: Reading, { start, end }: Span): void {
  const tokens = tokenize(sql.slice(start, end), lexicons[engine])
  if (tokens.every(({ items }) => isConstant(items))) return
  throw refusal('invalid_sql', 'This table takes only constants for its sample or its point in time.', sql, start)
}
