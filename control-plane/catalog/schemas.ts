import { isDeepStrictEqual } from 'node:util'
import { sql } from 'kysely'
import { LRUCache } from 'lru-cache'
import { PosternError } from '../../shared/errors.ts'
import { noKnowledge, type Knowledge } from '../../shared/schema/knowledge.ts'
import type { SchemaDocument } from '../../shared/schema/schema.ts'
import type { Store } from '../store/store.ts'
import type { Database, Databases } from './databases.ts'

export type Schemas = ReturnType<typeof createSchemas>

interface Documents {
  schema: SchemaDocument
  knowledge: Knowledge
}

/** The versions of each database's schema. */
export function createSchemas(store: Store, databases: Databases) {
  // By revision, so an entry is never stale. Sized in columns: a million of them take about 200 MB.
  const cache = new LRUCache<string, Documents, string>({
    maxSize: 1_000_000,
    sizeCalculation: ({ schema }) => schema.schema.tables.reduce((size, table) => size + table.fields.length, 100),
    ignoreFetchAbort: true,
    fetchMethod: (_key, _stale, { context: id }) => load(store, id),
  })

  async function save(id: string, source: 'discovery' | 'edit', document: SchemaDocument) {
    await store.transaction().execute(async (store) => {
      const database = await store
        .selectFrom('databases')
        .selectAll()
        .where('id', '=', id)
        .forUpdate()
        .executeTakeFirst()
      if (!database || (source === 'discovery' && isDeepStrictEqual(database.discovered, document))) return
      const version = database.schemaVersion + 1
      const text = JSON.stringify(document)
      const base = source === 'edit' && database.discovered ? JSON.stringify(database.discovered) : null
      await store
        .insertInto('schemaVersions')
        .values({ workspaceId: database.workspaceId, databaseId: id, version, source, document: text, base })
        .execute()
      await store
        .updateTable('databases')
        .set({
          schemaVersion: version,
          revision: sql`revision + 1`,
          ...(source === 'discovery' && { discovered: text }),
        })
        .where('id', '=', id)
        .execute()
    })
    databases.changed()
  }

  return {
    /** The same objects come back until the database's revision changes. */
    async current({ id, name, revision }: Database): Promise<Documents> {
      const documents = await cache.fetch(`${id}/${revision}`, { context: id })
      if (documents) return documents
      throw new PosternError('not_found', `Database "${name}" has no schema yet.`)
    },
    saveEdit: (id: string, document: SchemaDocument) => save(id, 'edit', document),
    saveDiscovered: (id: string, document: SchemaDocument) => save(id, 'discovery', document),
  }
}

async function load(store: Store, id: string): Promise<Documents | undefined> {
  const row = await store
    .selectFrom('databases')
    .innerJoin('schemaVersions', (join) => join.onRef('databaseId', '=', 'id').onRef('version', '=', 'schemaVersion'))
    .select(['document', 'knowledge'])
    .where('id', '=', id)
    .executeTakeFirst()
  return row && { schema: row.document, knowledge: row.knowledge ?? noKnowledge }
}
