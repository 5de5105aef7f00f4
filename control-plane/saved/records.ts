import { sql } from 'kysely'
import { PosternError } from '../../shared/errors.ts'
import { isValidName } from '../catalog/names.ts'
import { briefCache } from '../store/brief-cache.ts'
import { conflict, type Page, type Store } from '../store/store.ts'
import { querySettings, type Definition, type QuerySettings } from './definition.ts'
import type { Parameter } from './parameters/values.ts'

export interface SavedQuery extends Definition {
  id: string
  params: Parameter[]
  version: number
  createdAt: Date
  updatedAt: Date
}

interface Fields {
  name: string
  databaseId: string
  settings: QuerySettings
}

const taken = (name: string) => conflict(`There is already a saved query named "${name}". Choose another name.`)

function savedQueryOf<Row extends { settings: object }>({ settings, ...row }: Row) {
  const { params = [], ...rest } = querySettings.parse(settings)
  return { ...row, ...rest, params }
}

/** The records of saved queries. */
export function createRecords(store: Store) {
  const cache = briefCache<SavedQuery>()

  const within = (workspaceId: string) =>
    store
      .selectFrom('savedQueries as q')
      .innerJoin('databases', 'databases.id', 'q.databaseId')
      .select(['q.id', 'q.name', 'databases.name as database', 'settings', 'version', 'q.createdAt', 'updatedAt'])
      .where('q.workspaceId', '=', workspaceId)

  async function load(workspaceId: string, name: string): Promise<SavedQuery | undefined> {
    const row = await within(workspaceId).where('q.name', '=', name).executeTakeFirst()
    return row && savedQueryOf(row)
  }

  return {
    find: async (workspaceId: string, name: string) =>
      isValidName(name) ? cache.get(`${workspaceId}/${name}`, () => load(workspaceId, name)) : undefined,

    async list(workspaceId: string, { limit, after = '' }: Page): Promise<SavedQuery[]> {
      const rows = await within(workspaceId).where('q.name', '>', after).orderBy('q.name').limit(limit).execute()
      return rows.map(savedQueryOf)
    },

    async create(workspaceId: string, { settings, ...fields }: Fields): Promise<void> {
      await store
        .insertInto('savedQueries')
        .values({ workspaceId, ...fields, settings: JSON.stringify(settings) })
        .execute()
        .catch(taken(fields.name))
      cache.clear()
    },

    async replace({ id, name, version }: SavedQuery, { settings, ...fields }: Fields): Promise<void> {
      const replaced = await store
        .updateTable('savedQueries')
        .set({ ...fields, settings: JSON.stringify(settings), version: version + 1, updatedAt: sql`now()` })
        .where((where) => where.and({ id, version }))
        .returning('id')
        .executeTakeFirst()
        .catch(taken(fields.name))
      cache.clear()
      if (!replaced) throw new PosternError('conflict', `"${name}" has just been changed by someone else. Try again.`)
    },

    async remove({ id, name }: SavedQuery): Promise<void> {
      const user = await store.selectFrom('webhooks').select('name').where('savedQueryId', '=', id).executeTakeFirst()
      if (user)
        throw new PosternError('conflict', `The webhook "${user.name}" runs "${name}". Delete or change it first.`)
      await store.deleteFrom('savedQueries').where('id', '=', id).execute()
      cache.clear()
    },
  }
}
