import { valueType, type Field, type Table } from '../../../../shared/schema/schema.ts'
import { derived } from '../language/words.ts'

/** `timestamp` has no zone; `other` can only be shown, counted and tested for null. */
export type Kind = 'number' | 'text' | 'enum' | 'boolean' | 'date' | 'timestamp' | 'instant' | 'time' | 'uuid' | 'other'

/** There is one object for each column of a table object, so `===` compares them. */
export interface Column {
  table: Table
  field: Field
  kind: Kind
  nullable: boolean
}

function kindOf(field: Field): Kind {
  const type = valueType(field)
  switch (type.type) {
    case 'integer':
    case 'unsignedinteger':
    case 'float':
      return 'number'
    case 'string':
      return type.opaque ? 'other' : 'text'
    case 'bool':
      return 'boolean'
    case 'datetime':
      return type.zoneless ? 'timestamp' : 'instant'
    case 'enum':
    case 'date':
    case 'time':
    case 'uuid':
      return type.type
    default:
      return 'other'
  }
}

export const columnsOf = derived((table: Table): Column[] =>
  table.fields.map((field) => ({ table, field, kind: kindOf(field), nullable: field.type === 'nullable' })),
)

export function columnNamed(table: Table, name: string): Column | undefined {
  return columnsOf(table).find(({ field }) => field.name === name)
}

/** All of the named columns, or none when one is not there: a caller's view can hide it. */
export function columnsNamed(table: Table, names: string[]): Column[] {
  const columns = names.flatMap((name) => columnNamed(table, name) ?? [])
  return columns.length === names.length ? columns : []
}

export function isDate({ kind }: Column): boolean {
  return kind === 'date' || kind === 'timestamp' || kind === 'instant'
}

export function isText({ kind }: Column): boolean {
  return kind === 'text' || kind === 'enum'
}

/** Whether no two rows share these columns' values, as far as the schema declares. */
export function areUnique(table: Table, columns: Column[]): boolean {
  const keys = [
    table.primaryKey ?? [],
    ...(table.indexes ?? []).flatMap((index) => (index.unique ? [index.columns] : [])),
  ]
  return keys.some((key) => key.length > 0 && key.every((name) => columns.some(({ field }) => field.name === name)))
}

/** Those whose values the caller sees as they are. Only they are worth proposing a question about. */
export const unmaskedColumnsOf = (table: Table) =>
  columnsOf(table).filter(({ field }) => !table.masked?.includes(field.name))
