import { z } from 'zod'

export const engineNames = ['postgres', 'clickhouse', 'bigquery'] as const
export type EngineName = (typeof engineNames)[number]

/** What people can say about a table, a column or an enum variant. The SQL always uses the real name or value. */
const labels = { alias: z.string().optional(), description: z.string().optional() }

export const variant = z.object({ value: z.union([z.string(), z.number(), z.boolean()]), ...labels })

export type DataType =
  | { type: 'integer' | 'unsignedinteger' | 'date' | 'time' | 'bool' | 'oid' | 'uuid' }
  /** `opaque` values are only carried as text (bytes, intervals, ranges): text functions do not apply to them. */
  | { type: 'string'; opaque?: boolean }
  /** `exact` marks decimals. */
  | { type: 'float'; exact?: boolean }
  | { type: 'datetime'; zoneless?: boolean }
  | { type: 'nullable'; value: DataType }
  | { type: 'enum'; variants: Variant[] }
  /** An `open` object (JSON, a map) can hold keys beyond its `fields`. */
  | { type: 'object'; fields: Field[]; open?: boolean }
  | { type: 'array'; item: DataType; vector?: boolean }

/** A column, or a member of an object. `nativeType` is the engine's own spelling of the type. */
export type Field = DataType & { name: string; alias?: string; description?: string; nativeType?: string }

function typedAs<Shape extends z.ZodRawShape>(shape: Shape) {
  const type = z.lazy(() => dataType)
  return z.discriminatedUnion('type', [
    z.object({ ...shape, type: z.enum(['integer', 'unsignedinteger', 'date', 'time', 'bool', 'oid', 'uuid']) }),
    z.object({ ...shape, type: z.literal('string'), opaque: z.boolean().optional() }),
    z.object({ ...shape, type: z.literal('float'), exact: z.boolean().optional() }),
    z.object({ ...shape, type: z.literal('datetime'), zoneless: z.boolean().optional() }),
    z.object({ ...shape, type: z.literal('nullable'), value: type }),
    z.object({ ...shape, type: z.literal('enum'), variants: z.array(variant) }),
    z.object({
      ...shape,
      type: z.literal('object'),
      fields: z.array(z.lazy(() => field)),
      open: z.boolean().optional(),
    }),
    z.object({ ...shape, type: z.literal('array'), item: type, vector: z.boolean().optional() }),
  ])
}

const name = z.string().min(1)
const dataType: z.ZodType<DataType, DataType> = typedAs({}).meta({ id: 'DataType' })
const field: z.ZodType<Field, Field> = typedAs({ name, ...labels, nativeType: z.string().optional() }).meta({
  id: 'Field',
})

export const foreignKey = z.object({
  columns: z.array(name).min(1),
  table: name,
  references: z.array(name).min(1),
  /** Guessed from names, rather than declared by the database or by a person. */
  inferred: z.boolean().optional(),
})

export const table = z.object({
  /** As `tableName` writes it. */
  name,
  typing: z.enum(['strict', 'loose']),
  ...labels,
  kind: z
    .enum(['table', 'view', 'materialized_view', 'foreign_table', 'partitioned_table', 'sharded_table'])
    .optional(),
  fields: z.array(field),
  primaryKey: z.array(name).optional(),
  foreignKeys: z.array(foreignKey).optional(),
  /** An index on an expression lists the expression's text among its columns. */
  indexes: z.array(z.object({ name, columns: z.array(z.string()), unique: z.boolean() })).optional(),
  sortKey: z.array(z.string()).optional(),
  partitionKey: z.array(z.string()).optional(),
  clusterKey: z.array(z.string()).optional(),
  rowEstimate: z.number().optional(),
  /** The engine has, or may have, columns that this strict table does not list. Set in the completed schema. */
  narrowed: z.boolean().optional(),
  /** The columns whose values a policy keeps from this caller. Set in the completed schema. */
  masked: z.array(name).optional(),
})

/** The schema document: what discovery finds, people edit, the store keeps and translators read. */
export const schemaDocument = z.object({
  default_engine: z.object({ type: z.enum(engineNames), version: z.string().optional() }),
  schema: z.object({ tables: z.array(table) }),
})

/** What an agent finds. `home` is what table names leave out: ClickHouse's database, or BigQuery's project and dataset. */
export const discovered = schemaDocument.extend({ home: z.array(name).optional() })

export type Discovered = z.infer<typeof discovered>
export type SchemaDocument = z.infer<typeof schemaDocument>
export type Table = z.infer<typeof table>
export type ForeignKey = z.infer<typeof foreignKey>
export type Variant = z.infer<typeof variant>

/** The type under any `nullable`. */
export function valueType(type: DataType): Exclude<DataType, { type: 'nullable' }> {
  return type.type === 'nullable' ? valueType(type.value) : type
}

/** A field's type, without its name and labels. */
export function typeOf({ name, alias, description, nativeType, ...type }: Field): DataType {
  return type
}

export function withType({ name, alias, description, nativeType }: Field, type: DataType): Field {
  return {
    name,
    ...type,
    ...(alias !== undefined && { alias }),
    ...(description !== undefined && { description }),
    ...(nativeType !== undefined && { nativeType }),
  }
}

export const withTables = (document: SchemaDocument, tables: Table[]): SchemaDocument => ({
  ...document,
  schema: { tables },
})
