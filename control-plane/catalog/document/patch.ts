import { z } from 'zod'
import { PosternError } from '../../../shared/errors.ts'
import {
  foreignKey,
  table,
  typeOf,
  variant,
  withTables,
  withType,
  type DataType,
  type Field,
  type SchemaDocument,
  type Table,
  type Variant,
} from '../../../shared/schema/schema.ts'
import { invalid } from '../faults.ts'
import { canHold } from './merge.ts'

const label = z.string().nullable().optional().describe('`null` removes it.')
const labels = { alias: label, description: label }

const fieldPatch = z.strictObject({
  name: z.string(),
  member: z.array(z.string()).max(50).optional().describe('The path to a member of an object, to change that instead.'),
  ...labels,
  variants: z.array(variant.strict()).optional().describe('Replaces them all. A plain column becomes an enum.'),
})

/** What is not given stays as it is. */
export const tablePatch = z.strictObject({
  ...labels,
  typing: table.shape.typing.optional(),
  fields: z.array(fieldPatch).max(10_000).optional(),
  foreignKeys: z.array(foreignKey.strict()).optional().describe('Replaces them all, inferred ones too.'),
})

type TablePatch = z.infer<typeof tablePatch>
type FieldPatch = z.infer<typeof fieldPatch>
type Labels = Pick<TablePatch, 'alias' | 'description'>

export function tableIn(document: SchemaDocument, name: string): Table {
  const found = document.schema.tables.find((table) => table.name === name)
  if (!found) throw new PosternError('not_found', `The schema has no table "${name}".`)
  return found
}

export function patchTable(document: SchemaDocument, name: string, patch: TablePatch): SchemaDocument {
  const before = tableIn(document, name)
  const { typing = before.typing, fields = [], foreignKeys } = patch
  const after: Table = {
    ...relabel(before, patch),
    typing,
    fields: fields.reduce(patchFields, before.fields),
    ...(foreignKeys && { foreignKeys }),
  }
  return withTables(
    document,
    document.schema.tables.map((table) => (table === before ? after : table)),
  )
}

function relabel<Item extends Table | Field>(item: Item, patch: Labels): Item {
  const relabelled = { ...item }
  for (const key of ['alias', 'description'] as const) {
    const text = patch[key]
    if (text === null) delete relabelled[key]
    else if (text !== undefined) relabelled[key] = text
  }
  return relabelled
}

function patchFields(fields: Field[], patch: FieldPatch): Field[] {
  if (!fields.some(({ name }) => name === patch.name)) throw invalid(`There is no field "${patch.name}".`)
  return fields.map((field) => (field.name === patch.name ? patchField(field, patch) : field))
}

function patchField(field: Field, patch: FieldPatch): Field {
  const [name, ...member] = patch.member ?? []
  if (name !== undefined) {
    return retype(field, (type) => {
      if (type.type !== 'object') throw invalid(`"${field.name}" is not an object, so it has no member "${name}".`)
      return { ...type, fields: patchFields(type.fields, { ...patch, name, member }) }
    })
  }
  const { variants } = patch
  return relabel(variants ? retype(field, (type) => asEnum(field.name, type, variants)) : field, patch)
}

function asEnum(name: string, type: DataType, variants: Variant[]): DataType {
  const misfit = type.type === 'enum' ? undefined : variants.find((variant) => !canHold(type, variant))
  if (misfit) throw invalid(`"${name}" is of type ${type.type}, so it cannot hold ${JSON.stringify(misfit.value)}.`)
  return type.type !== 'enum' && variants.length === 0 ? type : { type: 'enum', variants }
}

/** Changes the type under any `nullable` and `array`. */
function retype(field: Field, change: (type: DataType) => DataType): Field {
  function within(type: DataType): DataType {
    if (type.type === 'nullable') return { ...type, value: within(type.value) }
    return type.type === 'array' ? { ...type, item: within(type.item) } : change(type)
  }
  return withType(field, within(typeOf(field)))
}
