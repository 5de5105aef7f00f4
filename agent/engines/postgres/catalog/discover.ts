import type { DataType, Field, SchemaDocument, Table } from '../../../../shared/schema/schema.ts'
import { tableName } from '../../../../shared/schema/table-name.ts'
import type { Session } from '../session.ts'
import { select } from '../transaction.ts'
import { details, relations, type Details, type Relation } from './relations.ts'
import { scalarOf } from './scalars.ts'
import { loadTypes, type PgType } from './types.ts'

type Found = Relation & Details

const kinds = {
  r: 'table',
  p: 'partitioned_table',
  v: 'view',
  m: 'materialized_view',
  f: 'foreign_table',
} as const

/** Every table and column that the role may read. */
export async function discover(session: Session): Promise<SchemaDocument> {
  const listed = foldPartitions(await select(session, relations))
  const rows = await select(session, { ...details, params: [`{${[...listed.keys()].join()}}`] })
  const found = new Map<number, Found>()
  for (const row of rows) {
    const relation = listed.get(row.oid)
    if (relation) found.set(row.oid, { ...relation, ...row })
  }
  const typeOf = await loadTypes(
    session,
    rows.flatMap(({ columns }) => columns.map(({ type }) => type)),
  )
  return {
    default_engine: { type: 'postgres', version: session.facts.version },
    schema: { tables: Array.from(found.values(), (relation) => tableOf(relation, found, typeOf)) },
  }
}

/** The readable relations, by oid. A partition counts towards the tables above it, and is listed only if none of them is. */
function foldPartitions(all: Relation[]): Map<number, Relation> {
  const byOid = new Map(all.map((relation) => [relation.oid, { ...relation }]))
  const above = ({ parent }: Relation): Relation[] => {
    const table = parent === null ? undefined : byOid.get(parent)
    return table ? [table, ...above(table)] : []
  }
  for (const relation of all) {
    if (relation.rowEstimate === null) continue
    for (const table of above(relation)) table.rowEstimate = (table.rowEstimate ?? 0) + relation.rowEstimate
  }
  return new Map([...byOid].filter(([, table]) => table.readable && !above(table).some(({ readable }) => readable)))
}

function tableOf(relation: Found, all: Map<number, Found>, typeOf: (oid: number) => PgType): Table {
  const indexes = relation.indexes.flatMap(({ keys, ...index }) => {
    const columns = namesOf(relation, keys)
    return columns ? [{ ...index, columns }] : []
  })
  const foreignKeys = relation.foreignKeys.flatMap((key) => {
    const target = all.get(key.table)
    const columns = namesOf(relation, key.columns)
    const references = target && namesOf(target, key.references)
    return columns && references ? [{ columns, table: nameOf(target), references }] : []
  })
  const primaryKey = indexes.find(({ primary }) => primary)?.columns
  const partitionKey = relation.partitionKey && namesOf(relation, relation.partitionKey)
  const { description, rowEstimate } = relation
  return {
    name: nameOf(relation),
    typing: 'strict',
    kind: kinds[relation.kind],
    ...(description && { description }),
    fields: relation.columns.map((column) => fieldOf(column, typeOf(column.type))),
    ...(primaryKey && { primaryKey }),
    ...(foreignKeys.length > 0 && { foreignKeys }),
    ...(indexes.length > 0 && { indexes: indexes.map(({ primary, ...index }) => index) }),
    ...(partitionKey && { partitionKey }),
    ...(rowEstimate !== null && { rowEstimate }),
  }
}

function nameOf({ schema, name, shadowed }: Relation): string {
  return tableName(schema === 'public' && !shadowed ? [name] : [schema, name])
}

/** Undefined when the role may not read all of them: part of a key would be a false claim. */
function namesOf({ columns }: Found, keys: (number | string | null)[]): string[] | undefined {
  const names = keys.map((key) => (typeof key === 'string' ? key : columns.find(({ number }) => number === key)?.name))
  return names.every((name) => name !== undefined) ? names : undefined
}

function fieldOf({ name, nativeType, description, notNull }: Details['columns'][number], type: PgType): Field {
  return { name, ...orNull(type, notNull), nativeType, ...(description && { description }) }
}

function orNull(type: PgType, notNull = false): DataType {
  return notNull || type.notNull ? dataTypeOf(type) : { type: 'nullable', value: dataTypeOf(type) }
}

function dataTypeOf(type: PgType): DataType {
  switch (type.form) {
    case 'scalar':
      return scalarOf(type.output).dataType
    case 'enum':
      return { type: 'enum', variants: type.labels.map((value) => ({ value })) }
    case 'range':
      return { type: 'string', opaque: true }
    case 'array':
      return { type: 'array', item: dataTypeOf(type.item) }
    case 'composite':
      return {
        type: 'object',
        fields: type.fields.map(({ name, type }) => ({ name, ...orNull(type), nativeType: type.name })),
      }
  }
}
