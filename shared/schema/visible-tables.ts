import { mentionsAny } from './mentions.ts'
import type { Table } from './schema.ts'

/** Postgres names an index after its columns, and keeps the name when they change. */
export function isHiddenIndex({ name, columns }: NonNullable<Table['indexes']>[number], hidden: string[]): boolean {
  const words = (text: string) => text.replaceAll('_', ' ')
  return columns.some((column) => mentionsAny(column, hidden)) || mentionsAny(words(name), hidden.map(words))
}

/** These tables alone, without their hidden columns and without any key, index or relation that would name one. */
export function visibleTables(tables: { table: Table; hiddenColumns: string[] }[]): Table[] {
  const shown = new Map(tables.map((entry) => [entry.table.name, entry]))
  return [...shown.values()].map(({ table, hiddenColumns: hidden }) => {
    const isClean = (columns: string[], names = hidden) => !columns.some((column) => mentionsAny(column, names))
    // Part of a key is not a key.
    const ifClean = (key?: string[]) => (key && isClean(key) ? key : undefined)
    return {
      ...table,
      description: table.description?.replace(/.+\n?/g, (line) => (isClean([line]) ? line : '')) || undefined,
      fields: table.fields.filter(({ name }) => !hidden.includes(name)),
      primaryKey: ifClean(table.primaryKey),
      sortKey: ifClean(table.sortKey),
      partitionKey: ifClean(table.partitionKey),
      clusterKey: ifClean(table.clusterKey),
      indexes: table.indexes?.filter((index) => !isHiddenIndex(index, hidden)),
      foreignKeys: table.foreignKeys?.filter((key) => {
        const target = shown.get(key.table)
        return target && isClean(key.columns) && isClean(key.references, target.hiddenColumns)
      }),
    }
  })
}
