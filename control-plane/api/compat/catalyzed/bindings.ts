// The `tables` map of a request: from the names that its SQL uses to the tables that they stand for.
import { z } from 'zod'
import { PosternError } from '../../../../shared/errors.ts'
import type { Table } from '../../../../shared/schema/schema.ts'
import { tableName, tableNameParts } from '../../../../shared/schema/table-name.ts'
import type { Source } from '../../../../shared/sql/rewrite.ts'
import type { Caller } from '../../../access/caller.ts'
import type { View } from '../../../access/view.ts'
import type { Database } from '../../../catalog/databases.ts'
import type { Visible } from '../../../access/visible.ts'
import { filter, rowFilterOf } from './filters.ts'
import { databaseFinder, tablesById } from './table-ids.ts'

const mostTables = 1000

const alias = z
  .string()
  .min(1)
  .max(200)
  .refine((name) => !/[\p{Cc}\p{Cs}]/u.test(name))

/** Strict, because a member that was passed over could be one that narrows the rows. */
const binding = z.strictObject({
  tableId: z.string(),
  filters: z.array(filter).max(100).optional().describe('Only the rows that pass all of these exist for the query.'),
  includeRowId: z.boolean().optional().describe('Refused when true.'),
})

export const tableMap = z
  .record(
    alias,
    z.union([z.string(), binding], "must be a table's id, or an object with tableId and optionally filters"),
    { error: ({ code }) => (code === 'invalid_key' ? 'An alias has 1 to 200 printable characters.' : undefined) },
  )
  .refine((map) => Object.keys(map).length > 0, 'must name at least one table')
  .refine((map) => Object.keys(map).length <= mostTables, `names at most ${mostTables} tables`)
  .meta({ minProperties: 1, description: 'From the name that the SQL uses to the id of a table.' })

type TableMap = z.infer<typeof tableMap>

export interface Binding {
  /** The alias, as `tableName` writes it: one with a dot is a name in two parts, as it is in SQL. */
  name: string
  table: Table
  filter?: Source['filter']
}

function entriesOf(map: TableMap) {
  return Object.entries(map).map(([alias, given]) => {
    const {
      tableId,
      filters = [],
      includeRowId,
    } = typeof given === 'string' ? binding.parse({ tableId: given }) : given
    if (includeRowId) {
      throw new PosternError(
        'invalid_request',
        `includeRowId is not supported: "${alias}" is in your own database, where rows have no _rowid. Select its primary key.`,
      )
    }
    return { alias, tableId, filters }
  })
}

function notFound(entries: { alias: string; tableId: string }[]): PosternError {
  const each = entries.map(({ alias, tableId }) => `Table '${alias}' (ID: ${tableId}) not found`)
  return new PosternError('not_found', each.join('; '))
}

/** The one database that the map's tables are in. */
export async function databaseOf(map: TableMap, caller: Caller, visible: Visible): Promise<Database> {
  const entries = entriesOf(map)
  const find = databaseFinder(await visible.list(caller))
  const lost = entries.filter(({ tableId }) => !find(tableId))
  const [database, other] = new Set(entries.flatMap(({ tableId }) => find(tableId) ?? []))
  if (lost.length > 0 || !database) throw notFound(lost)
  if (!other) return database
  throw new PosternError(
    'invalid_request',
    `The tables are in different databases, "${database.name}" and "${other.name}", and a query runs in one. Send a request for each.`,
  )
}

/** A table that the view lacks is not found, whether it is hidden or was never there. */
export function bind(map: TableMap, view: View): Binding[] {
  const entries = entriesOf(map)
  const tables = tablesById(view)
  const names = new Set<string>()
  return entries.map(({ alias, tableId, filters }) => {
    const table = tables.get(tableId)
    if (!table) throw notFound(entries.filter((entry) => !tables.has(entry.tableId)))
    const name = tableName(tableNameParts(alias))
    if (name === '' || names.has(name)) {
      throw new PosternError('invalid_request', `The alias "${alias}" is not a name of its own in SQL. Choose another.`)
    }
    names.add(name)
    return { name, table, filter: rowFilterOf(filters, table, view.schema.default_engine.type) }
  })
}
