import { z } from 'zod'
import { change as anyChange, type Change } from '../../../../shared/schema/change.ts'
import type { Field, Table } from '../../../../shared/schema/schema.ts'
import type { Database } from '../../../catalog/databases.ts'
import type { Schemas } from '../../../catalog/schemas.ts'

/** Without the values before and after, which can name what the caller may not see. */
export const change = anyChange.pick({ type: true, field: true, property: true })

/**
 * The versions of a database in which one table changed, newest first. The store's documents are whole, so only what
 * `table` holds is taken from them: it is the table as the caller's view has it today.
 */
export async function versionsOf(schemas: Schemas, database: Database, table: Table) {
  const columns = new Set(table.fields.map(({ name }) => name))
  const isShown = ({ field }: Change) => field === undefined || columns.has(field)

  async function fieldsAt(version: number): Promise<Field[]> {
    const { document } = await schemas.version(database, version)
    const fields = document.schema.tables.find(({ name }) => name === table.name)?.fields ?? []
    return fields.filter(({ name }) => columns.has(name)).map((field) => ({ ...field, description: undefined }))
  }

  const all = await schemas.versions(database.id, { limit: database.schemaVersion })
  const touching = all.filter(({ changes }) => changes.some((each) => each.table === table.name))
  // Old versions are dropped, and with them perhaps the one that added the table.
  return (touching.length > 0 ? touching : all.slice(-1)).map(({ version, createdAt, changes }) => ({
    version,
    createdAt,
    changes: changes
      .filter((each) => each.table === table.name && isShown(each))
      .map(({ type, field, property }) => ({ type, field, property })),
    readFields: () => fieldsAt(version),
  }))
}
