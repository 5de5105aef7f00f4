import { isDeepStrictEqual as isSame } from 'node:util'
import type { Change } from '../../../shared/schema/change.ts'
import type { DataType, Field, SchemaDocument, Table, Variant } from '../../../shared/schema/schema.ts'
import { byName, relationId } from './tables.ts'

type Place = Pick<Change, 'table' | 'field' | 'property'>

/** What differs between two documents, row estimates and order aside. */
export function diff(before: SchemaDocument | undefined, after: SchemaDocument): Change[] {
  return [
    ...(before ? valueChanges({ property: 'default_engine' }, before.default_engine, after.default_engine) : []),
    ...namedChanges(before?.schema.tables ?? [], after.schema.tables, (table) => ({ table }), tableChanges),
  ]
}

function namedChanges<Item extends { name: string }>(
  before: Item[],
  after: Item[],
  placeOf: (name: string) => Place,
  compare: (place: Place, before: Item, after: Item) => Change[],
): Change[] {
  const [was, is] = [byName(before), byName(after)]
  const present = after.flatMap((item): Change[] => {
    const earlier = was.get(item.name)
    if (!earlier) return [{ type: 'added', ...placeOf(item.name) }]
    return isSame(earlier, item) ? [] : compare(placeOf(item.name), earlier, item)
  })
  const gone = before.filter(({ name }) => !is.has(name))
  return [...present, ...gone.map(({ name }): Change => ({ type: 'removed', ...placeOf(name) }))]
}

function valueChanges(place: Place, before: unknown, after: unknown): Change[] {
  if (isSame(before, after)) return []
  if (before === undefined) return [{ type: 'added', ...place, after }]
  return [after === undefined ? { type: 'removed', ...place, before } : { type: 'changed', ...place, before, after }]
}

function propertyChanges<Item>(place: Place, before: Item, after: Item, keys: (keyof Item & string)[]): Change[] {
  return keys.flatMap((property) => valueChanges({ ...place, property }, before[property], after[property]))
}

function itemChanges<Item>(place: Place, idOf: (item: Item) => unknown, before: Item[] = [], after: Item[] = []) {
  const indexOf = (items: Item[]) => new Map(items.map((item) => [idOf(item), item]))
  const [was, is] = [indexOf(before), indexOf(after)]
  return [...new Set([...is.keys(), ...was.keys()])].flatMap((id) => valueChanges(place, was.get(id), is.get(id)))
}

function tableChanges(place: Place, before: Table, after: Table): Change[] {
  const keys = ['primaryKey', 'sortKey', 'partitionKey', 'clusterKey'] as const
  return [
    ...propertyChanges(place, before, after, ['typing', 'alias', 'description', 'kind', ...keys]),
    ...namedChanges(before.fields, after.fields, (field) => ({ ...place, field }), fieldChanges),
    ...itemChanges({ ...place, property: 'foreignKeys' }, relationId, before.foreignKeys, after.foreignKeys),
    ...itemChanges({ ...place, property: 'indexes' }, ({ name }) => name, before.indexes, after.indexes),
  ]
}

function fieldChanges(place: Place, before: Field, after: Field): Change[] {
  const [was, is] = [contentsOf(before), contentsOf(after)]
  const memberPlace = (name: string) => ({ ...place, field: `${place.field}.${name}` })
  return [
    ...valueChanges({ ...place, property: 'type' }, spell(before), spell(after)),
    ...propertyChanges(place, before, after, ['nativeType', 'alias', 'description']),
    ...itemChanges({ ...place, property: 'variants' }, ({ value }) => value, was.variants, is.variants),
    ...namedChanges(was.fields ?? [], is.fields ?? [], memberPlace, fieldChanges),
  ]
}

function contentsOf(type: DataType): { variants?: Variant[]; fields?: Field[] } {
  if (type.type === 'nullable') return contentsOf(type.value)
  if (type.type === 'array') return contentsOf(type.item)
  return type.type === 'enum' || type.type === 'object' ? type : {}
}

/** Such as `nullable array of exact float`. */
function spell(type: DataType): string {
  if (type.type === 'nullable') return `nullable ${spell(type.value)}`
  const traits = Object.entries(type).flatMap(([trait, value]) => (value === true ? [trait] : []))
  return [...traits, type.type === 'array' ? `array of ${spell(type.item)}` : type.type].join(' ')
}
