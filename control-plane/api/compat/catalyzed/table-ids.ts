// Nothing is stored: an id is a hash of its database's id, and then of the table's name. It lasts as long as both do.
import { createHash } from 'node:crypto'
import type { Table } from '../../../../shared/schema/schema.ts'
import type { View } from '../../../access/view.ts'
import type { Database } from '../../../catalog/databases.ts'

const hash = (text: string, length: number) => createHash('sha256').update(text).digest('base64url').slice(0, length)
const prefixOf = (databaseId: string) => hash(databaseId, 8)

/** 21 characters that are safe in a URL, as Catalyzed's are. */
export const tableIdOf = (databaseId: string, table: string) =>
  prefixOf(databaseId) + hash(`${databaseId}/${table}`, 13)

/** Finds the database that an id would belong to. */
export function databaseFinder(databases: Database[]): (tableId: string) => Database | undefined {
  const byPrefix = new Map(databases.map((database) => [prefixOf(database.id), database]))
  return (tableId) => byPrefix.get(tableId.slice(0, 8))
}

/** Hashing the names of a large schema takes a while. Two databases never share a schema object. */
const indexes = new WeakMap<View['schema'], Map<string, Table>>()

export function tablesById({ id, schema }: View): Map<string, Table> {
  const index = indexes.get(schema) ?? new Map(schema.schema.tables.map((table) => [tableIdOf(id, table.name), table]))
  indexes.set(schema, index)
  return index
}
