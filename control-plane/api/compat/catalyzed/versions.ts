import { change as anyChange, type Change } from '../../../../shared/schema/change.ts'
import type { Field, Table } from '../../../../shared/schema/schema.ts'
import type { Database } from '../../../catalog/databases.ts'
import type { Schemas } from '../../../catalog/schemas.ts'

/** Without the values before and after, which can name what the caller may not see. */
export const change = anyChange.pick({ type: true, field: true, property: true })

/**
 * The versions of a database in which one table changed, newest first. `table` is as the caller's view has it today.
 * The store's documents are whole, so unless the caller `seesAll`, only those columns are taken from them.
 */
export async function versionsOf(schemas: Schemas, database: Database, table: Table, seesAll: boolean) {
  const columns = new Set(table.fields.map(({ name }) => name))
  const isShown = ({ field, property }: Change) =>
    seesAll || (field === undefined ? property === undefined : columns.has(field))

  async function fieldsAt(version: number): Promise<Field[]> {
    const { document } = await schemas.version(database, version)
    const fields = document.schema.tables.find(({ name }) => name === table.name)?.fields ?? []
    return fields
      .filter(({ name }) => seesAll || columns.has(name))
      .map((field) => ({ ...field, description: undefined }))
  }

  const all = (await schemas.versions(database.id, { limit: database.schemaVersion })).map((each) => ({
    version: each.version,
    createdAt: each.createdAt,
    changes: each.changes
      .filter((one) => one.table === table.name && isShown(one))
      .map(({ type, field, property }) => ({ type, field, property })),
    readFields: () => fieldsAt(each.version),
  }))
  const touching = all.filter(({ changes }) => changes.length > 0)
  // Old versions are dropped, and with them perhaps the one that added the table.
  return touching.length > 0 ? touching : all.slice(-1)
}
