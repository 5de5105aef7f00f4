import type { DataType, Field, SchemaDocument, Table } from '../../../shared/schema/schema.ts'
import { refuse, type Fault, type Path } from '../faults.ts'
import { columnsOf, union, type Columns } from './tables.ts'

/**
 * Refuses names that occur twice, and keys on what does not exist. What the engine has exists, listed or not,
 * so that leaving a table out of an export needs no hunt for the relations to it.
 */
export function requireConsistent({ schema: { tables } }: SchemaDocument, discovered: SchemaDocument | null): void {
  const columns = columnsOf(union(tables, discovered?.schema.tables ?? []), { isOpen: true })
  const path = ['schema', 'tables']
  const faults = [
    ...duplicates(tables, 'name', path),
    ...tables.flatMap((table, index) => [
      ...fieldFaults(table.fields, [...path, index, 'fields']),
      ...keyFaults(table, columns, [...path, index]),
    ]),
  ]
  if (faults.length > 0) refuse(faults)
}

function* duplicates<Item>(items: Item[], key: keyof Item, path: Path): Generator<Fault> {
  const seen = new Set<unknown>()
  for (const [index, { [key]: id }] of items.entries()) {
    if (seen.has(id)) yield { path: [...path, index, key], message: `${JSON.stringify(id)} is listed twice.` }
    seen.add(id)
  }
}

function* fieldFaults(fields: Field[], path: Path): Generator<Fault> {
  yield* duplicates(fields, 'name', path)
  for (const [index, field] of fields.entries()) yield* typeFaults(field, [...path, index])
}

function* typeFaults(type: DataType, path: Path): Generator<Fault> {
  if (type.type === 'nullable') yield* typeFaults(type.value, [...path, 'value'])
  if (type.type === 'array') yield* typeFaults(type.item, [...path, 'item'])
  if (type.type === 'object') yield* fieldFaults(type.fields, [...path, 'fields'])
  if (type.type === 'enum') yield* duplicates(type.variants, 'value', [...path, 'variants'])
}

function* keyFaults({ name, primaryKey = [], foreignKeys = [] }: Table, columns: Columns, path: Path) {
  const missing = (table: string, names: string[], at: Path) =>
    names.flatMap((column, index): Fault[] =>
      columns.has(table, column) ? [] : [{ path: [...at, index], message: `"${table}" has no field "${column}".` }],
    )
  yield* missing(name, primaryKey, [...path, 'primaryKey'])
  for (const [index, key] of foreignKeys.entries()) {
    const at = (property: string) => [...path, 'foreignKeys', index, property]
    yield* missing(name, key.columns, at('columns'))
    if (columns.hasTable(key.table)) yield* missing(key.table, key.references, at('references'))
    else yield { path: at('table'), message: `There is no table "${key.table}".` }
    if (key.columns.length !== key.references.length) {
      yield { path: at('references'), message: 'It must name as many fields as `columns` does.' }
    }
  }
}
