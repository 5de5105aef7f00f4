// Lists of tables as sets: of tables, and within each of fields and relations.
import type { ForeignKey, Table } from '../../../shared/schema/schema.ts'

export const byName = <Item extends { name: string }>(items: Item[]) => new Map(items.map((item) => [item.name, item]))

/** A relation that a person confirms is no longer the one that was inferred. */
export const relationId = ({ columns, table, references, inferred = false }: ForeignKey) =>
  JSON.stringify([columns, table, references, inferred])

function partsLacking(table: Table, other: Table) {
  const fields = byName(other.fields)
  const relations = new Set(other.foreignKeys?.map(relationId))
  return {
    fields: table.fields.filter(({ name }) => !fields.has(name)),
    foreignKeys: table.foreignKeys?.filter((key) => !relations.has(relationId(key))) ?? [],
  }
}

/** The tables that `others` lacks, and of the rest only the fields and relations that it lacks. */
export function difference(tables: Table[], others: Table[]): Table[] {
  const index = byName(others)
  return tables.flatMap((table) => {
    const other = index.get(table.name)
    if (!other) return [table]
    const { fields, foreignKeys } = partsLacking(table, other)
    return fields.length + foreignKeys.length > 0 ? [{ ...table, fields, foreignKeys }] : []
  })
}

/** Where both have a table or a field, the first one's stands. */
export function union(tables: Table[], others: Table[]): Table[] {
  const [own, index] = [byName(tables), byName(others)]
  const extended = tables.map((table) => {
    const other = index.get(table.name)
    if (!other) return table
    const { fields, foreignKeys } = partsLacking(other, table)
    return {
      ...table,
      fields: [...table.fields, ...fields],
      ...(foreignKeys.length > 0 && { foreignKeys: [...(table.foreignKeys ?? []), ...foreignKeys] }),
    }
  })
  return [...extended, ...others.filter(({ name }) => !own.has(name))]
}

export type Columns = ReturnType<typeof columnsOf>

/** Says which columns exist. With `isOpen`, a loose table is taken to have any. */
export function columnsOf(tables: Table[], { isOpen = false } = {}) {
  const index = new Map(tables.map(({ name, typing, fields }) => [name, { typing, fields: byName(fields) }]))
  function has(table: string, column: string): boolean {
    const found = index.get(table)
    return found !== undefined && (found.fields.has(column) || (isOpen && found.typing === 'loose'))
  }
  const hasAll = (table: string, columns: string[]) => columns.every((column) => has(table, column))
  return {
    has,
    hasAll,
    hasTable: (table: string) => index.has(table),
    hasEnds: (table: string, key: ForeignKey) => hasAll(table, key.columns) && hasAll(key.table, key.references),
  }
}

/** A copy of the table, less the keys that name a column which does not exist. */
export function withoutBrokenKeys(table: Table, columns: Columns): Table {
  const { name, primaryKey, foreignKeys } = table
  const sound = { ...table }
  if (primaryKey && !columns.hasAll(name, primaryKey)) delete sound.primaryKey
  if (foreignKeys) sound.foreignKeys = foreignKeys.filter((key) => columns.hasEnds(name, key))
  return sound
}
