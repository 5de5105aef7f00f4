import { sql } from 'kysely'
import { LRUCache } from 'lru-cache'
import { PosternError } from '../../shared/errors.ts'
import { noKnowledge, type Knowledge } from '../../shared/schema/knowledge.ts'
import type { Discovered, SchemaDocument } from '../../shared/schema/schema.ts'
import type { Store } from '../store/store.ts'
import type { Database, Databases } from './databases.ts'
import { complete } from './document/complete.ts'
import { withInferredRelations } from './document/infer.ts'
import { saveDiscovered, saveEdit, versionsOf, type Edit, type EditOptions } from './versions.ts'

export type Schemas = ReturnType<typeof createSchemas>

interface Documents {
  /** Completed, as translators read it. */
  schema: SchemaDocument
  knowledge: Knowledge
  home?: string[]
}

const summary = ['version', 'source', 'author', 'changes', 'createdAt'] as const

/** Each database's schema, with its versions, and what people know beyond it. */
export function createSchemas(store: Store, databases: Databases) {
  // By revision, so an entry is never stale. Sized in columns: a million of them take about 200 MB.
  const cache = new LRUCache<string, Documents, string>({
    maxSize: 1_000_000,
    sizeCalculation: ({ schema }) => schema.schema.tables.reduce((size, table) => size + table.fields.length, 100),
    ignoreFetchAbort: true,
    fetchMethod: (_key, _stale, { context: id }) => load(store, id),
  })

  const write = <T>(work: (store: Store) => Promise<T>) => store.transaction().execute(work).finally(databases.changed)

  return {
    /** The same objects come back until the database's revision changes. */
    async current({ id, name, revision }: Database): Promise<Documents> {
      const documents = await cache.fetch(`${id}/${revision}`, { context: id })
      if (documents) return documents
      throw new PosternError('not_found', `Database "${name}" has no schema yet.`)
    },

    /** The document as people wrote it, or as rediscovery merged it. Default: the latest. */
    async version({ id, name }: Pick<Database, 'id' | 'name'>, version?: number) {
      const found = await versionsOf(store, id)
        .select([...summary, 'document'])
        .$if(version !== undefined, (query) => query.where('version', '=', version ?? 0))
        .orderBy('version', 'desc')
        .limit(1)
        .executeTakeFirst()
      if (found) return found
      throw new PosternError('not_found', `Database "${name}" has no schema ${version ? `version ${version}` : 'yet'}.`)
    },

    /** Newest first. */
    versions(id: string, { limit, before = 2 ** 31 - 1 }: { limit: number; before?: number }) {
      return versionsOf(store, id)
        .select(summary)
        .where('version', '<', before)
        .orderBy('version', 'desc')
        .limit(limit)
        .execute()
    },

    /** Edits take turns, so each sees the one before it. */
    edit: (id: string, edit: Edit, options: EditOptions = {}) => write((store) => saveEdit(store, id, edit, options)),

    saveDiscovered(id: string, document: Discovered): Promise<void> {
      const found = { ...withInferredRelations(document), home: document.home }
      return write((store) => saveDiscovered(store, id, found))
    },

    editKnowledge: (id: string, edit: (current: Knowledge) => Knowledge): Promise<Knowledge> =>
      write(async (store) => {
        const row = await store
          .selectFrom('databases')
          .select('knowledge')
          .where('id', '=', id)
          .forUpdate()
          .executeTakeFirst()
        const knowledge = edit(row?.knowledge ?? noKnowledge)
        await store
          .updateTable('databases')
          .set({ knowledge: JSON.stringify(knowledge), revision: sql`revision + 1` })
          .where('id', '=', id)
          .execute()
        return knowledge
      }),
  }
}

async function load(store: Store, id: string): Promise<Documents | undefined> {
  const row = await store
    .selectFrom('databases')
    .innerJoin('schemaVersions', (join) => join.onRef('databaseId', '=', 'id').onRef('version', '=', 'schemaVersion'))
    .select(['document', 'discovered', 'knowledge'])
    .where('id', '=', id)
    .executeTakeFirst()
  if (!row) return undefined
  const discovered: Discovered | null = row.discovered
  return { schema: complete(row.document, discovered), knowledge: row.knowledge ?? noKnowledge, home: discovered?.home }
}
