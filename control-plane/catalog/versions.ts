import { isDeepStrictEqual } from 'node:util'
import { sql } from 'kysely'
import { PosternError } from '../../shared/errors.ts'
import { withTables, type Discovered, type SchemaDocument, type Table } from '../../shared/schema/schema.ts'
import type { Store } from '../store/store.ts'
import { requireConsistent } from './document/consistency.ts'
import { diff } from './document/diff.ts'
import { merge } from './document/merge.ts'
import { byName, difference, union } from './document/tables.ts'

export interface EditOptions {
  /** The caller's id. */
  author?: string
  /** Whether the edit may be made on this version. Default: on any. */
  accepts?: (version: number) => boolean
}

/** Makes the next document from the current one, of which a new database has none. */
export type Edit = (current: SchemaDocument | undefined) => SchemaDocument

export interface Saved {
  version: number
  document: SchemaDocument
}

type Head = NonNullable<Awaited<ReturnType<typeof lock>>>

/** Each holds a whole document. The last edit outlives this count, since every rediscovery merges with it. */
const keptVersions = 200

/** Call it in a transaction. An edit that changes nothing makes no version. */
export async function saveEdit(store: Store, id: string, edit: Edit, options: EditOptions): Promise<Saved> {
  const head = await lock(store, id)
  if (!head) throw new PosternError('not_found', 'The database was removed meanwhile.')
  if (options.accepts?.(head.version) === false) {
    throw new PosternError(
      'conflict',
      `The schema has changed: it is at version ${head.version}. Get it, and edit that.`,
    )
  }
  const { discovered } = head
  const document = edit(head.document)
  requireConsistent(document, discovered)
  if (isDeepStrictEqual(document, head.document)) return { version: head.version, document }

  // What has vanished since the last edit is in neither document, and what was said of it must not go with it.
  const last = await lastEdit(store, id)
  const [before, after] = [head.document?.schema.tables ?? [], document.schema.tables]
  const [had, has] = [byName(before), byName(after)]
  const dormant = difference(last?.tables ?? [], before).filter(({ name }) => has.has(name) || !had.has(name))
  const base = discovered && withTables(discovered, union(discovered.schema.tables, last?.base?.schema.tables ?? []))
  await append(store, head, document, { source: 'edit', author: options.author, base, dormant })
  return { version: head.version + 1, document }
}

/** Call it in a transaction. */
export async function saveDiscovered(store: Store, id: string, discovered: Discovered): Promise<void> {
  const { home, ...found } = discovered
  const head = await lock(store, id)
  if (!head || (head.discovered && isDeepStrictEqual(roughly(head.discovered), roughly(discovered)))) return
  await store
    .updateTable('databases')
    .set({ discovered: JSON.stringify(discovered), revision: sql`revision + 1` })
    .where('id', '=', id)
    .execute()

  const last = await lastEdit(store, id)
  if (last && !last.base) {
    // A document from before the first discovery is a choice among what that finds.
    await store
      .updateTable('schemaVersions')
      .set({ base: JSON.stringify(found) })
      .where('databaseId', '=', id)
      .where('version', '=', last.version)
      .execute()
    return
  }
  const document = last?.base ? merge(withTables(last.document, last.tables), last.base, found) : found
  if (!head.document || diff(head.document, document).length > 0) {
    await append(store, head, document, { source: 'discovery' })
  }
}

/** Estimates drift all day, and each change empties caches. So only one of another magnitude counts. */
function roughly(document: SchemaDocument): SchemaDocument {
  const magnitude = (rows = 0) => Math.round(rows).toString().length
  const tables = document.schema.tables.map((table) => ({ ...table, rowEstimate: magnitude(table.rowEstimate) }))
  return withTables(document, tables)
}

async function lock(store: Store, id: string) {
  const database = await store
    .selectFrom('databases')
    .select(['id', 'workspaceId', 'schemaVersion as version', 'discovered'])
    .where('id', '=', id)
    .forUpdate()
    .executeTakeFirst()
  if (!database) return undefined
  const current = await versionsOf(store, id)
    .select('document')
    .where('version', '=', database.version)
    .executeTakeFirst()
  return { ...database, document: current?.document }
}

export const versionsOf = (store: Store, id: string) => store.selectFrom('schemaVersions').where('databaseId', '=', id)

const editsOf = (store: Store, id: string) => versionsOf(store, id).where('source', '=', 'edit')

async function lastEdit(store: Store, id: string) {
  const edit = await editsOf(store, id)
    .select(['version', 'document', 'base', 'dormant'])
    .orderBy('version', 'desc')
    .limit(1)
    .executeTakeFirst()
  return edit && { ...edit, tables: union(edit.document.schema.tables, edit.dormant ?? []) }
}

interface Origin {
  source: 'edit' | 'discovery'
  author?: string
  base?: SchemaDocument | null
  dormant?: Table[]
}

async function append(store: Store, head: Head, document: SchemaDocument, { base, dormant, ...origin }: Origin) {
  const { id, workspaceId } = head
  const version = head.version + 1
  await store
    .insertInto('schemaVersions')
    .values({
      ...origin,
      workspaceId,
      databaseId: id,
      version,
      document: JSON.stringify(document),
      changes: JSON.stringify(diff(head.document, document)),
      base: base ? JSON.stringify(base) : null,
      dormant: dormant ? JSON.stringify(dormant) : null,
    })
    .execute()
  await store
    .updateTable('databases')
    .set({ schemaVersion: version, revision: sql`revision + 1` })
    .where('id', '=', id)
    .execute()
  await store
    .deleteFrom('schemaVersions')
    .where('databaseId', '=', id)
    .where('version', '<=', version - keptVersions)
    .where('version', 'not in', editsOf(store, id).select('version').orderBy('version', 'desc').limit(1))
    .execute()
}
