import { dialects } from '../dialect.ts'
import type { Edit } from '../edits.ts'
import { lookUp, type Part, type Reading, type Reference } from '../reading.ts'
import { ownerOfPseudoColumn } from './pushdown.ts'
import type { Source } from './source.ts'

/** The name that a replaced table goes by. `a.t` and `b.t` can share a FROM, but two subqueries called `t` cannot. */
export function exposedName(reference: Reference): string {
  const { name, block } = reference
  const isNamesake = (other: Reference) =>
    other.alias === undefined && other.name.at(-1) === name.at(-1) && other.name.at(-2) !== name.at(-2)
  return reference.alias ?? (block.references.some(isNamesake) ? name.join('_') : (name.at(-1) ?? ''))
}

/** An alias has no schema, so `public.orders.id` becomes `orders.id`. */
export function qualifierEdits({ engine, columns }: Reading, sources: Map<Reference, Source>): Edit[] {
  if (engine === 'bigquery') return []
  return columns.flatMap(({ parts, block }) => {
    for (const length of [2, 3]) {
      const [first, schema, table] = [parts[0], parts[length - 2], parts[length - 1]]
      if (!first || !schema || !table) continue
      const isMeant = (reference: Reference) => {
        const known = reference.name.at(-2) ?? sources.get(reference)?.table?.at(-2) ?? schema.name
        return reference.alias === undefined && reference.name.at(-1) === table.name && known === schema.name
      }
      // Past an alias of the same name, the shorter qualifier would mean that. The engine refuses the longer one.
      const meant = lookUp(block, (b) => b.references.find(isMeant) ?? (b.variables.has(table.name) ? null : undefined))
      if (!meant || !sources.has(meant)) continue
      return [{ start: first.start, end: table.end, text: dialects[engine].identifier(exposedName(meant)) }]
    }
    return []
  })
}

/** Postgres lets a primary key in GROUP BY stand for its table's other columns. A subquery has none, so they are added. */
export function groupingEdits({ engine }: Reading, reference: Reference, { columns, primaryKey }: Source): Edit[] {
  const { grouping } = reference.block
  if (!grouping || !columns || !primaryKey || reference.renamesColumns) return []
  const table = exposedName(reference)
  const means = (name: string[], column: string) => name.at(-1) === column && (name.at(-2) ?? table) === table
  const keyFor = (column: string) => grouping.keys.find(({ name }) => means(name, column))
  const [first] = primaryKey.map(keyFor)
  if (!first || !primaryKey.every(keyFor)) return []
  const { identifier } = dialects[engine]
  const text = columns
    .map(({ name, as = name }) => as)
    .filter((column) => !keyFor(column) && grouping.used.some((name) => means(name, column) || means(name, '*')))
    .map((column) => `, ${identifier(table)}.${identifier(column)}`)
    .join('')
  return text ? [{ start: first.end, end: first.end, text }] : []
}

/** Each use of one of BigQuery's pseudo-columns, by the table that it belongs to. */
export function pseudoColumnsOf({ engine, columns }: Reading): Map<Reference, Part[]> {
  const owned = new Map<Reference, Part[]>()
  for (const { parts, block } of engine === 'bigquery' ? columns : []) {
    const [column, table] = [parts.at(-1), parts.at(-2)]
    if (!column) continue
    const isNamed = ({ alias, name }: Reference) => (alias ?? name.at(-1))?.toLowerCase() === table?.name.toLowerCase()
    const owner = lookUp(block, (b) => (table ? b.references.find(isNamed) : ownerOfPseudoColumn(b, column.name)))
    if (!owner) continue
    const uses = owned.get(owner) ?? []
    uses.push(column)
    owned.set(owner, uses)
  }
  return owned
}
