import { isDeepStrictEqual as isSame } from 'node:util'
import {
  typeOf,
  valueType,
  withTables,
  withType,
  type DataType,
  type Field,
  type ForeignKey,
  type SchemaDocument,
  type Table,
  type Variant,
} from '../../../shared/schema/schema.ts'
import { byName, columnsOf, relationId, union, withoutBrokenKeys } from './tables.ts'

/** What people made of it, what discovery had found by then, and what discovery finds now. */
type Merge<T> = (edited: T, base: T, found: T) => T

/** Follows the database wherever it has changed since `base`, and people everywhere else. */
export const merge: Merge<SchemaDocument> = (edited, base, found) => {
  const tables = mergeLists(nameOf, mergeTable)(edited.schema.tables, base.schema.tables, found.schema.tables)
  const columns = columnsOf(union(tables, found.schema.tables), { isOpen: true })
  const engine = isSame(base.default_engine, found.default_engine) ? edited : found
  return withTables(
    engine,
    tables.map((table) => withoutBrokenKeys(table, columns)),
  )
}

const nameOf = ({ name }: { name: string }) => name

/** Each property as people left it, or as it is now if they left it alone. */
function mergeProperties<Item extends object>(keys: (keyof Item)[], edited: Item, base: Item, found: Item): Item {
  const merged = { ...edited }
  for (const key of keys.filter((key) => isSame(edited[key], base[key]))) {
    if (found[key] === undefined) delete merged[key]
    else merged[key] = found[key]
  }
  return merged
}

/** Keeps people's additions and removals, drops what has gone, and appends what is new. */
function mergeLists<Item>(idOf: (item: Item) => unknown, mergeItem: Merge<Item>): Merge<Item[]> {
  const indexOf = (items: Item[]) => new Map(items.map((item) => [idOf(item), item]))
  return (edited, base, found) => {
    const [listed, before, now] = [indexOf(edited), indexOf(base), indexOf(found)]
    const kept = edited.flatMap((item) => {
      const [was, is] = [before.get(idOf(item)), now.get(idOf(item))]
      if (is) return [mergeItem(item, was ?? is, is)]
      return was ? [] : [item]
    })
    return [...kept, ...found.filter((item) => !listed.has(idOf(item)) && !before.has(idOf(item)))]
  }
}

const mergeTable: Merge<Table> = (edited, base, found) => {
  const facts = ['kind', 'primaryKey', 'indexes', 'sortKey', 'partitionKey', 'clusterKey'] as const
  const foreignKeys = mergeRelations(edited.foreignKeys, base.foreignKeys, found.foreignKeys)
  return {
    ...mergeProperties(['description', ...facts], edited, base, found),
    fields: mergeFields(edited.fields, base.fields, found.fields),
    ...(foreignKeys && { foreignKeys }),
    ...(edited.rowEstimate !== undefined && { rowEstimate: found.rowEstimate ?? edited.rowEstimate }),
  }
}

/** Where people have left a field out, they have chosen the fields: a new one waits for them to list it. */
const mergeFields: Merge<Field[]> = (edited, base, found) => {
  const listed = byName(edited)
  const isNarrowed = base.some(({ name }) => !listed.has(name))
  return mergeLists(nameOf, mergeField)(edited, base, found).filter(({ name }) => !isNarrowed || listed.has(name))
}

const mergeField: Merge<Field> = (edited, base, found) => {
  if (isSame(base, found)) return edited
  const labelled = mergeProperties(['description', 'nativeType'], edited, base, found)
  return withType(labelled, mergeType(typeOf(edited), typeOf(base), typeOf(found)))
}

const mergeType: Merge<DataType> = (edited, base, found) => {
  const isNullable = ({ type }: DataType) => type === 'nullable'
  const value = mergeValueType(valueType(edited), valueType(base), valueType(found))
  return isNullable(isNullable(base) === isNullable(found) ? edited : found) ? { type: 'nullable', value } : value
}

const mergeValueType: Merge<DataType> = (edited, base, found) => {
  if (isSame(base, found)) return edited
  if (edited.type === 'enum' && found.type === 'enum') {
    const before = base.type === 'enum' ? base.variants : edited.variants
    return { type: 'enum', variants: mergeVariants(edited.variants, before, found.variants) }
  }
  if (edited.type === 'object' && found.type === 'object') {
    return { ...found, fields: mergeFields(edited.fields, base.type === 'object' ? base.fields : [], found.fields) }
  }
  if (edited.type === 'array' && found.type === 'array') {
    return { ...found, item: mergeType(edited.item, base.type === 'array' ? base.item : found.item, found.item) }
  }
  return edited.type === 'enum' && edited.variants.every((variant) => canHold(found, variant)) ? edited : found
}

const mergeVariants = mergeLists<Variant>(
  ({ value }) => value,
  (edited) => edited,
)

const valueKinds: Partial<Record<DataType['type'], string>> = {
  string: 'string',
  uuid: 'string',
  integer: 'number',
  unsignedinteger: 'number',
  float: 'number',
  bool: 'boolean',
}

/** Whether a column of this type can be described as an enum with this variant. */
export const canHold = ({ type }: DataType, { value }: Variant): boolean => valueKinds[type] === typeof value

const mergeRelations: Merge<ForeignKey[] | undefined> = (edited, base, found) => {
  // A table that was imported with no word on relations stays so: `complete` supplies them.
  if (!edited && (base || !found)) return undefined
  const merged = mergeLists(relationId, (key) => key)(edited ?? [], base ?? [], found ?? [])
  const settled = new Set(merged.flatMap(({ columns, inferred }) => (inferred ? [] : [columns.join()])))
  return merged.filter(({ columns, inferred }) => !inferred || !settled.has(columns.join()))
}
