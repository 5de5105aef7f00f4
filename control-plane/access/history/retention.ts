import { sql } from 'kysely'
import type { Store } from '../../store/store.ts'

const defaultDays = 90
const batchRows = 5000

/** Each table that expires, and its column of time. */
const expiring = { history: 'at', turns: 'created_at' }

export function createRetention(store: Store) {
  return {
    async days(workspaceId: string): Promise<number> {
      const row = await store
        .selectFrom('usageSettings')
        .select('retentionDays')
        .where('workspaceId', '=', workspaceId)
        .executeTakeFirst()
      return row?.retentionDays ?? defaultDays
    },

    async set(workspaceId: string, retentionDays: number): Promise<void> {
      await store
        .insertInto('usageSettings')
        .values({ workspaceId, retentionDays })
        .onConflict((clash) => clash.column('workspaceId').doUpdateSet({ retentionDays }))
        .execute()
    },
  }
}

/** Deletes what has expired, in short transactions. It gives way when it finds another replica at it. */
export async function sweep(store: Store, signal: AbortSignal): Promise<void> {
  for (const [table, column] of Object.entries(expiring)) {
    for (let deleted = batchRows; deleted === batchRows && !signal.aborted;) {
      deleted = await store.transaction().execute(async (store) => {
        const lock = sql<{
          isMine: boolean
        }>`SELECT pg_try_advisory_xact_lock(hashtext('postern retention')) AS is_mine`
        if (!(await lock.execute(store)).rows[0]?.isMine) return 0
        const { numAffectedRows } = await sql`
          DELETE FROM ${sql.table(table)} WHERE id = ANY (ARRAY(
            SELECT expired.id
            FROM workspaces
            LEFT JOIN usage_settings ON usage_settings.workspace_id = workspaces.id,
            LATERAL (
              SELECT id FROM ${sql.table(table)}
              WHERE workspace_id = workspaces.id
                AND ${sql.ref(column)} < now() - make_interval(days => coalesce(retention_days, ${defaultDays}))
              ORDER BY ${sql.ref(column)} LIMIT ${batchRows}
            ) AS expired
            LIMIT ${batchRows}
          ))
        `.execute(store)
        return Number(numAffectedRows)
      })
    }
  }
}
