import type { DataType, Field, Table, Variant } from '../../../../shared/schema/schema.ts'

/** A column, or a member of one. */
export interface Column {
  /** The column's name, then those of the members on the way. */
  path: [string, ...string[]]
  field: Field
}

/** The type under any `nullable` and `array`. */
export function coreOf(type: DataType): DataType {
  return type.type === 'nullable' ? coreOf(type.value) : type.type === 'array' ? coreOf(type.item) : type
}

export function columnsOf(fields: Field[], parent?: Column['path']): Column[] {
  return fields.flatMap((field) => {
    const path: Column['path'] = parent ? [...parent, field.name] : [field.name]
    const core = coreOf(field)
    return [{ path, field }, ...(core.type === 'object' ? columnsOf(core.fields, path) : [])]
  })
}

export function typeName(type: DataType): string {
  return type.type === 'nullable'
    ? typeName(type.value)
    : type.type === 'array'
      ? `${typeName(type.item)}[]`
      : type.type
}

export function variantsOf(type: DataType): Variant[] {
  const core = coreOf(type)
  return core.type === 'enum' ? core.variants : []
}

const labelsOf = ({ name, alias = '', description = '' }: Table | Field) => `${name} ${alias} ${description}`

/** Finds the tables that have every word: first by their own name, then by their labels, then by their columns. */
export function createFinder(tables: Table[]): (search: string) => Table[] {
  const entries = tables.map((table) => {
    const columns = columnsOf(table.fields).map(({ field }) => labelsOf(field))
    const texts = [table.name, labelsOf(table), [labelsOf(table), ...columns].join(' ')]
    return { table, texts: texts.map((text) => text.toLowerCase()) }
  })
  return (search) => {
    const words = search.toLowerCase().split(/\s+/).filter(Boolean)
    if (words.length === 0) return tables
    const rankOf = (texts: string[]) => texts.findIndex((text) => words.every((word) => text.includes(word)))
    return entries
      .map(({ table, texts }) => ({ table, rank: rankOf(texts) }))
      .filter(({ rank }) => rank >= 0)
      .sort((a, b) => a.rank - b.rank || a.table.name.length - b.table.name.length)
      .map(({ table }) => table)
  }
}
