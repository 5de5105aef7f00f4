import type { FastifyRequest } from 'fastify'
import { z } from 'zod'
import { PosternError } from '../../../../shared/errors.ts'
import type { Field, Table } from '../../../../shared/schema/schema.ts'
import type { Database } from '../../../catalog/databases.ts'
import type { Routes } from '../../routes.ts'
import { instant } from '../../shapes.ts'
import { fieldType } from './arrow-types.ts'
import { replies } from './failures.ts'
import { databaseFinder, tableIdOf, tablesById } from './table-ids.ts'
import { change, versionsOf } from './versions.ts'

const field = z.object({
  name: z.string(),
  arrowType: z.string(),
  nullable: z.boolean(),
  description: z.string().optional(),
})

const schema = z.object({
  tableId: z.string(),
  schemaVersion: z.int().describe("Of the table's database."),
  fields: z.array(field),
  primaryKeyColumns: z.array(z.string()),
})

const record = schema
  .extend({
    datasetId: z.string().describe("The id of the table's database."),
    datasetName: z.string(),
    tableName: z.string(),
    description: z.string().nullable(),
  })
  .meta({ id: 'CatalyzedTable' })

const version = z.object({ version: z.int(), createdAt: instant, fields: z.array(field), changes: z.array(change) })

const index = z.object({
  indexName: z.string(),
  columnName: z.string().describe('The first of `columnNames`.'),
  columnNames: z.array(z.string()),
  unique: z.boolean(),
})

const count = z.coerce.number().int().min(1)
const paging = (most: number) => z.object({ page: count.default(1), pageSize: count.max(most).default(most) })
const paged = z.object({ total: z.int(), page: z.int(), pageSize: z.int() })
const ids = z.union([z.string(), z.array(z.string())]).optional()

function pageOf<Item>(all: Item[], { page, pageSize }: { page: number; pageSize: number }) {
  return { items: all.slice((page - 1) * pageSize, page * pageSize), total: all.length, page, pageSize }
}

const fieldOf = (given: Field): z.infer<typeof field> => ({
  name: given.name,
  arrowType: fieldType(given, given.nativeType),
  nullable: given.type === 'nullable',
  description: given.description,
})

const recordOf = ({ database, table }: { database: Database; table: Table }): z.infer<typeof record> => ({
  tableId: tableIdOf(database.id, table.name),
  datasetId: database.id,
  datasetName: database.name,
  tableName: table.name,
  description: table.description ?? null,
  schemaVersion: database.schemaVersion,
  fields: table.fields.map(fieldOf),
  primaryKeyColumns: table.primaryKey ?? [],
})

const config = { needs: 'schema' } as const
const params = z.object({ id: z.string() })
const described = (what: string) => ({ tags: ['Compatibility'], summary: `${what}, as Catalyzed's API does` })

/** A dataset is a database, and its tables are those of the caller's view. */
export const tableRoutes: Routes = (api, { visible, authorize, schemas }) => {
  const viewOf = ({ caller, id }: FastifyRequest, { name }: Database) => authorize(caller, name, { traceId: id })

  async function find(request: FastifyRequest, id: string) {
    const database = databaseFinder(await visible.list(request.caller))(id)
    const table = database && tablesById(await viewOf(request, database)).get(id)
    if (!table) throw new PosternError('not_found', `Table (ID: ${id}) not found`)
    return { database, table }
  }

  api.get(
    '/dataset-tables',
    {
      config,
      schema: {
        ...described('List tables'),
        querystring: paging(1000).extend({ datasetId: ids, datasetIds: ids }),
        response: replies(paged.extend({ tables: z.array(record) })),
      },
    },
    async (request) => {
      const { datasetId = [], datasetIds = [] } = request.query
      const wanted = [datasetId, datasetIds].flat().flatMap((list) => list.split(','))
      const all = []
      for (const database of await visible.list(request.caller)) {
        // One that has never been read has no tables yet, and must not keep the others from being listed.
        if (database.schemaVersion === 0 || (wanted.length > 0 && !wanted.includes(database.id))) continue
        for (const table of (await viewOf(request, database)).schema.schema.tables) all.push({ database, table })
      }
      const { items, ...page } = pageOf(all, request.query)
      return { tables: items.map(recordOf), ...page }
    },
  )

  api.get(
    '/dataset-tables/:id',
    { config, schema: { ...described('Get a table'), params, response: replies(record) } },
    async (request) => recordOf(await find(request, request.params.id)),
  )

  api.get(
    '/dataset-tables/:id/schema',
    { config, schema: { ...described("Get a table's schema"), params, response: replies(schema) } },
    async (request) => recordOf(await find(request, request.params.id)),
  )

  api.get(
    '/dataset-tables/:id/schema/versions',
    {
      config,
      schema: {
        ...described("List the versions of a table's schema"),
        params,
        querystring: paging(20),
        response: replies(paged.extend({ versions: z.array(version).describe('Newest first.') })),
      },
    },
    async (request) => {
      const { database, table } = await find(request, request.params.id)
      // An admin can read every version through the API, and so also learns of columns that were dropped.
      const seesAll =
        request.caller.role === 'admin' && !(await visible.admit(request.caller, database.name)).restricted
      const { items, ...page } = pageOf(await versionsOf(schemas, database, table, seesAll), request.query)
      const versions = []
      // One at a time, since each reads the whole document of its version.
      for (const { readFields, ...summary } of items)
        versions.push({ ...summary, fields: (await readFields()).map(fieldOf) })
      return { versions, ...page }
    },
  )

  api.get(
    '/dataset-tables/:id/indexes',
    {
      config,
      schema: {
        ...described("List a table's indexes"),
        params,
        response: replies(z.object({ indexes: z.array(index) })),
      },
    },
    async (request) => {
      const { indexes = [] } = (await find(request, request.params.id)).table
      return {
        indexes: indexes.map(({ name, columns, unique }) => {
          return { indexName: name, columnName: columns[0] ?? '', columnNames: columns, unique }
        }),
      }
    },
  )
}
