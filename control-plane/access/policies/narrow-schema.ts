import { mentioning, mentionsAny } from '../../../shared/schema/mentions.ts'
import {
  typeOf,
  valueType,
  withTables,
  withType,
  type DataType,
  type Field,
  type SchemaDocument,
  type Table,
} from '../../../shared/schema/schema.ts'
import { tableNameParts } from '../../../shared/schema/table-name.ts'
import { visibleTables } from '../../../shared/schema/visible-tables.ts'
import type { Grant } from './grants.ts'

/** What may be shown of something that a person wrote. */
export type Screen = (prose: string | undefined) => string | undefined

/** The names of the tables and columns that are hidden, but for those that something visible has too. */
export function secretNames({ schema }: SchemaDocument, grants: Map<string, Grant>): string[] {
  const [secret, shown] = [new Set<string>(), new Set<string>()]
  const note = (isShown: boolean, names: (string | undefined)[]) => {
    for (const name of names) if (name) (isShown ? shown : secret).add(name.toLowerCase())
  }
  for (const { name, alias, fields } of schema.tables) {
    const grant = grants.get(name)
    note(grant !== undefined, [tableNameParts(name).at(-1), alias])
    for (const field of fields) {
      // A hidden table's columns are often everyday words, such as "date". One with an underscore is not.
      if (grant) note(!grant.hiddenColumns.includes(field.name), [field.name, field.alias])
      else if (field.name.includes('_')) note(false, [field.name])
    }
  }
  return [...secret].filter((name) => !shown.has(name))
}

/** Leaves out each line that has one of these names. */
export function screenFor(names: string[]): Screen {
  const isTelling = mentioning(names)
  return (prose) => prose?.replace(/.+\n?/g, (line) => (isTelling(line) ? '' : line)).trim() || undefined
}

export function narrowSchema(schema: SchemaDocument, grants: Map<string, Grant>, screen: Screen): SchemaDocument {
  const all = [...grants.values()]
  // A masked column is no key, and joins with nothing.
  const keyed = visibleTables(all.map((grant) => ({ ...grant, hiddenColumns: withheldOf(grant) })))
  const narrowed = new Map(all.map((grant, index) => [grant.table, narrowTable(keyed[index], grant, screen)]))
  return withTables(
    schema,
    schema.schema.tables.flatMap((table) => narrowed.get(table) ?? []),
  )
}

export const withheldOf = ({ hiddenColumns, maskedColumns }: Grant) => [...hiddenColumns, ...maskedColumns]

function narrowTable(keyed: Table | undefined, grant: Grant, screen: Screen): Table {
  const { table, rows, hiddenColumns, maskedColumns, filterColumns } = grant
  const { rowEstimate, narrowed, indexes, ...rest } = keyed ?? table
  const fields = table.fields.flatMap((field): Field | [] => {
    if (hiddenColumns.includes(field.name)) return []
    if (maskedColumns.includes(field.name)) return masked(field)
    if (filterColumns.includes(field.name)) return withoutLabels(field)
    const own: Screen = (prose) => (prose && mentionsAny(prose, hiddenColumns) ? undefined : screen(prose))
    return { ...field, ...screenType(typeOf(field), own), description: own(field.description) }
  })
  return {
    ...rest,
    description: screen(rest.description),
    fields,
    // These tell of all the rows. A partial index is often named for the tenant whose rows it holds.
    ...(rows === undefined && { rowEstimate, indexes }),
    ...(maskedColumns.length > 0 && { masked: maskedColumns }),
  }
}

function screenType(type: DataType, screen: Screen): DataType {
  const labelled = <Item extends { description?: string }>(item: Item) => ({
    ...item,
    description: screen(item.description),
  })
  if (type.type === 'nullable') return { ...type, value: screenType(type.value, screen) }
  if (type.type === 'array') return { ...type, item: screenType(type.item, screen) }
  if (type.type === 'enum') return { ...type, variants: type.variants.map(labelled) }
  if (type.type !== 'object') return type
  return { ...type, fields: type.fields.map((field) => labelled({ ...field, ...screenType(typeOf(field), screen) })) }
}

function masked(field: Field): Field {
  const { name, alias } = field
  const type = valueType(field)
  const isText = type.type === 'enum' || (type.type === 'string' && !type.opaque)
  if (isText) return { name, alias, type: 'string', description: 'Masked: every value reads as ***.' }
  return { name, alias, type: 'nullable', value: withoutVariants(type), description: 'Masked: it holds no values.' }
}

function withoutLabels(field: Field): Field {
  // ClickHouse spells an enum's type with its labels.
  const nativeType = field.nativeType?.includes("'") ? undefined : field.nativeType
  return withType({ ...field, nativeType, description: undefined }, withoutVariants(typeOf(field)))
}

function withoutVariants(type: DataType): DataType {
  if (type.type === 'nullable') return { ...type, value: withoutVariants(type.value) }
  if (type.type === 'array') return { ...type, item: withoutVariants(type.item) }
  if (type.type === 'enum') return { ...type, variants: [] }
  if (type.type !== 'object') return type
  return { ...type, fields: type.fields.map(withoutLabels) }
}
