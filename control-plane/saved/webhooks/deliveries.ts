import { sql, type Updateable } from 'kysely'
import type { ErrorCode } from '../../../shared/errors.ts'
import type { Foundation } from '../../access/foundation.ts'
import type { Store } from '../../store/store.ts'
import type { Tables } from '../../store/tables.ts'

export type Deliveries = ReturnType<typeof createDeliveries>

export const deliveryStatuses = ['running', 'succeeded', 'failed', 'interrupted'] as const
export const callbackStates = ['pending', 'delivered', 'failed', 'lost'] as const

type Progress = Pick<
  Updateable<Tables['deliveries']>,
  'status' | 'error' | 'rowCount' | 'elapsedMs' | 'callback' | 'callbackAttempts' | 'callbackStatus'
>

interface Claim {
  workspaceId: string
  webhookId: string
  deliveryId?: string
  digest?: string
  callback?: 'pending'
}

const keptDays = 30
const beatMs = 10_000

/** After these the delivery was refused, or its database or model was not there. So the sender may try it again. */
const retryable: ErrorCode[] = [
  'invalid_request',
  'forbidden',
  'not_found',
  'rate_limited',
  'agent_offline',
  'unavailable',
  'database_unavailable',
  'model_unavailable',
]

/** Work whose replica has stopped renewing it died with that replica. */
const isOrphan = sql`alive_at < now() - interval '45 seconds'`
const status = sql<(typeof deliveryStatuses)[number]>`
  CASE WHEN status = 'running' AND ${isOrphan} THEN 'interrupted' ELSE status END`.as('status')
const callback = sql<(typeof callbackStates)[number] | null>`
  CASE WHEN callback = 'pending' AND ${isOrphan} THEN 'lost' ELSE callback END`.as('callback')

/** The store's unique indexes decide who runs a delivery, so it holds across replicas and for requests that race. */
async function claim(store: Store, fields: Claim) {
  const inserted = await store
    .insertInto('deliveries')
    .values(fields)
    .onConflict((clash) => clash.doNothing())
    .returning(['id', 'status'])
    .executeTakeFirst()
  if (inserted) return { ...inserted, isRepeat: false }

  const { id } = await store
    .selectFrom('deliveries')
    .select('id')
    .where('webhookId', '=', fields.webhookId)
    .where((where) =>
      where.or([where('deliveryId', '=', fields.deliveryId ?? null), where('digest', '=', fields.digest ?? null)]),
    )
    // A delivery that ran outweighs one that may be tried again.
    .orderBy(sql`status = 'failed' AND error = ANY(${retryable})`)
    .orderBy(sql`digest IS DISTINCT FROM ${fields.digest ?? null}`)
    .executeTakeFirstOrThrow()
  const earlier = store
    .updateTable('deliveries')
    .where('id', '=', id)
    .set({ repeats: sql`repeats + 1` })
  const fresh = { error: null, elapsedMs: null, callbackAttempts: 0, callbackStatus: null }
  const retried = await earlier
    .set({ ...fresh, status: 'running', digest: fields.digest, callback: fields.callback ?? null, aliveAt: sql`now()` })
    .where('status', '=', 'failed')
    .where('error', 'in', retryable)
    .where(sql<boolean>`(callback IS DISTINCT FROM 'pending' OR ${isOrphan})`)
    .returning(['id', 'status'])
    .executeTakeFirst()
  if (retried) return { ...retried, isRepeat: false }
  return { ...(await earlier.returning(['id', status]).executeTakeFirstOrThrow()), isRepeat: true }
}

/** The record of each delivery: whether it ran, and what came of it. */
export function createDeliveries({ store, log }: Foundation) {
  const own = new Set<string>()
  let prunedAt = 0

  async function beat(): Promise<void> {
    if (own.size > 0) {
      await store
        .updateTable('deliveries')
        .set({ aliveAt: sql`now()` })
        .where('id', 'in', [...own])
        .execute()
    }
    if (Date.now() - prunedAt < 3_600_000) return
    prunedAt = Date.now()
    const oldest = new Date(prunedAt - keptDays * 86_400_000)
    // A delivery that was tried again ran later than it first came.
    await store.deleteFrom('deliveries').where('createdAt', '<', oldest).where('aliveAt', '<', oldest).execute()
  }
  const warn = (error: unknown) => log.warn({ err: error }, 'could not update webhook deliveries')
  const timer = setInterval(() => void beat().catch(warn), beatMs).unref()

  return {
    /** Unless it is a repeat, the delivery is this replica's until it is released. */
    async claim(fields: Claim) {
      const claimed = await claim(store, fields)
      if (!claimed.isRepeat) own.add(claimed.id)
      return claimed
    },

    release: (id: string) => void own.delete(id),

    /** Never throws: a result that is in hand is not lost over its record. */
    async note(id: string, progress: Progress): Promise<void> {
      await store.updateTable('deliveries').set(progress).where('id', '=', id).execute().catch(warn)
    },

    recent(webhookId: string, limit: number) {
      return store
        .selectFrom('deliveries')
        .select(['id', 'deliveryId', status, 'error', 'rowCount', 'elapsedMs', 'repeats', 'createdAt'])
        .select([callback, 'callbackAttempts', 'callbackStatus'])
        .where('webhookId', '=', webhookId)
        .orderBy('createdAt', 'desc')
        .limit(limit)
        .execute()
    },

    close: () => clearInterval(timer),
  }
}
