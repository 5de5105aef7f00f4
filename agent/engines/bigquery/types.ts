import { z } from 'zod'
import type { ResultColumn } from '../../../shared/result.ts'
import type { DataType, Field } from '../../../shared/schema/schema.ts'
import { dialects } from '../../../shared/sql/dialect.ts'

/** The API still answers with legacy SQL's names. */
const standardNames = new Map([
  ['INTEGER', 'INT64'],
  ['FLOAT', 'FLOAT64'],
  ['BOOLEAN', 'BOOL'],
  ['RECORD', 'STRUCT'],
])

export interface FieldSchema {
  name: string
  /** As GoogleSQL names it. */
  type: string
  mode?: string
  description?: string
  fields?: FieldSchema[]
  rangeElementType?: { type: string }
}

const fieldSchema: z.ZodType<FieldSchema> = z.object({
  name: z.string(),
  type: z.string().transform((type) => standardNames.get(type) ?? type),
  mode: z.string().optional(),
  description: z.string().optional(),
  fields: z.lazy(() => z.array(fieldSchema)).optional(),
  rangeElementType: z.object({ type: z.string() }).optional(),
})

export const tableSchema = z.object({ fields: z.array(fieldSchema).default([]) })

const scalars = new Map<string, [DataType, ResultColumn['kind']]>([
  ['INT64', [{ type: 'integer' }, 'number']],
  ['FLOAT64', [{ type: 'float' }, 'number']],
  ['NUMERIC', [{ type: 'float', exact: true }, 'number']],
  ['BIGNUMERIC', [{ type: 'float', exact: true }, 'number']],
  ['BOOL', [{ type: 'bool' }, 'boolean']],
  ['STRING', [{ type: 'string' }, 'text']],
  ['DATE', [{ type: 'date' }, 'date']],
  ['TIME', [{ type: 'time' }, 'time']],
  ['TIMESTAMP', [{ type: 'datetime' }, 'datetime']],
  ['DATETIME', [{ type: 'datetime', zoneless: true }, 'datetime']],
  ['JSON', [{ type: 'object', fields: [], open: true }, 'json']],
])

function nativeTypeOf(field: FieldSchema): string {
  if (field.mode === 'REPEATED') return `ARRAY<${nativeTypeOf({ ...field, mode: undefined })}>`
  if (field.rangeElementType) return `RANGE<${field.rangeElementType.type}>`
  if (field.type !== 'STRUCT') return field.type
  const nameOf = (name: string) => (/^[a-z_]\w*$/i.test(name) ? name : dialects.bigquery.identifier(name))
  return `STRUCT<${(field.fields ?? []).map((member) => `${nameOf(member.name)} ${nativeTypeOf(member)}`).join(', ')}>`
}

export function columnOf(field: FieldSchema): ResultColumn {
  const isNested = field.mode === 'REPEATED' || field.type === 'STRUCT'
  const kind = isNested ? 'json' : (scalars.get(field.type)?.[1] ?? 'other')
  return { name: field.name, type: nativeTypeOf(field), kind }
}

export function fieldOf(field: FieldSchema): Field {
  const { name, description } = field
  return { name, ...dataTypeOf(field), nativeType: nativeTypeOf(field), ...(description && { description }) }
}

function dataTypeOf({ type, mode, fields = [] }: FieldSchema): DataType {
  const value: DataType =
    type === 'STRUCT'
      ? { type: 'object', fields: fields.map(fieldOf) }
      : (scalars.get(type)?.[0] ?? { type: 'string', opaque: true })
  if (mode === 'REPEATED') return { type: 'array', item: value }
  return mode === 'REQUIRED' ? value : { type: 'nullable', value }
}
