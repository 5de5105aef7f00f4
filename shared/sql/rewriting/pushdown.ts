import { valueType, type DataType } from '../../schema/schema.ts'
import type { Block, Reading, Reference } from '../reading.ts'
import type { Span } from '../refusals.ts'
import { comparisonsIn, type Comparison } from './comparisons.ts'
import { isPseudoColumn, type Source } from './source.ts'

/** A comparison to repeat inside the subquery, where `realColumn` is its column. */
interface Pushed extends Span {
  test: Span
  realColumn: string
  /** Set when it holds inside exactly as outside, and cannot be written outside. */
  isMoved: boolean
}

/** Enough for any index. */
const mostPerTable = 16

/** Finds, for a reference, those of the caller's comparisons that may run before its row filter. */
export function pushdownFor(reading: Reading): (reference: Reference, source: Source) => Pushed[] {
  const { engine } = reading
  const fold = (name: string) => (engine === 'bigquery' ? name.toLowerCase() : name)
  const aliases = new Set(reading.aliases.map(({ name }) => name))
  const comparisons = new Map<Block, Comparison[]>()
  // Every copy lengthens the statement, so together they may at most double it.
  let room = Math.max(reading.sql.length, 4096)

  return (reference, source) => {
    const { block } = reference
    // ClickHouse fills an unmatched row with zeros, not NULLs, and those can meet a comparison.
    const isPadded = block.hasOuterJoin && engine === 'clickhouse'
    if (!block.where || reference.place !== 'from' || reference.renamesColumns || isPadded) return []
    const all = comparisons.get(block) ?? comparisonsIn(engine, block.where).slice(0, 4 * mostPerTable)
    comparisons.set(block, all)

    const ownName = fold(reference.alias ?? reference.name.at(-1) ?? '')
    const pushed = all.flatMap((comparison): Pushed[] => {
      const { table, column: name, start, end, test } = comparison
      // In BigQuery a table's alias outranks a column.
      const isVariable = engine === 'bigquery' && block.variables.has(fold(name))
      if (table === undefined ? isVariable : fold(table) !== ownName) return []
      if (engine === 'bigquery' && isPseudoColumn(name)) {
        const isOwn = table !== undefined || ownerOfPseudoColumn(block, name) === reference
        return isOwn ? [{ start, end, test, realColumn: name, isMoved: !block.hasOuterJoin }] : []
      }
      const column = source.columns?.find((column) => fold(column.as ?? column.name) === fold(name))
      if (!source.filter || !column?.type || column.masked || !isLeakproof(column.type) || aliases.has(name)) return []
      return [{ start, end, test, realColumn: column.name, isMoved: false }]
    })
    const copied = pushed.slice(0, mostPerTable)
    for (const { start, end } of copied) room -= end - start
    return room >= 0 ? copied : []
  }
}

/** The table that an unqualified pseudo-column belongs to, when there is only one that it can. */
export function ownerOfPseudoColumn(block: Block, name: string): Reference | undefined {
  const isSuffix = name.toUpperCase() === '_TABLE_SUFFIX'
  const tables = block.references.filter(({ place, cte }) => place === 'from' && !cte)
  const wildcards = tables.filter((table) => table.name.at(-1)?.endsWith('*'))
  const [only, another] = isSuffix && wildcards.length > 0 ? wildcards : tables
  return another ? undefined : only
}

/** A decimal can overflow on its way to a comparison, and the error would quote it. */
function isLeakproof(nullable: DataType): boolean {
  const type = valueType(nullable)
  if (type.type === 'float') return !type.exact
  return type.type === 'string' ? !type.opaque : type.type !== 'array' && type.type !== 'object'
}
