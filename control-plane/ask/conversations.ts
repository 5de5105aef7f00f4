import { sql } from 'kysely'
import { PosternError } from '../../shared/errors.ts'
import type { Caller } from '../access/caller.ts'
import type { Page, Store } from '../store/store.ts'
import type { Translator, Turn } from '../translate/translator.ts'

export type Conversations = ReturnType<typeof createConversations>

/** A conversation as it concerns one database. */
interface Thread {
  caller: Caller
  conversation: string
  databaseId: string
}

const rememberedTurns = 10
const listedTurns = 1000

/** Questions and their SQL, never an answer. Ids are the callers' own, so every query here starts from the caller. */
export function createConversations(store: Store) {
  const turnsOf = ({ workspaceId, id }: Caller) =>
    store.selectFrom('turns').where('turns.workspaceId', '=', workspaceId).where('callerId', '=', id)
  const withDatabase = (caller: Caller) => turnsOf(caller).innerJoin('databases', 'databases.id', 'turns.databaseId')
  const missing = (id: string) => new PosternError('not_found', `You have no conversation with the id "${id}".`)

  return {
    /** The latest turns, oldest first. */
    async history({ caller, conversation, databaseId }: Thread): Promise<Turn[]> {
      const turns = await turnsOf(caller)
        .select(['question', 'queries', 'translator'])
        .where((where) => where.and({ conversation, databaseId }))
        .orderBy('id', 'desc')
        .limit(rememberedTurns)
        .execute()
      return turns.reverse().map(({ queries, ...turn }) => ({ ...turn, sql: queries.join(';\n') }))
    },

    async add(
      { caller, ...thread }: Thread,
      turn: { question: string; queries: string[]; translator: Translator['name'] },
    ) {
      const owner = { workspaceId: caller.workspaceId, callerId: caller.id }
      await store
        .insertInto('turns')
        .values({ ...owner, ...thread, ...turn, queries: JSON.stringify(turn.queries) })
        .execute()
    },

    /** The one last added to comes first. `position` is the key for paging. */
    list(caller: Caller, { limit, after, database }: Page & { database?: string }) {
      const position = sql<string>`max(turns.id)`
      return withDatabase(caller)
        .$if(database !== undefined, (query) => query.where('databases.name', '=', database ?? ''))
        .groupBy('conversation')
        .select([
          'conversation as id',
          position.as('position'),
          sql<string>`(array_agg(question ORDER BY turns.id))[1]`.as('title'),
          sql<string>`(array_agg(databases.name ORDER BY turns.id DESC))[1]`.as('database'),
          sql<Date>`max(turns.created_at)`.as('updatedAt'),
        ])
        .$if(/^\d{1,18}$/.test(after ?? ''), (query) => query.having(position, '<', after ?? ''))
        .orderBy(position, 'desc')
        .limit(limit)
        .execute()
    },

    async open(caller: Caller, id: string) {
      const turns = await withDatabase(caller)
        .select(['databases.name as database', 'question', 'queries', 'translator', 'turns.createdAt'])
        .where('conversation', '=', id)
        .orderBy('turns.id', 'desc')
        .limit(listedTurns)
        .execute()
      if (turns.length === 0) throw missing(id)
      return turns.reverse().map((turn) => ({ ...turn, queries: turn.queries.map((sql) => ({ sql })) }))
    },

    async delete(caller: Caller, id: string): Promise<void> {
      const own = turnsOf(caller).select('id').where('conversation', '=', id)
      const { numDeletedRows } = await store.deleteFrom('turns').where('id', 'in', own).executeTakeFirst()
      if (numDeletedRows === 0n) throw missing(id)
    },
  }
}
